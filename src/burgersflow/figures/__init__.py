"""Functions that draw Matplotlib figures from plain data: arrays, tables and strings."""
