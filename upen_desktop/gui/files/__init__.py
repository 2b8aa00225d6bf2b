"""Opening, saving, exporting and autosaving, as the window does them."""
