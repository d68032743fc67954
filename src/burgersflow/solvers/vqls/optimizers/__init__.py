"""The optimizers: their options, and how each is run."""
