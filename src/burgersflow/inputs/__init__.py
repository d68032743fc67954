"""Read the data files that users bring. `reading.read_samples` is the way in."""
