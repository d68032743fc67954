"""Resource estimation: lowering to Clifford+T, the gate counter and the cost model."""
