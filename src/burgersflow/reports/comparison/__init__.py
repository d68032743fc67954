"""Compare optimizers and ansätze over seeds."""
