"""Lowering to Clifford+T, and gate counts."""
