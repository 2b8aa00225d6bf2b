"""The program version, in the one place that states it."""

__version__ = "1.3.0"
