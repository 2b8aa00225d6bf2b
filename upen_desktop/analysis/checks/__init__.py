"""The verdict on a result, and its findings."""
