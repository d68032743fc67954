"""The loops that numba compiles, the arrays that they read, and the tools to write them."""
