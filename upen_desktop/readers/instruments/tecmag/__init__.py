"""Tecmag: the data of a `.tnt` file, and the pulse sequence that is saved after them."""
