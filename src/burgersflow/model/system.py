"""All time steps as one linear system, with and without zero padding."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, eye_array, kron

from burgersflow.equations.stencils import f0
from burgersflow.model.carleman import carleman_matrix, forcing_matrix, initial_powers, step_weights
from burgersflow.model.problem import Problem, require_problem
from burgersflow.model.scheme import ends_of_a_step
from burgersflow.values.arrays import Integers, Reals
from burgersflow.values.showing import short_repr


@dataclass(frozen=True, eq=False)
class System:
    """The padded linear system `matrix` Y = `rhs`, which `build_system` returns.

    Attributes:
        problem: The problem that it was built for.
        matrix: The paper's L^(e), a SciPy sparse array with 2^`problem.num_qubits` rows.
        rhs: The paper's B^(e), not normalised. It starts with the initial velocity over `scale`.

    Example:
        >>> from burgersflow import Problem, build_system
        >>> system = build_system(Problem())
        >>> system.matrix.shape, system.rhs[:4].round(3).tolist()
        ((128, 128), [0.0, 0.178, 0.178, 0.0])
    """

    problem: Problem
    matrix: csr_array
    rhs: Reals

    def __repr__(self) -> str:
        return short_repr(self, rows=len(self.rhs), nonzeros=int(self.matrix.nnz))


def level_size(problem: Problem) -> int:
    """The number of entries that the padded vector has for each time level."""
    return 1 << problem.layout.time.start


def live_indices(problem: Problem) -> Integers:
    """Where each entry of the Carleman vector sits in one padded time level."""
    block = problem.n_x**problem.alpha
    return np.concatenate(
        [j * block + np.arange(problem.n_x ** (j + 1)) for j in range(problem.alpha)]
    )


def _all_steps(problem: Problem, place: Callable[[csr_array], csr_array]) -> csr_array:
    """The matrix of y^0 = y(0) and of the scheme's steps. `place` pads each part of A, or not."""
    n_t, fixed = problem.n_t, place(carleman_matrix(problem))
    forced = [(product, place(forcing_matrix(problem, product.profile))) for product in f0(problem)]
    difference = eye_array(n_t) - eye_array(n_t, k=-1)
    matrix = kron(difference, eye_array(fixed.shape[0]), format="csr")
    for lag, weight in ends_of_a_step(problem.scheme):
        rows = np.arange(1, n_t)  # level 0 is given, and takes no step
        columns = rows - lag
        parts = [(np.ones(n_t - 1), fixed)]
        parts += [(product.g(problem.t[columns]), part) for product, part in forced]
        for factors, part in parts:
            levels = csr_array((weight * factors, (rows, columns)), shape=(n_t, n_t))
            matrix = matrix - kron(levels, problem.dt * part, format="csr")
    matrix = csr_array(matrix)
    matrix.eliminate_zeros()
    return matrix


def unpadded_matrix(problem: Problem) -> csr_array:
    """The paper's L, before zero padding."""
    problem.require_matrix_size()
    return _all_steps(problem, lambda part: part)


def right_hand_side(problem: Problem) -> Reals:
    """The paper's B^(e): the padded Carleman vector at level 0, and the forcing at the others."""
    problem.require_matrix_size()
    rhs = np.zeros((problem.n_t, level_size(problem)))
    rhs[0, live_indices(problem)] = np.concatenate(initial_powers(problem))
    for weights, product in zip(step_weights(problem), f0(problem), strict=True):
        rhs[:, : problem.n_x] += np.outer(weights, product.profile)
    if not rhs.any():
        raise ValueError("the initial condition and the forcing vanish at every point of the grid")
    return rhs.ravel()


def build_system(problem: Problem) -> System:
    """Build the paper's padded system L^(e) Y^(e) = B^(e) directly, from Kronecker products.

    Y^(e) holds u, u ⊗ u, ... up to the order alpha for each time level in turn, with u over
    the problem's `scale`. Each order is padded with zeros to n_x^alpha entries, and the number of
    orders to a power of two.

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
    live, size = live_indices(problem), level_size(problem)

    def padded(part: csr_array) -> csr_array:
        entries = part.tocoo()
        return csr_array((entries.data, (live[entries.row], live[entries.col])), shape=(size, size))

    return System(problem, _all_steps(problem, padded), rhs)


def velocity_of(problem: Problem, padded: Reals) -> Reals:
    """The first-order block of a padded vector, as u[time level, grid point] in its own units."""
    return problem.scale * padded.reshape(problem.n_t, -1)[:, : problem.n_x]
