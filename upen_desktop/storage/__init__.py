"""Sessions, recipes and exports."""
