"""The classical solution of the padded system."""

import numpy as np

from burgersflow.model.problem import Problem
from burgersflow.model.stepping import Stepper
from burgersflow.model.system import level_size, live_indices
from burgersflow.values.arrays import Reals


def classical_solution(problem: Problem) -> Reals:
    """The solution Y^(e) of the padded system, by stepping through time on the unpadded blocks."""
    problem.require_matrix_size()
    live = live_indices(problem)
    solution = np.zeros((problem.n_t, level_size(problem)))
    for row, vector in zip(solution, Stepper(problem).trajectory(), strict=True):
        row[live] = vector
    return solution.ravel()
