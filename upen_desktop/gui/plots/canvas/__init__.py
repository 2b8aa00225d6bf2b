"""What every figure is drawn with: axes, scales, items, the mouse, and picture files."""
