"""What is derived from a result: peaks, regions, uncertainty, porous media."""
