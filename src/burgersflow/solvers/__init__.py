"""The linear solvers, a folder each, and what they share."""
