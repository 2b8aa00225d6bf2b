"""The mathematics, for any linear operator. Knows nothing of NMR, files or Qt."""
