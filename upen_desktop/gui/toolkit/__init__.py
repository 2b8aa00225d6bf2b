"""What every part of the window is built with: application, theme, widgets, preferences."""
