"""Files of instruments and tables, read into measurements."""
