"""A solver's runs: computing one, batching them, showing progress, and `--keep-results`."""
