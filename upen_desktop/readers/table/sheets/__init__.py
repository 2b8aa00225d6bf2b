"""From text or a workbook to a rectangle of cells with their numbers."""
