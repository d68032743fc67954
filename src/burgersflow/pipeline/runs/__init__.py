"""The runs of a solver: one by one, in batches, and kept from other code."""
