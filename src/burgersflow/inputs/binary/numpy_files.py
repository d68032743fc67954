"""Load the arrays of .npy and .npz files, without pickles and within a limit of size."""

import io
import zipfile
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_EXPANDED_BYTES = 128 * 2**20
NamedArrays = dict[str, NDArray[Any] | None]
"""Arrays by name, in the file's order. None stands for an entry that holds no numbers."""

_WORKBOOK = "is a workbook or an archive, or is damaged; save it as CSV, .npy or .npz"


def check_expanded(size: int) -> None:
    """Refuse an archive whose content takes this many bytes, if that is over the limit."""
    if size > MAX_EXPANDED_BYTES:
        raise ValueError(
            f"expands to more than the limit of {MAX_EXPANDED_BYTES // 2**20} MB; "
            "save x and the first snapshot alone"
        )


def load_npy(content: bytes) -> NDArray[Any]:
    """The array of a .npy file."""
    try:
        return np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    except Exception as error:  # a damaged header fails in Python's own parser, in many ways
        raise ValueError(f"is no readable array of numbers: {error}") from None


def load_npz(content: bytes) -> NamedArrays:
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
    check_expanded(sum(member.file_size for member in members))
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
