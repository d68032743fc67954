"""The classical solution of a Carleman system. It scores runs, and never reaches a solver."""

from collections.abc import Iterator

import numpy as np

from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.stepping import Stepper
from burgersflow.values.arrays import Reals


def trajectory(system: CarlemanSystem) -> Iterator[Reals]:
    """The unpadded vector y at each time level in turn. Only one level is held at a time."""
    stepper, weights, vector = Stepper(system), system.step_weights(), system.initial_powers()
    yield vector
    for level in range(1, system.n_t):
        known = stepper.explicit(vector, level - 1).copy()
        for weight, forcing in zip(weights[:, level], system.ode.forcings, strict=True):
            known[: system.slot_size] += weight * forcing.profile
        vector = stepper.solve(known, level)
        yield vector


def classical_solution(system: CarlemanSystem) -> Reals:
    """The solution Y^(e) of the padded system."""
    system.require_matrix_size()
    live, solution = system.live_indices(), np.zeros((system.n_t, system.level_size))
    for row, vector in zip(solution, trajectory(system), strict=True):
        row[live] = vector
    return solution.ravel()
