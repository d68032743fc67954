"""The padded matrix as a linear combination of symbolic terms."""
