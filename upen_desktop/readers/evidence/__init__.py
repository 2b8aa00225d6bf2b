"""What words and numbers say for each reading of a file, and the one place that weighs it."""
