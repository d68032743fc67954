"""Load the arrays of .npy, .npz and .mat files, without pickles and within a limit of size."""

import io
import struct
import zipfile
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_EXPANDED_BYTES = 128 << 20
Arrays = dict[str, NDArray[Any] | None]
"""Arrays by name, in the file's order. None stands for an entry that holds no numbers."""

_MAT_HEADER_BYTES = 128
_MAT_TAG_BYTES = 8
_MAT_COMPRESSED = 15
_MAT_NUMBERS = ("double", "single", "int", "uint")
_WORKBOOK = "is a workbook or an archive, or is damaged; save it as CSV, .npy or .npz"


def _check_expanded(size: int) -> None:
    if size > MAX_EXPANDED_BYTES:
        raise ValueError(
            f"expands to more than the limit of {MAX_EXPANDED_BYTES >> 20} MB; "
            "save x and the first snapshot alone"
        )


def load_npy(content: bytes) -> NDArray[Any]:
    """The array of a .npy file."""
    try:
        return np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    except Exception as error:  # a damaged header fails in Python's own parser, in many ways
        raise ValueError(f"is no readable array of numbers: {error}") from None


def load_npz(content: bytes) -> Arrays:
    """The arrays of a .npz file."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise ValueError(_WORKBOOK) from None
    members = archive.infolist()
    # NumPy writes only these methods, and only they are expanded a piece at a time.
    methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if not all(m.filename.endswith(".npy") and m.compress_type in methods for m in members):
        raise ValueError(_WORKBOOK)
    _check_expanded(sum(member.file_size for member in members))
    arrays: Arrays = {}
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


def _expanded_mat_size(content: bytes) -> int:
    """The bytes that the compressed variables expand to, counted no further than the limit."""
    tag = "<II" if content[_MAT_HEADER_BYTES - 2 : _MAT_HEADER_BYTES] == b"IM" else ">II"
    position, size = _MAT_HEADER_BYTES, 0
    while position + _MAT_TAG_BYTES <= len(content) and size <= MAX_EXPANDED_BYTES:
        kind, length = struct.unpack_from(tag, content, position)
        start = position + _MAT_TAG_BYTES
        position = start + length
        if kind == _MAT_COMPRESSED:
            room = MAX_EXPANDED_BYTES + 1 - size
            size += len(zlib.decompressobj().decompress(content[start:position], room))
    return size


def load_mat(content: bytes) -> Arrays:
    """The variables of a MATLAB file of version 5 to 7. Cells and structs are not unpacked."""
    from scipy.io import loadmat, whosmat  # here, so that other configs do without SciPy

    try:
        size = _expanded_mat_size(content)
    except zlib.error as error:
        raise ValueError(f"is a damaged MATLAB file: {error}") from None
    _check_expanded(size)
    try:
        kinds = {name: kind for name, _, kind in whosmat(io.BytesIO(content))}
        kinds.pop("__function_workspace__", None)
        numeric = [name for name, kind in kinds.items() if kind.startswith(_MAT_NUMBERS)]
        loaded = loadmat(io.BytesIO(content), variable_names=numeric)
    except Exception as error:  # SciPy reports damage with many kinds of exception
        raise ValueError(f"is a damaged MATLAB file: {error}") from None
    return {k: loaded[k] if isinstance(loaded.get(k), np.ndarray) else None for k in kinds}
