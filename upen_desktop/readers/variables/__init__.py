"""Files of named arrays, from MATLAB, NumPy and HDF5: which is the signal, and which its axis."""
