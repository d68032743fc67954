"""The known overlap that gives a normalised state its units and its sign."""

import math
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.rhs.preparation import order_weights
from burgersflow.circuits.rhs.smooth import rhs_norm
from burgersflow.decomposition.compact import compact_terms
from burgersflow.model.problem import Problem
from burgersflow.model.system import build_system, level_size, right_hand_side
from burgersflow.values.arrays import Amplitudes


class Reference(NamedTuple):
    """A circuit whose amplitude of |0> on the solution Y is known beforehand.

    It undoes the preparation of level 0, which Y shares with B. Where that is small or zero, as
    from rest, it applies the block encoding of L and then undoes U_b.
    """

    amplitude: float
    """Its amplitude of |0> on Y, which is not normalised."""
    subnormalisation: float | None
    """That of the block encoding, if it uses one."""

    @classmethod
    def of(cls, problem: Problem) -> "Reference":
        """The one with the larger amplitude."""
        initial = problem.initial_velocity() / problem.scale
        start = np.linalg.norm(initial) * np.linalg.norm(order_weights(problem.layout, initial))
        weight = math.fsum(abs(term.coefficient) for term in compact_terms(problem))
        through_the_matrix = rhs_norm(problem) / weight
        if start >= through_the_matrix:
            return cls(float(start), None)
        return cls(through_the_matrix, weight)

    def on(self, problem: Problem, state: Amplitudes) -> complex:
        """Its amplitude of |0> on a state."""
        rhs = right_hand_side(problem)
        if self.subnormalisation is None:
            rhs, state = rhs[: level_size(problem)], state[: level_size(problem)]
        else:
            state = build_system(problem).matrix @ state / self.subnormalisation
        return complex(rhs @ state / np.linalg.norm(rhs))
