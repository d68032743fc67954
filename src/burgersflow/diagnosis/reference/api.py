"""The public function `reference_solution`, which solves a PDE at any points and times."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from burgersflow.diagnosis.reference.accuracy import Approximation, SolutionRequest
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.reference.solving import solve_pde
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.domain import Domain
from burgersflow.equations.problem import Problem, require_problem
from burgersflow.values.arrays import Reals
from burgersflow.values.faults import validated
from burgersflow.values.validation import Real, Value

_AT_THE_WALL = 1e-14  # of the largest |x| in the domain, since the length is rounded


class _Accuracy(Value):
    tolerance: Annotated[Real, Field(ge=1e-12, lt=1)]


def _numbers(name: str, given: ArrayLike) -> Reals:
    """Check a number or a sequence of them, and return it as a one-dimensional array."""
    expected = f"{name}: expected a real number or a flat sequence of them, got {given!r:.80}"
    try:
        numbers = np.atleast_1d(given)
    except ValueError:
        raise ValueError(expected) from None
    if numbers.ndim > 1 or numbers.dtype.kind not in "iuf":
        raise ValueError(expected)
    if not np.isfinite(numbers).all():
        raise ValueError(f"{name}: {numbers[~np.isfinite(numbers)][0]} is not a finite number")
    return numbers.astype(float)


def _in_domain(x: Reals, domain: Domain) -> Reals:
    """Wrap the points into the period, or check that they lie between the walls."""
    if domain.periodic:
        inside = (domain.x_min <= x) & (x < domain.x_max)
        return np.where(inside, x, domain.x_min + (x - domain.x_min) % domain.length)
    margin = _AT_THE_WALL * max(abs(domain.x_min), abs(domain.x_max))
    outside = x[(x < domain.x_min - margin) | (x > domain.x_max + margin)]
    if len(outside):
        raise ValueError(
            f"x: {outside[0]:.15g} is outside the walls at {domain.x_min:.15g} and "
            f"{domain.x_max:.15g}"
        )
    return np.where(x >= domain.x_max - margin, domain.x_max, np.maximum(x, domain.x_min))


def _relative_to_peak(errors: Reals, solution: Approximation) -> float:
    """Divide the largest error by the largest |u|."""
    return float(errors.max() / solution.peak) if errors.any() else 0.0


def reference_solution(
    problem: Problem, x: ArrayLike, t: ArrayLike, *, tolerance: float = 1e-6
) -> Reals:
    """Solve the problem's PDE alone, with no error from its grid, its lift or its scheme.

    Periodic, unforced Burgers and heat equations are solved by the Cole-Hopf transform, and all
    others by a spectral method. Either is refined until two resolutions agree. The problem's n_x,
    n_t, alpha, scheme and scale play no part, except that `initial: values` defines u0 by its grid.

    Args:
        problem: The equation, its domain and its initial condition.
        x: A point or a sequence of them, in any order. On a period they may lie anywhere.
        t: A time or a sequence of them, in any order. They may lie past t_final.
        tolerance: The most that any value may be off, as a share of the largest |u| in the domain
            from t = 0 to the last time; from 1e-12 up.

    Returns:
        u[time, point]. It has two dimensions even if x or t is a single number.

    Raises:
        ValueError: If a point is outside the walls or a time is negative; if the PDE is ill-posed
            or blows up; or if some seconds of work do not reach the tolerance. The message then
            gives the accuracy that was reached, which can be had by asking for it.

    Example:
        >>> from burgersflow import Problem, reference_solution
        >>> heat = Problem(equation="heat", length="2*pi", initial="sin(x)")
        >>> reference_solution(heat, x=[0.5, 1.5], t=[0, 1]).round(4).tolist()
        [[0.4794, 0.9975], [0.1764, 0.367]]
    """
    require_problem(problem)
    tolerance = validated(_Accuracy, {"tolerance": tolerance}).tolerance
    pde = Pde.of(problem)
    points, columns = np.unique(_in_domain(_numbers("x", x), pde.domain), return_inverse=True)
    times, rows = np.unique(_numbers("t", t), return_inverse=True)
    if (times < 0).any():
        raise ValueError(f"t: {times[0]:g} is before the start at 0")

    velocity, later = np.empty((len(times), len(points))), times > 0
    if len(points) and not later.all():
        velocity[0] = pde.start(points)
    if len(points) and later.any():
        request = SolutionRequest(points, times[later], _relative_to_peak, tolerance, tolerance)
        try:
            velocity[later] = solve_pde(pde, request).velocity
        except Unresolved as error:
            raise ValueError(str(error)) from None
    return velocity[np.ix_(rows, columns)]
