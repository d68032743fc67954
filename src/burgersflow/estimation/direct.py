"""The arithmetic that a classical computer needs for the same PDE and the same tolerance.

It integrates the nonlinear ODE itself, with no Carleman lift, on the same kind of grid. It takes
the cheaper of two second-order methods: Heun's, or Heun's with Crank-Nicolson for the linear terms.
A spectral method would need less still.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.sparse import eye_array
from scipy.sparse.linalg import splu

from burgersflow.diagnosis.shares import distance
from burgersflow.equations.problem import Problem
from burgersflow.estimation.candidates import Candidate
from burgersflow.estimation.discretisation import Discretisation
from burgersflow.values.arrays import Reals

_MOST_STEPS = 2**13
_MOST_VELOCITIES = 2**23  # in the history, which is held whole
_OPERATIONS_TO_COMBINE = 7  # for each point, to add a step's slopes to u


class _Heun:
    """Takes `substeps` steps from each time level to the next."""

    def __init__(self, problem: Problem, substeps: int, *, implicit: bool) -> None:
        self._problem, self._substeps, self._step = problem, substeps, problem.dt / substeps
        self._ode = ode = problem.system.ode
        self._linear, self._factors = ode.matrix(1), None
        self._nonlinear = [ode.tensor(degree) for degree in ode.nonlinear_degrees]
        if implicit:
            self._factors = splu(
                (eye_array(ode.space.size) - self._step / 2 * self._linear).tocsc()
            )

    @property
    def operations(self) -> int:
        """The additions and multiplications of all the steps."""
        problem, factors = self._problem, self._factors
        per_point = 2 * len(self._ode.forcings) * (fields := len(self._ode.space.fields))
        per_point += sum(term.degree + 1 for term in self._ode.terms if term.degree > 1)
        points = math.prod(self._ode.space.grid_shape)
        each = points * (2 * per_point + fields * _OPERATIONS_TO_COMBINE)
        # F1 is applied twice; or once, beside two substitutions.
        each += 2 * self._linear.nnz + (4 * factors.nnz if factors else 2 * self._linear.nnz)
        return int(self._substeps * (problem.n_t - 1) * each)

    def _rest(self, u: Reals, t: float) -> Reals:
        """du/dt without its linear terms."""
        return sum((tensor.apply(u) for tensor in self._nonlinear), start=self._ode.forcing_at(t))

    def _advance(self, u: Reals, t: float) -> Reals:
        half, linear, rest = self._step / 2, self._linear @ u, self._rest(u, t)
        known = u + half * (linear + rest)
        if self._factors:
            guess = self._factors.solve(known + half * rest)
            return np.asarray(self._factors.solve(known + half * self._rest(guess, t + self._step)))
        guess = known + half * (linear + rest)
        return np.asarray(known + half * (self._linear @ guess + self._rest(guess, t + self._step)))

    def history(self) -> Reals:
        """The fields at each time level."""
        levels = [u := self._ode.initial()]
        for number in range(self._substeps * (self._problem.n_t - 1)):
            u = self._advance(u, number * self._step)
            if not np.isfinite(u).all():
                raise OverflowError("the steps are unstable")
            if (number + 1) % self._substeps == 0:
                levels.append(u)
        return self._ode.decode(np.array(levels))


def _costs(problem: Problem, exact: Reals, tolerance: float) -> Iterator[int]:
    """The operations of each method, with its steps halved until it meets the tolerance."""
    for implicit in (True, False):
        for doublings in range((_MOST_STEPS // problem.n_t).bit_length()):
            with np.errstate(all="ignore"), suppress(ValueError, ArithmeticError, RuntimeError):
                method = _Heun(problem, 2**doublings, implicit=implicit)
                if distance(method.history(), exact, exact) <= tolerance:
                    yield method.operations
                    break


def classical_operations(chosen: Problem, errors: Discretisation, tolerance: float) -> int | None:
    """The operations to get the chosen grid's history within the tolerance; None if that fails."""
    if chosen.n_t > _MOST_STEPS or chosen.space.size * chosen.n_t > _MOST_VELOCITIES:
        return None
    grid = chosen.space.grid_shape
    problem = errors.problem(Candidate(grid, chosen.n_t, chosen.stencil_order))
    return min(_costs(problem, errors.pde(grid, chosen.n_t)[0], tolerance), default=None)
