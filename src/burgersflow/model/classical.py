"""The classical solution of the padded system."""

from itertools import accumulate

import numpy as np
from numpy.typing import NDArray
from scipy.fft import fftn, ifftn

from burgersflow.model.carleman import initial_powers, lift
from burgersflow.model.discretisation import f2
from burgersflow.model.problem import Problem
from burgersflow.model.system import live_indices, step_size


def classical_solution(problem: Problem) -> NDArray[np.float64]:
    """Y^(e), by stepping through time on the unpadded blocks.

    I - dt A is block upper triangular, so a step is a back-substitution from the highest order
    down. F1 is circulant, so a j-dimensional FFT inverts the diagonal block of order j.
    """
    problem.require_matrix_size()
    n_x, alpha = problem.n_x, problem.alpha
    decay = 4 * problem.diffusion_number * np.sin(np.pi * np.arange(n_x) / n_x) ** 2
    spectra = [1 + total for total in accumulate([decay] * alpha, np.add.outer)]
    couplings = [problem.dt * lift(f2(problem), order) for order in range(1, alpha)]

    live = live_indices(problem)
    solution = np.zeros((problem.n_t, step_size(problem)))
    blocks = initial_powers(problem)
    solution[0, live] = np.concatenate(blocks)
    for step in range(1, problem.n_t):
        for j in reversed(range(alpha)):
            source = blocks[j] if j == alpha - 1 else blocks[j] + couplings[j] @ blocks[j + 1]
            blocks[j] = ifftn(fftn(source.reshape(spectra[j].shape)) / spectra[j]).real.ravel()
        solution[step, live] = np.concatenate(blocks)
    return solution.ravel()
