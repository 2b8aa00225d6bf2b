"""The program version, in the one place that states it."""

__version__ = "1.2.0"
