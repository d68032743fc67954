"""The truncated Carleman system dy/dt = A y, with y = (u, u^⊗2, ..., u^⊗alpha)."""

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array, kron

from burgersflow.equations.stencils import f1, f2
from burgersflow.model.problem import Problem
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
    """The matrix A, with the lifted F1 on its block diagonal and the lifted F2 above that."""
    alpha = problem.alpha
    blocks: list[list[csr_array | None]] = [[None] * alpha for _ in range(alpha)]
    for order in range(1, alpha + 1):
        blocks[order - 1][order - 1] = lift(f1(problem), order)
        if order < alpha:
            blocks[order - 1][order] = lift(f2(problem), order)
    return block_array(blocks, format="csr")


def initial_powers(problem: Problem) -> list[Reals]:
    """The blocks u, u^⊗2, ..., u^⊗alpha of y at t = 0, each as a vector."""
    powers = [problem.initial_velocity()]
    while len(powers) < problem.alpha:
        powers.append(np.outer(powers[-1], powers[0]).ravel())
    return powers
