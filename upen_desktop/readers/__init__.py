"""From files to measurements: the one door, `loading`, and what all readers share."""
