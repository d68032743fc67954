"""The result files: writing them, naming them, and reading them back."""
