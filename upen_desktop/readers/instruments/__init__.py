"""One module or package for each maker's files."""
