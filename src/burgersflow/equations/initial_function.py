"""An initial condition from a Python function.

A problem is plain data, so that it can be stored, compared and sent to other processes. So it
keeps samples of the function, far finer than its grid, as it does those of a file. With several
axes it keeps the values on the grid.
"""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from burgersflow.equations.domain import Domain
from burgersflow.model.space import Axis
from burgersflow.values.arrays import Reals

_SAMPLES = 2**14
"""Straight lines between so many samples are within 2e-8 of a sine wave."""
_MOST_SAMPLES = 2**22


def _values(function: Callable[..., Any], *coordinates: Reals) -> Reals:
    """The function at some points, checked to be real and finite."""
    try:
        try:
            u = np.asarray(function(*(each.copy() for each in coordinates)))
        except (TypeError, ValueError):  # such as math.sin, or an `if` on x
            points = zip(*(each.ravel().tolist() for each in coordinates), strict=True)
            u = np.array([function(*point) for point in points])
            u = u.reshape(*coordinates[0].shape, *u.shape[1:])
    except Exception as error:
        raise ValueError(f"the function raised {type(error).__name__}: {error}") from error
    if u.shape not in ((), coordinates[0].shape) or u.dtype.kind not in "biuf":
        raise ValueError("the function must give one real number for each x")
    u = np.broadcast_to(u, coordinates[0].shape).astype(np.float64)
    if not np.isfinite(u).all():
        first = (each[~np.isfinite(u)][0] for each in coordinates)
        where = ", ".join(f"{name} = {at:g}" for name, at in zip("xyz", first, strict=False))
        raise ValueError(f"the function is not finite at {where}")
    return u


def _require_order_of_axes(function: Callable[..., Any], axes: Sequence[Axis]) -> None:
    """Refuse a function such as f(y, x), whose arguments would get each other's coordinates."""
    try:
        given = list(inspect.signature(function).parameters)[: len(axes)]
    except (TypeError, ValueError):  # a built-in function may have no signature
        return
    names = [axis.name for axis in axes]
    if any(own.lower() in set(names) - {name} for own, name in zip(given, names, strict=False)):
        raise ValueError(
            f"the function takes ({', '.join(given)}), but is called with ({', '.join(names)}); "
            "put its arguments in that order"
        )


def sampled(function: Callable[..., Any], axes: Sequence[Axis]) -> dict[str, Any]:
    """The keys of an initial condition that holds samples, at all the grid's points at least."""
    if math.prod(axis.size for axis in axes) > _MOST_SAMPLES:
        sizes = " * ".join(f"n_{axis.name}" for axis in axes)
        raise ValueError(
            f"a function serves up to {sizes} = {_MOST_SAMPLES:,}; give a formula as text"
        )
    if len(axes) > 1:
        _require_order_of_axes(function, axes)
        u = _values(function, *np.meshgrid(*(axis.points for axis in axes), indexing="ij"))
        return {"kind": "array", "shape": u.shape, "values": u.ravel().tolist()}
    n_x, domain = axes[0].size, Domain.of(axes[0])
    steps = axes[0].boundary.cells(n_x) * max(_SAMPLES // n_x, 1)
    x = np.linspace(domain.x_min, domain.x_max, steps + 1)[: -1 if domain.periodic else None]
    name = getattr(function, "__name__", type(function).__name__).strip("<>")
    samples = {"x": x.tolist(), "u": _values(function, x).tolist()}
    return {"kind": "file", "path": f"<function {name}>", **samples}
