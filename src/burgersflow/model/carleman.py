"""The truncated Carleman system dy/dt = A(t) y + b(t), with y = (v, v^⊗2, ..., v^⊗alpha).

Here v = u / scale. A(t) is a fixed part, plus g(t) times a part for each product of the forcing.
"""

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array, kron

from burgersflow.equations.stencils import f0, f1, f2
from burgersflow.model.problem import Problem
from burgersflow.model.scheme import ends_of_a_step
from burgersflow.values.arrays import Reals


def carleman_size(problem: Problem) -> int:
    """The length of y, which is n_x + n_x^2 + ... + n_x^alpha."""
    return sum(problem.n_x**order for order in range(1, problem.alpha + 1))


def lift(operator: csr_array, order: int) -> csr_array:
    """The product rule on u^⊗order: the sum over l of I^⊗l ⊗ operator ⊗ I^⊗(order - l - 1)."""
    n = operator.shape[0]
    lifted = csr_array((n**order, n ** (order - 1) * operator.shape[1]))
    for left in range(order):
        before, after = eye_array(n**left), eye_array(n ** (order - left - 1))
        lifted += kron(kron(before, operator, format="csr"), after, format="csr")
    return lifted


def carleman_matrix(problem: Problem) -> csr_array:
    """The fixed part of A, with the lifted F1 on its block diagonal and the lifted F2 above."""
    alpha = problem.alpha
    blocks: list[list[csr_array | None]] = [[None] * alpha for _ in range(alpha)]
    for order in range(1, alpha + 1):
        blocks[order - 1][order - 1] = lift(f1(problem), order)
        if order < alpha:
            blocks[order - 1][order] = lift(f2(problem), order)
    return block_array(blocks, format="csr")


def forcing_matrix(problem: Problem, profile: Reals) -> csr_array:
    """The part of A(t) that one g(t) multiplies: its lifted profile takes order j - 1 to j."""
    orders = range(1, problem.alpha + 1)
    sizes = [problem.n_x**order for order in orders]
    blocks = [[csr_array((rows, columns)) for columns in sizes] for rows in sizes]
    for order in orders[1:]:
        blocks[order - 1][order - 2] = lift(csr_array(profile[:, None]), order)
    return block_array(blocks, format="csr")


def initial_powers(problem: Problem) -> list[Reals]:
    """The blocks v, v^⊗2, ..., v^⊗alpha of y at t = 0, each as a vector."""
    powers = [problem.initial_velocity() / problem.scale]
    while len(powers) < problem.alpha:
        powers.append(np.outer(powers[-1], powers[0]).ravel())
    return powers


def step_weights(problem: Problem) -> Reals:
    """weights[product, m]: dt times the scheme's mean of g over the step to level m; 0 at m = 0.

    The step's right-hand side is the sum of these times the profiles of `f0`, in order 1.
    """
    weights = np.zeros((len(f0(problem)), problem.n_t))
    for row, product in zip(weights, f0(problem), strict=True):
        for lag, weight in ends_of_a_step(problem.scheme):
            row[1:] += weight * problem.dt * product.g(problem.t[1 - lag : problem.n_t - lag])
    return weights
