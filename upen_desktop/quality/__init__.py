"""How far to trust a result: intervals, the peak test, the verdict and its sentences."""
