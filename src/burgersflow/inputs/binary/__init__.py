"""Read the arrays of NumPy and MATLAB files, and find the samples among them."""
