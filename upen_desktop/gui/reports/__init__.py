"""The PDF report, with or without a window."""
