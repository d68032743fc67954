"""Central differences on the periodic grid: du/dt = F1 u + F2 (u ⊗ u)."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

if TYPE_CHECKING:
    from burgersflow.model.problem import Problem


def f1(problem: "Problem") -> csr_array:
    """The diffusion matrix: (F1 u)_j = nu (u_{j+1} - 2 u_j + u_{j-1}) / dx^2."""
    n = problem.n_x
    j = np.arange(n)
    columns = np.concatenate([(j - 1) % n, j, (j + 1) % n])
    values = np.repeat([1.0, -2.0, 1.0], n) * (problem.nu / problem.dx / problem.dx)
    return csr_array((values, (np.tile(j, 3), columns)), shape=(n, n))


def f2(problem: "Problem") -> csr_array:
    """The advection matrix: (F2 (u ⊗ u))_j = -u_j (u_{j+1} - u_{j-1}) / (2 dx); 0 at n_x = 2."""
    n = problem.n_x
    j = np.arange(n)
    columns = np.concatenate([j * n + (j + 1) % n, j * n + (j - 1) % n])
    values = np.repeat([-1.0, 1.0], n) / (2 * problem.dx)
    matrix = csr_array((values, (np.tile(j, 2), columns)), shape=(n, n * n))
    matrix.eliminate_zeros()
    return matrix
