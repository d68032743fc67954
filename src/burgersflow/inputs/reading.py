"""Read samples of a velocity from a file. Its content tells the format, not its name."""

import math

import numpy as np

from burgersflow.inputs.binary.extraction import from_archive, from_array
from burgersflow.inputs.binary.matlab import load_mat
from burgersflow.inputs.binary.numpy_files import load_npy, load_npz
from burgersflow.inputs.columns.choice import Selection
from burgersflow.inputs.samples import Samples
from burgersflow.inputs.tables.cells import lines_and_comments
from burgersflow.inputs.tables.delimited import read_delimited
from burgersflow.inputs.tables.openfoam import is_openfoam, read_openfoam
from burgersflow.inputs.tables.table import Table, samples_of
from burgersflow.inputs.tables.tecplot import is_tecplot, read_tecplot
from burgersflow.inputs.text import decode, read_bytes

MAX_BYTES = 16 * 2**20

_NOT_READ = {
    b"MATLAB 7.3": "is a MATLAB 7.3 (HDF5) file, which is not read; save it with `-v7`",
    b"\x89HDF": "is an HDF5 file, which is not read; save x and u as CSV or .npz",
    b"# Created by Octave": "is in Octave's text format, which is not read; save it with `-v7`",
    b"# vtk DataFile": "is a VTK file, which is not read; plot over a line, and save that as CSV",
    b"#!TDV": "is a binary Tecplot file, which is not read; export it as ASCII",
    b"\xd0\xcf\x11\xe0": "is a workbook; save it as CSV",
    b"\x1f\x8b": "is a compressed archive; unpack it",
}
"""Why a file that starts with these bytes is refused."""


def _table(text: str, selection: Selection) -> Table:
    """The table in a text, by the reader of its format."""
    lines, comments = lines_and_comments(text)
    if not lines:
        raise ValueError("holds no numbers")
    if is_tecplot(lines):
        return read_tecplot(text)
    if is_openfoam(lines):
        return read_openfoam(lines)
    return read_delimited(lines, comments, selection)


def _parse(content: bytes, selection: Selection) -> Samples:
    """The samples in a file's content, in its own order. The first bytes tell the format."""
    for start, cause in _NOT_READ.items():
        if content.startswith(start):
            raise ValueError(cause)
    if content.startswith(b"\x93NUMPY"):
        array = load_npy(content)
        if array.dtype.kind not in "iuf":
            raise ValueError(f"holds {array.dtype} values; expected real numbers")
        return from_array(array, selection)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return from_archive(load_npz(content), selection)
    if content.startswith(b"MATLAB 5.0 MAT-file"):
        return from_archive(load_mat(content), selection)
    return samples_of(_table(decode(content), selection), selection)


def _check(samples: Samples) -> None:
    """Refuse samples that are not finite, are all zero, or contradict each other."""
    x, u, places = samples.x, samples.u, samples.places
    for column in (u,) if x is None else (x, u):
        for value, place in zip(column, places, strict=True):
            if not math.isfinite(value):
                raise ValueError(f"{place}: {value} is not a finite number")
    if not any(u):
        raise ValueError(
            f"{places[0]} to {places[-1]}: every u is zero, so there is no state to prepare "
            f"({samples.taken})"
        )
    seen: dict[float, int] = {}
    for k, position in enumerate(x or ()):
        first = seen.setdefault(position, k)
        if u[first] != u[k]:
            raise ValueError(
                f"{places[k]}: x = {position:g} has another u at {places[first]} ({samples.taken})"
            )


def read_samples(path: str, selection: Selection) -> Samples:
    """Finite samples, not all zero. If they have an x, they are sorted by it, each x once.

    Raises:
        ValueError: If the file cannot be read, or can be read in more than one way.
    """
    samples = _parse(read_bytes(path, MAX_BYTES), selection)
    _check(samples)
    if samples.x is None:
        return samples
    order = np.unique(samples.x, return_index=True)[1]
    return samples._replace(
        x=[samples.x[k] for k in order],
        u=[samples.u[k] for k in order],
        places=[samples.places[k] for k in order],
    )
