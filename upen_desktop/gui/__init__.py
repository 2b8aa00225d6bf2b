"""The window: its launch, and the main window that wires the other packages together."""
