"""The scale that `scale: auto` comes to. It is found from the data, and from no solution.

The linear system holds the powers of u / scale, so order j has the length (|u| / scale)^j. With a
scale below |u| the higher orders take over the state, and the velocity is hardly ever measured.
With one far above, F2 grows and the condition number with it (Costa et al., arXiv:2312.09518).
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from burgersflow.equations.domain import Domain
from burgersflow.equations.equation import ForcingFormula
from burgersflow.values.arrays import Reals

_MARGIN = math.sqrt(2)
"""Each order then holds half the probability of the one before, or less."""
_MOST_POINTS = 2**14
_TIMES = 1024
_DIGITS = 3  # so that the scale does not depend on a processor's rounding


def automatic_scale(
    initial: Callable[[Reals], Reals],
    forcings: Sequence[ForcingFormula],
    domain: Domain,
    n_x: int,
    t_final: float,
) -> float:
    """sqrt(2) times the size of u: the 2-norm of u0, plus the most that each forcing adds up to."""
    count = min(n_x, _MOST_POINTS)
    x = np.linspace(domain.x_min, domain.x_max, count, endpoint=not domain.periodic)
    size = float(np.linalg.norm(initial(x)))
    step = t_final / _TIMES
    for forcing in forcings:
        integrals = step * np.cumsum(forcing.g.sample("t", step * (np.arange(_TIMES) + 0.5)))
        profile = forcing.f.sample("x", x if domain.periodic else x[1:-1])
        size += float(np.linalg.norm(profile) * np.abs(integrals).max())
    scale = _MARGIN * size * math.sqrt(n_x / count)
    if not 0 < scale < math.inf:
        raise ValueError(f"'auto' follows the size of u0 and the forcing, which is {size:g}")
    return float(f"{scale:.{_DIGITS}g}")
