"""What words and numbers suggest where a file is silent, and which of them counts first."""
