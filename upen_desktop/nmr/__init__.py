"""Measurements, settings and their inversion into distributions."""
