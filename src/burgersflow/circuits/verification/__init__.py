"""Check that a circuit does what it stands for."""
