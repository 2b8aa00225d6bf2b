"""Files before any format has them: their folder, their size, their text, and what they are not."""
