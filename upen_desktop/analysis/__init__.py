"""Numbers, checks and error bars derived from a result."""
