"""The verification tolerance and `VerificationError`."""

TOLERANCE = 1e-12
"""The rounding error allowed in an amplitude, or in a matrix entry relative to the largest."""


class VerificationError(RuntimeError):
    """A circuit does not do what it stands for."""
