"""Read samples along x, or a field on a grid, from a file whose content tells its format."""

import math

import numpy as np

from burgersflow.inputs.array_files import (
    load_mat,
    load_npy,
    load_npz,
    samples_from_archive,
    samples_from_array,
)
from burgersflow.inputs.columns import Samples, Selection
from burgersflow.inputs.delimited import read_delimited
from burgersflow.inputs.gridded import (
    ENGINES,
    GriddedField,
    GridLine,
    from_arrays,
    from_data_array,
    read_netcdf,
)
from burgersflow.inputs.openfoam import is_openfoam, read_openfoam
from burgersflow.inputs.tables import Table, lines_and_comments, samples_from_table
from burgersflow.inputs.tecplot import is_tecplot, read_tecplot
from burgersflow.inputs.text import decode, first_bytes, read_bytes

__all__ = ["GridLine", "GriddedField", "from_data_array", "read_field", "read_samples"]

MAX_BYTES = 16 * 2**20

_NPY, _NPZ, _MAT = b"\x93NUMPY", (b"PK\x03\x04", b"PK\x05\x06"), b"MATLAB 5.0 MAT-file"
_UNSUPPORTED_FORMATS = {
    b"MATLAB 7.3": "is a MATLAB 7.3 (HDF5) file, which is not read; save it with `-v7`",
    b"CDF\x05": "is a 64-bit-data NetCDF file, which is not read; save it as NetCDF 4",
    b"# Created by Octave": "is in Octave's text format, which is not read; save it with `-v7`",
    b"# vtk DataFile": "is a VTK file, which is not read; plot over a line, and save that as CSV",
    b"#!TDV": "is a binary Tecplot file, which is not read; export it as ASCII",
    b"\xd0\xcf\x11\xe0": "is a workbook; save it as CSV",
    b"\x1f\x8b": "is a compressed archive; unpack it",
}
"""Why a file that starts with these bytes is refused."""


def _read_table(text: str, selection: Selection) -> Table:
    """Detect the format of a text file, and read its table."""
    lines, comments = lines_and_comments(text)
    if not lines:
        raise ValueError("holds no numbers")
    if is_tecplot(lines):
        return read_tecplot(text)
    if is_openfoam(lines):
        return read_openfoam(lines)
    return read_delimited(lines, comments, selection)


def _parse(content: bytes, selection: Selection) -> Samples:
    """Detect the format from the first bytes, and return the samples in the file's order."""
    for start, cause in _UNSUPPORTED_FORMATS.items():
        if content.startswith(start):
            raise ValueError(cause)
    if content.startswith(_NPY):
        array = load_npy(content)
        if array.dtype.kind not in "iuf":
            raise ValueError(f"holds {array.dtype} values; expected real numbers")
        return samples_from_array(array, selection)
    if content.startswith(_NPZ):
        return samples_from_archive(load_npz(content), selection)
    if content.startswith(_MAT):
        return samples_from_archive(load_mat(content), selection)
    return samples_from_table(_read_table(decode(content), selection), selection)


def _check_samples(samples: Samples, *, may_be_zero: bool) -> None:
    """Refuse samples that are not finite, are all zero, or contradict each other."""
    x, u, places = samples.x, samples.u, samples.places
    for column in (u,) if x is None else (x, u):
        for value, place in zip(column, places, strict=True):
            if not math.isfinite(value):
                raise ValueError(f"{place}: {value} is not a finite number")
    if not (any(u) or may_be_zero):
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


def read_field(path: str, selection: Selection) -> GriddedField | None:
    """Read a field for a grid of several axes. Return None if the file holds samples along x.

    Raises:
        ValueError: If the file cannot be read, or can be read in more than one way.
    """
    start = first_bytes(path, len(_MAT))
    if engine := ENGINES.get(start[:4]):
        return read_netcdf(path, engine, selection)
    if start.startswith(_NPY) and selection.u is None:  # or else it is a table
        return from_arrays({"u": load_npy(read_bytes(path, MAX_BYTES))}, selection)
    if start.startswith((*_NPZ, _MAT)):
        load = load_mat if start == _MAT else load_npz
        return from_arrays(load(read_bytes(path, MAX_BYTES)), selection)
    return None


def read_samples(path: str, selection: Selection, *, may_be_zero: bool = False) -> Samples:
    """Read a file's samples, sorted by x and with each x once if the file has an x.

    The samples are finite, and not all zero unless they `may_be_zero`.

    Raises:
        ValueError: If the file cannot be read, or can be read in more than one way.
    """
    if engine := ENGINES.get(first_bytes(path, 4)):
        samples = read_netcdf(path, engine, selection).samples()
    else:
        samples = _parse(read_bytes(path, MAX_BYTES), selection)
    _check_samples(samples, may_be_zero=may_be_zero)
    if samples.x is None:
        return samples
    order = np.unique(samples.x, return_index=True)[1]
    return samples._replace(
        x=[samples.x[k] for k in order],
        u=[samples.u[k] for k in order],
        places=[samples.places[k] for k in order],
    )
