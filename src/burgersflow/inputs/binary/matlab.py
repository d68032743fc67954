"""Load the numeric variables of a MATLAB file of version 5 to 7.

SciPy reads them. It sets no limit on what a variable expands to, and an unknown type code crashes
the interpreter, so both are checked here first.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from itertools import islice

import numpy as np

from burgersflow.inputs.binary import numpy_files

_HEADER_BYTES = 128
_TAG_BYTES = 8
_MATRIX, _COMPRESSED = 14, 15  # type codes of elements
_NUMBER_TYPES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13})  # type codes of integers and floats
_NUMERIC_CLASSES = range(6, 16)  # from double to uint64, in the lowest byte of the flags
_COMPLEX_FLAG = 1 << 11
_NUMERIC_KINDS = ("double", "single", "int", "uint")


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type code and the content of each element in turn."""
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
    kinds = [kind for kind, _ in islice(_elements(variable, order), expected)]
    return len(kinds) == expected and _NUMBER_TYPES.issuperset(kinds[3:])


def _check(content: bytes) -> None:
    """Refuse a file that expands too far, or has a damaged numeric variable."""
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    size = 0
    for kind, data in _elements(memoryview(content)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            room = numpy_files.MAX_EXPANDED_BYTES + 1 - size
            expanded = zlib.decompressobj().decompress(data, room)
            size += len(expanded)
            numpy_files.check_expanded(size)
            kind, data = next(_elements(memoryview(expanded), order), (0, data))
        if kind != _MATRIX or not _is_intact(data, order):
            raise ValueError("is a damaged MATLAB file")


def load_mat(content: bytes) -> numpy_files.NamedArrays:
    """The variables of the file. Cells, structs and text are listed, but not unpacked."""
    from scipy.io import loadmat, whosmat  # here, so that other configs do without SciPy

    try:
        _check(content)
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
