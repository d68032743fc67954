"""The truncated Carleman ODE itself, with each product of grid values held once.

A forcing takes order j - 1 to j, so the truncation is then no expansion in u0. But the tensors
u^⊗j stay symmetric, which leaves the monomials up to degree alpha: 4,845 in place of 69,904 at
n_x = 16 and alpha = 4.

A monomial is a sorted row of alpha grid points. The further point n_x stands for the factor 1,
which fills up a lower degree. The row of n_x alone is the constant, through which b(t) enters.
"""

import math
from itertools import combinations_with_replacement

import numpy as np
from scipy.sparse import csc_array, csr_array

from burgersflow.diagnosis.odes.integration import Cost, fastest_rate, forcing_factors
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.stencils import f0, moving_points
from burgersflow.model.problem import Problem
from burgersflow.values.arrays import Integers, Reals

_FEWEST_CALLS = 1000  # that an accurate solution takes
_COST_OF_A_FACTOR = 0.25
"""In units of `MOST_WORK`, for each of a monomial's alpha factors."""
_MOST_FACTORISED, _COST_OF_FACTORISING = 5000, 10
"""The LU factors fill in, as on a grid of alpha dimensions. These are the most monomials for an
implicit method, and how many times dearer it makes a call."""


class MonomialEquations:
    """dy/dt = (A + the sum of g(t) B) y, for the monomials y of u / scale up to a degree."""

    def __init__(self, problem: Problem, degree: int, work: float) -> None:
        n_x, count = problem.n_x, math.comb(problem.n_x + degree, degree)
        cost = _COST_OF_A_FACTOR * degree * count
        if cost * _FEWEST_CALLS > work or (n_x + 1) ** degree > np.iinfo(np.int64).max:
            raise Unresolved(
                f"with a forcing, the Carleman ODE has {count:,} distinct unknowns, which are too "
                "many to solve it accurately"
            )
        self._problem, self._one = problem, n_x
        self._monomials = np.array(list(combinations_with_replacement(range(n_x + 1), degree)))
        self._codes = self._code(self._monomials)  # ascending, since the rows come in order
        self._fixed = self._fixed_part()
        self._forced = [self._product_rule(product.profile, ()) for product in f0(problem)]

        factors = np.append(problem.initial_velocity() / problem.scale, 1.0)
        self.start = factors[self._monomials].prod(axis=1)
        self.wanted = np.flatnonzero((self._monomials < n_x).sum(axis=1) == 1)
        self.fastest_rate = degree * fastest_rate(problem)
        self.cost = Cost(cost, _COST_OF_FACTORISING * cost if count <= _MOST_FACTORISED else None)

    def _code(self, monomials: Integers) -> Integers:
        """A number for each monomial, whose digits are its sorted points."""
        places = (self._one + 1) ** np.arange(monomials.shape[1])[::-1]
        codes: Integers = np.sort(monomials, axis=1) @ places
        return codes

    def _product_rule(self, weights: Reals, offsets: tuple[int, ...]) -> csr_array:
        """The part of dy/dt that is due to one term of du_j/dt.

        The term is weights_j times the values at these offsets from j, of which there are none to
        two. It replaces each factor u_j of a monomial in turn.
        """
        count, degree = self._monomials.shape
        acts = np.append(weights != 0, False)[self._monomials]
        if len(offsets) == 2:  # this raises the degree, so the truncation drops it at the highest
            acts &= self._monomials[:, -1:] == self._one
        rows, slots = np.nonzero(acts)
        points, changed = self._monomials[rows, slots], self._monomials[rows]
        values = [(points + offset) % self._problem.n_x for offset in offsets]
        changed[np.arange(len(rows)), slots] = values[0] if values else self._one
        if len(offsets) == 2:
            changed[:, degree - 1] = values[1]
        columns = np.searchsorted(self._codes, self._code(changed))
        return csr_array((weights[points], (rows, columns)), shape=(count, count))

    def _fixed_part(self) -> csr_array:
        """A, from the stencils of F1 and F2."""
        linear, quadratic = self._problem.stencils()
        moves = np.zeros(self._problem.n_x)
        moves[moving_points(self._problem)] = 1
        total = csr_array((len(self._monomials), len(self._monomials)))
        for offset, weight in linear.items():
            total += self._product_rule(weight * moves, (offset,))
        for offsets, weight in quadratic.items():
            total += self._product_rule(weight * moves, offsets)
        return total

    def slope(self, t: float, y: Reals) -> Reals:
        """dy/dt."""
        change: Reals = self._fixed @ y
        for g, part in zip(forcing_factors(self._problem, t), self._forced, strict=True):
            change += g * (part @ y)
        return change

    def jacobian(self, t: float, _: Reals) -> csc_array:
        """The matrix of `slope`, which is linear."""
        parts = zip(forcing_factors(self._problem, t), self._forced, strict=True)
        return csc_array(sum((g * part for g, part in parts), start=self._fixed))
