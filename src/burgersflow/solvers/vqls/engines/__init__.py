"""The ways to evaluate the cost."""
