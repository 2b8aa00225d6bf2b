"""From prepared data to a distribution: the model, its start, the profiles and the run."""
