"""The samples of a velocity, which the reader of every format returns."""

from typing import NamedTuple

MAX_SAMPLES = 2**17


class Samples(NamedTuple):
    """The velocity in a file, and where it stood there."""

    x: list[float] | None
    u: list[float]
    places: list[str]
    """For each sample, such as `line 3`."""
    taken: str
    """The columns or arrays that were read, in words."""
    x_may_be_index: bool = False


def check_size(count: int) -> None:
    """Refuse too few or too many samples."""
    if not 2 <= count <= MAX_SAMPLES:
        raise ValueError(f"holds {count:,} samples; it takes from 2 to {MAX_SAMPLES:,}")


def describe_source(u: str, x: str | None) -> str:
    """The words for `Samples.taken`, from the labels of the columns."""
    return f"u from {u}, " + (f"x from {x}" if x else "evenly spaced (no x)")
