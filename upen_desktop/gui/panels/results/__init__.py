"""The results panel, and its sections."""
