"""The figures, tables and claims of the paper, computed from a study's results."""
