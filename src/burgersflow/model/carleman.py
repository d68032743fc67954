"""The truncated Carleman system dy/dt = A y, with y = (u, u^⊗2, ..., u^⊗alpha)."""

from functools import reduce
from operator import add

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array, kron

from burgersflow.equations.stencils import f1, f2
from burgersflow.model.problem import Problem
from burgersflow.values.arrays import Reals


def lift(operator: csr_array, order: int) -> csr_array:
    """The product rule on u^⊗order: the sum over l of I^⊗l ⊗ operator ⊗ I^⊗(order - l - 1)."""
    n = operator.shape[0]
    placed = (
        kron(
            kron(eye_array(n**left), operator, format="csr"),
            eye_array(n ** (order - left - 1)),
            format="csr",
        )
        for left in range(order)
    )
    return csr_array(reduce(add, placed))


def carleman_matrix(problem: Problem) -> csr_array:
    """A: lifted F1 on the block diagonal, lifted F2 above it."""
    alpha = problem.alpha
    blocks: list[list[csr_array | None]] = [[None] * alpha for _ in range(alpha)]
    for order in range(1, alpha + 1):
        blocks[order - 1][order - 1] = lift(f1(problem), order)
        if order < alpha:
            blocks[order - 1][order] = lift(f2(problem), order)
    return block_array(blocks, format="csr")


def initial_powers(problem: Problem) -> list[Reals]:
    """The blocks of y at t = 0."""
    powers = [problem.initial_velocity()]
    while len(powers) < problem.alpha:
        powers.append(np.outer(powers[-1], powers[0]).ravel())
    return powers
