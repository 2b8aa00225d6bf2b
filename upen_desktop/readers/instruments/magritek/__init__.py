"""Magritek Spinsolve, Kea, Rock Core Analyzer, NMR-MOUSE and Terranova: parameters and data."""
