"""The records of NMR: measurements, settings and results, with their kernels, grids and units."""
