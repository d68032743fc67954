"""Read what users supply: data files, with `reading.read_samples`, and formulas."""
