"""What `scale: auto` and `pivot: auto` come to. Both are found from the data, and no solution.

The linear system holds the powers of u / scale, so order j has the length (|u| / scale)^j. With a
scale below |u| the higher orders take over the state, and the velocity is hardly ever measured.
With one far above, F2 grows and the condition number with it (Costa et al., arXiv:2312.09518).
"""

import math
from collections.abc import Callable

import numpy as np

from burgersflow.equations.equation import Equation
from burgersflow.equations.initial import formula_on_grid
from burgersflow.model.space import Space
from burgersflow.values.arrays import Reals

_MARGIN = math.sqrt(2)
"""Each order then holds half the probability of the one before, or less."""
_MOST_POINTS = 2**14
_TIMES = 1024
_DIGITS = 3  # so that the scale does not depend on a processor's rounding
_PIVOT_DIGITS = 12
InitialFields = Callable[[Space], Reals]
"""Samples the user's fields at t = 0 on a grid, as values[field, x, y, z]."""


def automatic_pivot(initial: InitialFields, space: Space) -> list[float]:
    """Each field's mean at t = 0, rounded so that a wave's is exactly 0."""
    means = []
    for values in initial(space.coarsened_to(_MOST_POINTS)):
        peak = float(np.abs(values).max()) or 1.0
        means.append(round(float(values.mean()), _PIVOT_DIGITS - math.ceil(math.log10(peak))) + 0.0)
    return means


def automatic_scale(
    equation: Equation, initial: InitialFields, space: Space, t_final: float
) -> float:
    """sqrt(2) times the unknowns' size: their 2-norm at t = 0, plus what each forcing adds."""
    coarse = space.coarsened_to(_MOST_POINTS)
    size = float(np.linalg.norm(equation.unknowns_of(initial(coarse))))
    step = t_final / _TIMES
    inside = [slice(span.start, span.stop) for span in coarse.evolving]
    for forcing in equation.forcings:
        integrals = step * np.cumsum(forcing.g.sample("t", step * (np.arange(_TIMES) + 0.5)))
        profile = formula_on_grid(forcing.f, coarse.axes, inside)
        size += float(np.linalg.norm(profile) * np.abs(integrals).max())
    scale = _MARGIN * size * 2 ** ((space.bits - coarse.bits) / 2)
    if not 0 < scale < math.inf:
        raise ValueError(f"'auto' follows the size of u0 and the forcing, which is {size:g}")
    return float(f"{scale:.{_DIGITS}g}")
