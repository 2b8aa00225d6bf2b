"""The figures, on screen and on paper."""
