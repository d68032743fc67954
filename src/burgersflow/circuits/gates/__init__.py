"""Gate lists, and the subcircuits that block encodings and state preparations are made of."""
