"""Sessions, recipes and exports, as files."""
