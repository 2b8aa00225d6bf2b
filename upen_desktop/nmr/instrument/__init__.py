"""What an instrument adds to the signal, as terms of the model: a short module each."""
