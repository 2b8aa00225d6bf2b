"""Magritek Spinsolve, Kea, Rock Core Analyzer and NMR-MOUSE: parameters beside data files."""
