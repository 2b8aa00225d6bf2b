"""What an instrument adds to a signal: each fault is found here once, with its correction."""
