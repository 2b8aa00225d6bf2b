"""Problems with a known truth: the published tests and the simulated examples."""
