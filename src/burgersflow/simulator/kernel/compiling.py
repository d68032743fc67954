"""Compile each loop once per installation, however many processes start together."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, TypeVar, get_args, get_origin, get_type_hints

import numba
import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from burgersflow.values.arrays import Integers, Reals

_Loop = TypeVar("_Loop", bound=Callable[..., Any])
_NUMBA_TYPES = {
    int: numba.int64,
    float: numba.float64,
    Reals: numba.float64[::1],
    Integers: numba.int64[::1],
    NDArray[np.uint32]: numba.uint32[::1],
}


def as_records(rows: Iterable[tuple[int, ...]], row_type: Any) -> NDArray[np.void]:
    """Named tuples of integers as one array. Compiled code reads it as `array[k].field`."""
    return np.array(list(rows), [(field, np.int64) for field in row_type._fields])


def numba_type(hint: Any) -> Any:
    """Numba's type for a number, a flat array, an array of records, or a named tuple of those."""
    if get_origin(hint) is Annotated:
        return numba.typeof(as_records([], get_args(hint)[1]))
    if hint in _NUMBA_TYPES:
        return _NUMBA_TYPES[hint]
    return numba.types.BaseTuple.from_types(_annotated_types(hint), hint)


def _annotated_types(owner: Any) -> tuple[Any, ...]:
    """Numba's types for the arguments of a function, or for the fields of a named tuple."""
    hints = get_type_hints(owner, include_extras=True)
    return tuple(numba_type(hint) for name, hint in hints.items() if name != "return")


@cache
def _source_hash() -> str:
    """A hash of the simulator's source.

    Numba notices edits to a function's own file only, and the loops call into other files.
    """
    package = files("burgersflow.simulator")
    sources = sorted([*package.iterdir(), *(package / "kernel").iterdir()], key=str)
    content = b"".join(file.read_bytes() for file in sources if file.name.endswith(".py"))
    return hashlib.sha256(content).hexdigest()[:8]


def _cached(function: Callable[..., Any]) -> Any:
    """Wrap a function for numba, with a cache on disk.

    Numba keeps its cache beside the source, or else in the user's cache folder. If neither can be
    written, a private temporary folder serves.
    """
    try:
        return numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:
        folder = os.path.join(tempfile.gettempdir(), f"burgersflow-{os.getuid()}")  # noqa: PTH118
        os.makedirs(folder, 0o700, exist_ok=True)  # noqa: PTH103
        if os.lstat(folder).st_uid != os.getuid():  # a cache is code, so it must be our own
            raise RuntimeError("no folder can hold the kernels; set NUMBA_CACHE_DIR") from None
        vars(numba.config)["CACHE_DIR"] = os.environ["NUMBA_CACHE_DIR"] = folder
        return numba.njit(cache=True, nogil=True)(function)


def compiled(function: _Loop, signatures: Iterable[tuple[Any, ...]] = ()) -> _Loop:
    """Load or compile a function now, for the argument types of its annotations and no others.

    `signatures`, each a tuple of numba's types, takes the place of the annotations.
    """
    function.__qualname__ += f"_{_source_hash()}"  # it names the cache's files
    dispatcher = _cached(function)
    with FileLock(f"{dispatcher.stats.cache_path}/compile.lock"):
        for signature in signatures or [_annotated_types(function)]:
            dispatcher.compile(signature)
    dispatcher.disable_compile()
    ready: _Loop = dispatcher
    return ready


def without_type_checks(function: _Loop) -> _Loop:
    """Return a `compiled` function without numba's type dispatch, which makes calls quicker."""
    dispatcher: Any = function
    direct: _Loop = dispatcher.get_overload(dispatcher.signatures[0])
    return direct
