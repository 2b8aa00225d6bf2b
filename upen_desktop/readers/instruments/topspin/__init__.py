"""Bruker TopSpin pseudo-2D experiments: the FIDs, the lists, and what the pulse program says."""
