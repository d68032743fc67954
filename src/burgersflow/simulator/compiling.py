"""Compile each kernel once per installation, however many processes start together."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar

import numba
from filelock import FileLock

F = TypeVar("F", bound=Callable[..., Any])
_TYPES = {
    "reals": "float64[::1]",
    "integers": "int64[::1]",
    "table": "int64[:, ::1]",
    "indices": "uint32[::1]",
    "int": "int64",
    "float": "float64",
}


@cache
def _edition() -> str:
    """Numba notices edits to a function's own file only, and kernels call into other files."""
    sources = sorted(files("burgersflow.simulator").iterdir(), key=str)
    content = b"".join(file.read_bytes() for file in sources if file.name.endswith(".py"))
    return hashlib.sha256(content).hexdigest()[:8]


def _cached(function: Callable[..., Any]) -> Any:
    """Numba keeps its cache beside the source, or else in the user's cache folder.

    If neither can be written, a private temporary folder serves.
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


def compiled(*signatures: str) -> Callable[[F], F]:
    """Load or compile a function for these argument types, and for no others."""

    def decorate(function: F) -> F:
        function.__qualname__ += f"_{_edition()}"  # it names the cache's files
        kernel = _cached(function)
        with FileLock(f"{kernel.stats.cache_path}/compile.lock"):
            for signature in signatures:
                types = re.sub(r"\w+", lambda word: _TYPES.get(word[0], word[0]), signature)
                kernel.compile(f"({types},)")
        kernel.disable_compile()
        ready: F = kernel
        return ready

    return decorate


def entry(kernel: F) -> F:
    """A kernel of one signature, without numba's look at the type of each argument."""
    dispatcher: Any = kernel
    direct: F = dispatcher.get_overload(dispatcher.signatures[0])
    return direct
