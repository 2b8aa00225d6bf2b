"""From files to measurements: one module per format, and one reader of tables."""
