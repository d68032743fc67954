"""Backward Euler over all time steps as one linear system, with and without zero padding."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, kron

from burgersflow.model.carleman import carleman_matrix, initial_powers
from burgersflow.model.problem import Problem
from burgersflow.values.arrays import Integers, Reals


@dataclass(frozen=True, eq=False)
class System:
    """The padded system `matrix` Y = `rhs`; the right-hand side is not normalised."""

    problem: Problem
    matrix: csr_array
    rhs: Reals


def step_size(problem: Problem) -> int:
    """The length of one time step of the padded vector."""
    return 1 << problem.layout.time.start


def live_indices(problem: Problem) -> Integers:
    """Where each entry of the Carleman vector sits in one padded time step."""
    block = problem.n_x**problem.alpha
    return np.concatenate(
        [j * block + np.arange(problem.n_x ** (j + 1)) for j in range(problem.alpha)]
    )


def _backward_euler(generator: csr_array, problem: Problem) -> csr_array:
    """Rows y^0 = y(0), and (I - dt A) y^m - y^(m-1) = 0 for m >= 1."""
    n_t, size = problem.n_t, generator.shape[0]
    difference = eye_array(n_t) - eye_array(n_t, k=-1)
    later = diags_array(np.minimum(np.arange(n_t), 1.0))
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
    """Build the paper's L^(e) Y^(e) = B^(e) directly, from Kronecker products."""
    rhs = right_hand_side(problem)
    entries = carleman_matrix(problem).tocoo()
    live, size = live_indices(problem), step_size(problem)
    padded = csr_array((entries.data, (live[entries.row], live[entries.col])), shape=(size, size))
    return System(problem, _backward_euler(padded, problem), rhs)


def velocity_of(problem: Problem, padded: Reals) -> Reals:
    """The first-order block of a padded vector, as u[time step, grid point]."""
    return padded.reshape(problem.n_t, -1)[:, : problem.n_x].copy()
