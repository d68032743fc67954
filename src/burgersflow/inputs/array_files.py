"""Load NumPy's .npy and .npz files and MATLAB's .mat files, and find the samples in their arrays.

Pickles are never loaded, and an archive may expand only to a limited size. SciPy reads MATLAB files
of versions 5 to 7. It sets no limit on what a variable expands to, and an unknown type code crashes
the interpreter, so both are checked here first.
"""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burgersflow.inputs.columns import (
    NO_X,
    CandidateColumns,
    Samples,
    Selection,
    check_size,
    describe_source,
    identify_columns,
    is_monotonic,
)
from burgersflow.values.arrays import Reals
from burgersflow.values.validation import is_power_of_two

MAX_EXPANDED_BYTES = 128 * 2**20
NamedArrays = dict[str, NDArray[Any] | None]
"""Arrays by name, in the file's order. None stands for an entry that holds no numbers."""

_NOT_AN_NPZ = "is a workbook or an archive, or is damaged; save it as CSV, .npy or .npz"

_HEADER_BYTES = 128
_TAG_BYTES = 8
_MATRIX, _COMPRESSED = 14, 15  # type codes of elements
_NUMBER_TYPES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13})  # type codes of integers and floats
_NUMERIC_CLASSES = range(6, 16)  # from double to uint64, in the lowest byte of the flags
_COMPLEX_FLAG = 1 << 11
_NUMERIC_KINDS = ("double", "single", "int", "uint")

_IMAGINARY_ROUNDING = 1e-6  # of the peak; an inverse FFT leaves less


def _check_expanded_size(size: int) -> None:
    """Refuse an archive whose content takes this many bytes, if that is over the limit."""
    if size > MAX_EXPANDED_BYTES:
        raise ValueError(
            f"expands to more than the limit of {MAX_EXPANDED_BYTES // 2**20} MB; "
            "save x and the first snapshot alone"
        )


def load_npy(content: bytes) -> NDArray[Any]:
    """Load the array of a .npy file."""
    try:
        return np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    except Exception as error:  # a damaged header fails in Python's own parser, in many ways
        raise ValueError(f"is no readable array of numbers: {error}") from None


def load_npz(content: bytes) -> NamedArrays:
    """Load the arrays of a .npz file."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise ValueError(_NOT_AN_NPZ) from None
    members = archive.infolist()
    # NumPy writes only these methods, and only they are expanded a piece at a time.
    methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if not all(m.filename.endswith(".npy") and m.compress_type in methods for m in members):
        raise ValueError(_NOT_AN_NPZ)
    _check_expanded_size(sum(member.file_size for member in members))
    arrays: NamedArrays = {}
    for member in members:
        try:
            with archive.open(member) as file:
                expanded = file.read(member.file_size)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
            raise ValueError(f"is damaged: {error}") from None
        try:
            array = load_npy(expanded)
        except ValueError:  # pickled settings beside the data are no obstacle
            array = None
        is_numeric = array is not None and array.dtype.kind in "iufc"
        arrays[member.filename.removesuffix(".npy")] = array if is_numeric else None
    return arrays


def _mat_elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield the type code and the content of each data element of a MAT-file."""
    position = 0
    while position + _TAG_BYTES <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, position)
        short_length, short_kind = divmod(kind, 1 << 16)
        start = position + _TAG_BYTES
        if short_length:  # up to four bytes are kept in the second half of the tag
            yield short_kind, data[start - 4 : start]
            position = start
        else:
            yield kind, data[start : start + length]
            padding = 0 if kind == _COMPRESSED else -length % _TAG_BYTES
            position = start + length + padding


def _is_intact(variable: memoryview, order: str) -> bool:
    """Whether a numeric variable has its flags, shape and name, and then numbers of known types."""
    if len(variable) < 2 * _TAG_BYTES:
        return False
    (flags,) = struct.unpack_from(f"{order}I", variable, _TAG_BYTES)
    if flags & 0xFF not in _NUMERIC_CLASSES:
        return True
    expected = 5 if flags & _COMPLEX_FLAG else 4  # a complex one has an element for each part
    kinds = [kind for kind, _ in islice(_mat_elements(variable, order), expected)]
    return len(kinds) == expected and _NUMBER_TYPES.issuperset(kinds[3:])


def _check_mat(content: bytes) -> None:
    """Refuse a MAT-file that expands too far, or has a damaged numeric variable."""
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    size = 0
    for kind, data in _mat_elements(memoryview(content)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            room = MAX_EXPANDED_BYTES + 1 - size
            expanded = zlib.decompressobj().decompress(data, room)
            size += len(expanded)
            _check_expanded_size(size)
            kind, data = next(_mat_elements(memoryview(expanded), order), (0, data))
        if kind != _MATRIX or not _is_intact(data, order):
            raise ValueError("is a damaged MATLAB file")


def load_mat(content: bytes) -> NamedArrays:
    """Load the variables of a MAT-file. Cells, structs and text are listed, but not unpacked."""
    from scipy.io import loadmat, whosmat  # here, so that other configs do without SciPy

    try:
        _check_mat(content)
    except zlib.error as error:
        raise ValueError(f"is a damaged MATLAB file: {error}") from None
    try:
        kinds = {name: kind for name, _, kind in whosmat(io.BytesIO(content))}
        kinds.pop("__function_workspace__", None)
        numeric = [name for name, kind in kinds.items() if kind.startswith(_NUMERIC_KINDS)]
        loaded = loadmat(io.BytesIO(content), variable_names=numeric)
    except Exception as error:  # SciPy reports damage with many kinds of exception
        raise ValueError(f"is a damaged MATLAB file: {error}") from None
    return {k: loaded[k] if isinstance(loaded.get(k), np.ndarray) else None for k in kinds}


def _real(vector: NDArray[Any], label: str) -> list[float]:
    """Return the real part of a vector. Refuse an imaginary part that is more than rounding."""
    check_size(len(vector))
    real = vector.real.astype(float)
    if np.iscomplexobj(vector):
        limit = _IMAGINARY_ROUNDING * np.abs(real).max()
        if np.isfinite(limit) and not np.abs(vector.imag).max() <= limit:
            raise ValueError(f"{label} has an imaginary part; expected real numbers")
    values: list[float] = real.tolist()
    return values


def _indices(count: int) -> list[str]:
    """Name the places of `count` samples in an array, for messages."""
    return [f"index {k}" for k in range(count)]


def _without_x(vector: NDArray[Any], label: str) -> Samples:
    """Return the samples of a vector that has no x. Refuse it if it starts with its own count.

    Such a count comes along when a text file is loaded and saved as an array. The first value is
    taken as a sample if the vector has a grid's size with it, or if the last value repeats it.
    """
    u = _real(vector, label)
    if u[0] == len(u) - 1 and u[-1] != u[0] and not is_power_of_two(len(u)):
        raise ValueError(
            f"{label} starts with {len(u) - 1}, which may be a count of the values. If so, remove "
            "it. If it is a sample, save x beside u"
        )
    return Samples(None, u, _indices(len(u)), describe_source(label, None))


def _holds_rows(array: NDArray[Any], selection: Selection) -> bool:
    """Whether each quantity of a two-dimensional array is a row rather than a column."""
    if array.shape == (2, 2):
        raise ValueError("has the shape (2, 2), in which x may be the first row or column")
    if 2 in array.shape:
        return len(array) == 2
    if selection.u is None:
        raise ValueError(
            f"has the shape {array.shape}; expected (N,) for u, or (N, 2) for x and u. Give the "
            "numbers of the columns, from 0, as `column` and `x_column`"
        )
    # x runs along the axis in which it is monotonic.
    x = selection.x if isinstance(selection.x, int) else 0
    in_row, in_column = (x < len(side) and is_monotonic(side[x].real) for side in (array, array.T))
    if selection.x != NO_X and in_row != in_column:
        return in_row
    if len(array) <= array.shape[1]:
        raise ValueError(
            f"has the shape {array.shape}, in which x may run along either axis; "
            "save x and u as two arrays of a .npz file"
        )
    return False


def samples_from_array(array: NDArray[Any], selection: Selection) -> Samples:
    """Take the samples from a vector u, or from an array that is a table without a header."""
    shape, array = array.shape, np.atleast_1d(array.squeeze())
    if array.ndim > 2 or not array.size:
        raise ValueError(f"has the shape {shape}; expected (N,) for u, or (N, 2) for x and u")
    in_rows = array.ndim == 2 and _holds_rows(array, selection)
    vectors = array if in_rows else np.atleast_2d(array.T)
    noun = "row" if in_rows else "column"
    columns = CandidateColumns(None, len(vectors), lambda k: vectors[k].real.astype(float), noun)
    u, x, x_may_be_index = identify_columns(columns, selection)
    if x is None:
        return _without_x(vectors[u], columns.label(u))
    values = _real(vectors[u], columns.label(u))
    return Samples(
        x=_real(vectors[x], columns.label(x)),
        u=values,
        places=_indices(len(values)),
        taken=describe_source(columns.label(u), columns.label(x)),
        x_may_be_index=x_may_be_index,
    )


def _axis_of_x(x: NDArray[Any], u: NDArray[Any]) -> int:
    """Find the axis of u that x runs along. x is a vector, or a mesh grid of u's shape."""
    if x.ndim == 1:
        axes = [axis for axis, size in enumerate(u.shape) if size == len(x)]
    elif x.shape == u.shape:
        axes = [axis for axis in (0, 1) if (x == x.take([0], 1 - axis)).all()]
    else:
        axes = []
    if len(axes) != 1:
        how_many = "both axes match" if axes else "no axis matches"
        raise ValueError(
            f"u has the shape {u.shape} and x the shape {x.shape}, so {how_many} x; "
            "save x and one snapshot as vectors of one length"
        )
    return axes[0]


def samples_from_archive(arrays: NamedArrays, selection: Selection) -> Samples:
    """Take the samples from named arrays. A two-dimensional u gives its first snapshot."""
    # Single numbers, such as nu, are no candidates.
    entries = {name: a for name, a in arrays.items() if a is None or a.size > 1}
    names = list(entries)
    if not names:
        raise ValueError("holds no array of numbers")

    def values(k: int) -> Reals:
        """The numbers of array k as one vector; NaN if it holds none."""
        array = entries[names[k]]
        return np.full(1, np.nan) if array is None else array.real.astype(float).ravel()

    columns = CandidateColumns(names, len(names), values, "array")

    def numbers(k: int) -> NDArray[Any]:
        """Array k without its axes of length 1, unless it cannot hold samples."""
        array = entries[names[k]]
        if array is None:
            raise columns.refusal(f"{names[k]!r} is no plain array of numbers")
        if array.squeeze().ndim > 2:
            raise ValueError(f"{names[k]!r} has the shape {array.shape}; it may have two axes")
        return array.squeeze()

    if len(names) == 1 and numbers(0).ndim == 2:  # a whole table, saved under one name
        numbered = Selection(*(None if key == names[0] else key for key in selection))
        table = samples_from_array(numbers(0), numbered)
        return table._replace(taken=f"in array {names[0]!r}, {table.taken}")

    choice = identify_columns(columns, selection)
    u, u_label = numbers(choice.u), f"array {names[choice.u]!r}"
    if u.ndim == 2 and isinstance(selection.u, int):
        raise columns.refusal(f"`column: {selection.u}` may mean a snapshot; name the array")
    if choice.x is None:
        if u.ndim == 2:
            raise columns.refusal(
                f"{u_label} has the shape {u.shape}, and no x tells its axes apart"
            )
        return _without_x(u, u_label)

    x, x_label = numbers(choice.x), f"array {names[choice.x]!r}"
    axis = _axis_of_x(x, u)
    if u.ndim == 2:
        u_label += f" (its first snapshot, {'[:, 0]' if axis == 0 else '[0, :]'})"
        u = u.take(0, 1 - axis)
    if x.ndim == 2:
        x = x.take(0, 1 - axis)
    places, taken = _indices(len(u)), describe_source(u_label, x_label)
    return Samples(_real(x, x_label), _real(u, u_label), places, taken, choice.x_may_be_index)
