"""The public function `reference_solution`, which solves a PDE at any points and times."""

import math
from typing import Annotated, Any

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

_MOST_VALUES = 2**26
_AT_THE_WALL = 1e-14  # of the largest |x| in the domain, since the length is rounded


class _Accuracy(Value):
    tolerance: Annotated[Real, Field(ge=1e-12, lt=1)]


def _numbers(name: str, given: Any) -> Reals:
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


def _in_domain(name: str, x: Reals, domain: Domain) -> Reals:
    """Wrap the points into the period, or check that they lie between the walls."""
    if domain.periodic:
        inside = (domain.x_min <= x) & (x < domain.x_max)
        return np.where(inside, x, domain.x_min + (x - domain.x_min) % domain.length)
    margin = _AT_THE_WALL * max(abs(domain.x_min), abs(domain.x_max))
    outside = x[(x < domain.x_min - margin) | (x > domain.x_max + margin)]
    if len(outside):
        raise ValueError(
            f"{name}: {outside[0]:.15g} is outside the walls at {domain.x_min:.15g} and "
            f"{domain.x_max:.15g}"
        )
    return np.where(x >= domain.x_max - margin, domain.x_max, np.maximum(x, domain.x_min))


def _along_each_axis(pde: Pde, given: dict[str, ArrayLike | None]) -> list[Reals]:
    """Check that there are points for just the axes of the PDE, and put them into its domain."""
    domains = dict(zip(given, pde.domains, strict=False))
    for name, points in given.items():
        if name in domains and points is None:
            raise ValueError(f"{name}: the problem has this axis, so give the points along it")
        if name not in domains and points is not None:
            raise ValueError(f"{name}: the problem has no such axis; n_{name} adds it")
    return [_in_domain(name, _numbers(name, given[name]), domains[name]) for name in domains]


def _relative_to_peak(errors: Reals, solution: Approximation) -> float:
    """Divide the largest error by the largest |u|."""
    return float(errors.max() / solution.peak) if errors.any() else 0.0


def reference_solution(
    problem: Problem,
    x: ArrayLike,
    t: ArrayLike,
    *,
    y: ArrayLike | None = None,
    z: ArrayLike | None = None,
    tolerance: float = 1e-6,
) -> Reals:
    """Solve the problem's PDE alone, with no error from its grid, its lift or its scheme.

    Periodic, unforced Burgers and heat equations are solved by the Cole-Hopf transform. Other
    periodic ones, and most for one field between two walls, are solved by a spectral method, and
    the rest by extrapolating from finer grids. Each is refined until two resolutions agree. The
    problem's n_t, alpha, scheme, pivot and scale play no part.

    Args:
        problem: The equation, its domain and its initial condition.
        x: A point or a sequence of them, in any order. On a period they may lie anywhere.
        t: A time or a sequence of them, in any order. They may lie past t_final.
        y: As `x`, if the problem has that axis. The fields are given at each x for each y.
        z: As `y`, for a third axis.
        tolerance: The most that any value may be off, as a share of the largest |u| in the domain
            from t = 0 to the last time; from 1e-12 up.

    Returns:
        u[time, field, x, y, z], with the axes that the problem has. A single field has no axis of
        its own, so one on a line is u[time, point]. A single number for x or t keeps its axis.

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
    asked = [_numbers("t", t), *_along_each_axis(pde, {"x": x, "y": y, "z": z})]
    if (asked[0] < 0).any():
        raise ValueError(f"t: {asked[0].min():g} is before the start at 0")
    fields = len(problem.fields)
    if (count := fields * math.prod(map(len, asked))) > _MOST_VALUES:
        raise ValueError(f"the answer would hold {count:,} values; the limit is {_MOST_VALUES:,}")
    (times, *points), places = zip(*(np.unique(a, return_inverse=True) for a in asked), strict=True)

    shape = fields, *map(len, points)
    solution, later = np.empty((len(times), *shape)), times > 0
    if solution.size and not later.all():
        solution[0] = pde.start(*points)
    if solution.size and later.any():
        request = SolutionRequest((*points,), times[later], _relative_to_peak, tolerance, tolerance)
        try:
            solution[later] = solve_pde(pde, request).velocity.reshape(-1, *shape)
        except Unresolved as error:
            raise ValueError(str(error)) from None
    solution = solution[np.ix_(places[0], range(fields), *places[1:])]
    return solution[:, 0] if fields == 1 else solution
