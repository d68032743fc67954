"""The arithmetic that a classical computer needs for the same PDE and the same tolerance.

It integrates the nonlinear ODE itself, with no Carleman lift, by Heun's method on the same kind of
grid. A spectral or an implicit method would need less, so this is generous to the quantum solver.
"""

from contextlib import suppress

import numpy as np

from burgersflow.diagnosis.shares import distance
from burgersflow.diagnosis.spectrum import eigenvalues
from burgersflow.equations.initial import Values
from burgersflow.equations.stencils import f0, moving_points
from burgersflow.estimation.discretisation import Discretisation
from burgersflow.model.problem import Problem
from burgersflow.values.arrays import Reals

_MOST_STEPS = 2**17
_DOUBLINGS = 8
_OPERATIONS_TO_COMBINE = 5  # for each point: u + h k1, and u + h (k1 + k2) / 2


def _heun(problem: Problem, substeps: int) -> Reals:
    """u[time level, grid point], with that many steps from each level to the next."""
    linear, quadratic = problem.stencils()
    moving, step = moving_points(problem), problem.dt / substeps
    offsets = {*linear, *(offset for pair in quadratic for offset in pair)}
    places = {offset: (moving + offset) % problem.n_x for offset in offsets}

    def slope(u: Reals, t: float) -> Reals:
        near, change = {p: u[place] for p, place in places.items()}, np.zeros(problem.n_x)
        change[moving] = sum(w * near[p] for p, w in linear.items())
        change[moving] += sum(w * near[p] * near[q] for (p, q), w in quadratic.items())
        for product in f0(problem):
            change += product.g(np.array(t)) * product.profile
        return change

    levels = [u := problem.initial_velocity()]
    for number in range(substeps * (problem.n_t - 1)):
        first = slope(u, number * step)
        u = u + step / 2 * (first + slope(u + step * first, (number + 1) * step))
        if (number + 1) % substeps == 0:
            levels.append(u)
    return np.array(levels)


def _operations(problem: Problem, substeps: int) -> int:
    """The additions and multiplications of those steps."""
    linear, quadratic = problem.stencils()
    per_slope = 2 * len(linear) + 3 * len(quadratic) + 2 * len(f0(problem))
    return substeps * (problem.n_t - 1) * problem.n_x * (2 * per_slope + _OPERATIONS_TO_COMBINE)


def classical_operations(chosen: Problem, errors: Discretisation, tolerance: float) -> int | None:
    """The operations to get the chosen grid's history within the tolerance; None if that fails.

    The steps start at the edge of stability, and are halved until the error is seen to be met.
    """
    # The linear system may owe its accuracy to errors that cancel, which a finer grid makes up for.
    can_refine = not isinstance(chosen.initial, Values)
    coarse = errors.space(chosen.n_x, chosen.n_t) >= tolerance
    problem = errors.on_grid(chosen.n_x * (2 if coarse and can_refine else 1), chosen.n_t)
    exact, _ = errors.pde(problem.n_x, problem.n_t)
    stable = int(np.abs(eigenvalues(problem)).max() * problem.dt / 2) + 1
    for substeps in (stable << k for k in range(_DOUBLINGS)):
        if substeps * problem.n_t > _MOST_STEPS:
            break
        with np.errstate(all="ignore"), suppress(ValueError):
            if distance(_heun(problem, substeps), exact, exact) <= tolerance:
                return _operations(problem, substeps)
    return None
