"""Backward Euler over all time steps as one linear system, with and without zero padding."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, kron

from burgersflow.model.carleman import carleman_matrix, initial_powers
from burgersflow.model.problem import Problem, require_problem
from burgersflow.values.arrays import Integers, Reals


@dataclass(frozen=True, eq=False)
class System:
    """The padded linear system `matrix` Y = `rhs`, which `build_system` returns.

    Attributes:
        problem: The problem that it was built for.
        matrix: The paper's L^(e), a SciPy sparse array with 2^`problem.num_qubits` rows.
        rhs: The paper's B^(e), not normalised. It starts with the initial velocity.

    Example:
        >>> from burgersflow import Problem, build_system
        >>> system = build_system(Problem())
        >>> system.matrix.shape, system.rhs[:4].round(3).tolist()
        ((128, 128), [0.0, 0.178, 0.178, 0.0])
    """

    problem: Problem
    matrix: csr_array
    rhs: Reals


def level_size(problem: Problem) -> int:
    """The number of entries that the padded vector has for each time level."""
    return 1 << problem.layout.time.start


def live_indices(problem: Problem) -> Integers:
    """Where each entry of the Carleman vector sits in one padded time level."""
    block = problem.n_x**problem.alpha
    return np.concatenate(
        [j * block + np.arange(problem.n_x ** (j + 1)) for j in range(problem.alpha)]
    )


def _backward_euler(generator: csr_array, problem: Problem) -> csr_array:
    """The matrix of y^0 = y(0) and (I - dt A) y^m - y^(m-1) = 0, where A is the `generator`."""
    n_t, size = problem.n_t, generator.shape[0]
    difference = eye_array(n_t) - eye_array(n_t, k=-1)
    later = diags_array([0.0] + [1.0] * (n_t - 1))  # A acts at every level but the first
    matrix = csr_array(
        kron(difference, eye_array(size), format="csr")
        - kron(later, problem.dt * generator, format="csr")
    )
    matrix.eliminate_zeros()
    return matrix


def unpadded_matrix(problem: Problem) -> csr_array:
    """The paper's L, before zero padding."""
    problem.require_matrix_size()
    return _backward_euler(carleman_matrix(problem), problem)


def right_hand_side(problem: Problem) -> Reals:
    """The paper's B^(e): the padded Carleman vector at time 0, then zeros."""
    problem.require_matrix_size()
    rhs = np.zeros(1 << problem.num_qubits)
    rhs[live_indices(problem)] = np.concatenate(initial_powers(problem))
    return rhs


def build_system(problem: Problem) -> System:
    """Build the paper's padded system L^(e) Y^(e) = B^(e) directly, from Kronecker products.

    Y^(e) holds u, u ⊗ u, ... up to the order alpha for each time level in turn. Each order is
    padded with zeros to n_x^alpha entries, and the number of orders to a power of two.

    Args:
        problem: The equation and its grid, of at most 22 qubits.

    Returns:
        The `System`, with its sparse `matrix` and its `rhs`.

    Raises:
        ValueError: If the problem is too large, or its initial velocity vanishes on the grid.

    Example:
        >>> from scipy.sparse.linalg import spsolve
        >>> from burgersflow import Problem, build_system
        >>> problem = Problem()
        >>> system = build_system(problem)
        >>> levels = spsolve(system.matrix, system.rhs).reshape(problem.n_t, -1)
        >>> levels[-1, : problem.n_x].round(3).tolist()  # the velocity at the last time level
        [0.024, 0.15, 0.156, 0.025]
    """
    require_problem(problem)
    rhs = right_hand_side(problem)
    entries = carleman_matrix(problem).tocoo()
    live, size = live_indices(problem), level_size(problem)
    padded = csr_array((entries.data, (live[entries.row], live[entries.col])), shape=(size, size))
    return System(problem, _backward_euler(padded, problem), rhs)


def velocity_of(problem: Problem, padded: Reals) -> Reals:
    """The first-order block of a padded vector, as u[time level, grid point]."""
    return padded.reshape(problem.n_t, -1)[:, : problem.n_x].copy()
