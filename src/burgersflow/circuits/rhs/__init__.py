"""U_b, which takes |0> to the normalised right-hand side."""
