"""Read numbers out of a solver's state, as a quantum computer would: by measuring copies of it.

docs/readout.md describes the measurements.
"""
