"""F1, F2 and F0 of a problem on its grid, for the unknown u / scale.

A wall keeps its value, so its rows are zero in all three.
"""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from burgersflow.equations.equation import Forcing
from burgersflow.equations.initial import without_rounding
from burgersflow.values.arrays import Integers, Reals

if TYPE_CHECKING:
    from burgersflow.model.problem import Problem

MAX_SAMPLED_POINTS = 2**22


def moving_points(problem: "Problem") -> Integers:
    """The grid points whose value changes: all but the walls."""
    points = np.arange(problem.n_x)
    return points if problem.domain.periodic else points[1:-1]


def _matrix(
    problem: "Problem", columns: list[Integers], weights: list[float], width: int
) -> csr_array:
    """The matrix whose row for each moving point has each weight in the matching column."""
    rows = moving_points(problem)
    places = np.tile(rows, len(weights)), np.array(columns, np.int64).ravel()
    matrix = csr_array((np.repeat(weights, len(rows)), places), shape=(problem.n_x, width))
    matrix.eliminate_zeros()  # on a short grid, two offsets may meet and cancel
    return matrix


def f1(problem: "Problem") -> csr_array:
    """The linear part: (F1 u)_j is the sum of w u_(j+p) over its stencil."""
    n, j, stencil = problem.n_x, moving_points(problem), problem.stencils().linear
    return _matrix(problem, [(j + p) % n for p in stencil], list(stencil.values()), n)


def f2(problem: "Problem") -> csr_array:
    """The quadratic part: (F2 (u ⊗ u))_j is the sum of w u_(j+p) u_(j+q) over its stencil."""
    n, j, stencil = problem.n_x, moving_points(problem), problem.stencils().quadratic
    columns = [(j + p) % n * n + (j + q) % n for p, q in stencil]
    return _matrix(problem, columns, list(stencil.values()), n * n)


class GridForcing(NamedTuple):
    """One product of F0(t), which is the sum of `profile` times g(t)."""

    profile: Reals
    """f at each grid point, over the problem's scale; 0 at a wall. It must not be changed."""
    forcing: Forcing

    def g(self, t: Reals) -> Reals:
        """g at these times."""
        values: Reals = self.forcing.g.sample("t", t)
        return values


@lru_cache(maxsize=8)
def f0(problem: "Problem") -> tuple[GridForcing, ...]:
    """The products of the forcing that do not vanish on the grid.

    Raises:
        ValueError: If a profile is not finite, or the grid is too fine to sample it.
    """
    forcings = problem.parsed_equation.forcings
    if forcings and problem.n_x > MAX_SAMPLED_POINTS:
        raise ValueError(
            f"a forcing is sampled at every point, so n_x may be at most {MAX_SAMPLED_POINTS:,}"
        )
    found = []
    for forcing in forcings:
        moving, profile = moving_points(problem), np.zeros(problem.n_x)
        profile[moving] = without_rounding(forcing.f, problem.x[moving], problem.domain)
        if profile.any():
            found.append(GridForcing(profile / problem.scale, forcing))
    return tuple(found)
