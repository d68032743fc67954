"""Open an MLflow store, keep it usable, and write to its tables."""
