"""An initial condition from a Python function.

A problem is plain data, so that it can be stored, compared and sent to other processes. So it
keeps samples of the function, far finer than its grid, as it does those of a file.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from burgersflow.equations.domain import Domain
from burgersflow.values.arrays import Reals

_SAMPLES = 2**14
"""Straight lines between so many samples are within 2e-8 of a sine wave."""
_MOST_SAMPLES = 2**22


def _values(function: Callable[..., Any], x: Reals) -> Any:
    try:
        return function(x.copy())
    except (TypeError, ValueError):  # such as math.sin, or an `if` on x
        return [function(point) for point in x.tolist()]


def sampled(function: Callable[..., Any], n_x: int, domain: Domain) -> dict[str, Any]:
    """The keys of the kind `file` for samples of u(x), among which are all the grid's points."""
    if n_x > _MOST_SAMPLES:
        raise ValueError(f"a function serves up to n_x = {_MOST_SAMPLES:,}; give a formula as text")
    steps = (n_x if domain.periodic else n_x - 1) * max(_SAMPLES // n_x, 1)
    x = np.linspace(domain.x_min, domain.x_max, steps + 1)[: -1 if domain.periodic else None]
    try:
        u = np.asarray(_values(function, x))
    except Exception as error:
        raise ValueError(f"the function raised {type(error).__name__}: {error}") from error
    if u.shape not in ((), x.shape) or u.dtype.kind not in "biuf":
        raise ValueError("the function must give one real number for each x")
    u = np.broadcast_to(u, x.shape).astype(np.float64)
    if not np.isfinite(u).all():
        raise ValueError(f"the function is not finite at x = {x[~np.isfinite(u)][0]:g}")
    name = getattr(function, "__name__", type(function).__name__).strip("<>")
    return {"kind": "file", "path": f"<function {name}>", "x": x.tolist(), "u": u.tolist()}
