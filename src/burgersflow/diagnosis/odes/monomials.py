"""The truncated Carleman ODE itself, with each product of grid values held once.

A forcing takes order j - 1 to j, so the truncation is then no expansion in v(0). But the tensors
v^⊗j stay symmetric, which leaves the monomials up to degree alpha: 4,845 in place of 69,904 at
n_x = 16 and alpha = 4.

A monomial is a sorted row of alpha indices of v. One further index, n, stands for the factor 1,
which fills up a lower degree. The row of n alone is the constant, through which b(t) enters.
"""

import math
from itertools import combinations_with_replacement

import numpy as np
from scipy.sparse import csc_array, csr_array

from burgersflow.diagnosis.odes.integration import WorkPerCall, fastest_rate, forcing_factors
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.model.ode import PolynomialODE, SparseTensor
from burgersflow.values.arrays import Integers, Reals

_FEWEST_CALLS = 1000  # that an accurate solution takes
_COST_OF_A_FACTOR = 0.25
"""In units of `MOST_WORK`, for each of a monomial's alpha factors."""
_MOST_FACTORISED, _COST_OF_FACTORISING = 5000, 10
"""The LU factors fill in, as on a grid of alpha dimensions. These are the most monomials for an
implicit method, and how many times dearer it makes a call."""


class MonomialEquations:
    """dy/dt = (A + the sum of g(t) B) y, for the monomials y of v up to a degree."""

    def __init__(self, ode: PolynomialODE, degree: int, work: float) -> None:
        n, count = ode.space.size, math.comb(ode.space.size + degree, degree)
        cost = _COST_OF_A_FACTOR * degree * count
        if cost * _FEWEST_CALLS > work or (n + 1) ** degree > np.iinfo(np.int64).max:
            raise Unresolved(
                f"with a forcing, the Carleman ODE has {count:,} distinct unknowns, which are too "
                "many to solve it accurately"
            )
        self._ode, self._one = ode, n
        self._monomials = np.array(list(combinations_with_replacement(range(n + 1), degree)))
        self._codes = self._code(self._monomials)  # ascending, since the rows come in order
        parts = (self._product_rule(ode.tensor(k)) for k in ode.degrees if k <= degree)
        self._fixed = sum(parts, start=csr_array((count, count)))
        self._forced = [
            self._product_rule(SparseTensor(n, np.arange(n), np.empty((0, n), int), each.profile))
            for each in ode.forcings
        ]

        factors = np.append(ode.initial(), 1.0)
        self.start = factors[self._monomials].prod(axis=1)
        self.wanted = np.flatnonzero((self._monomials < n).sum(axis=1) == 1)
        self.fastest_rate = degree * fastest_rate(ode)
        self.cost = WorkPerCall(
            cost, _COST_OF_FACTORISING * cost if count <= _MOST_FACTORISED else None
        )

    def _code(self, monomials: Integers) -> Integers:
        """A number for each monomial, whose digits are its sorted indices."""
        places = (self._one + 1) ** np.arange(monomials.shape[1])[::-1]
        codes: Integers = np.sort(monomials, axis=1) @ places
        return codes

    def _product_rule(self, tensor: SparseTensor) -> csr_array:
        """The part of dy/dt that is due to one F_k, whose entries replace each factor in turn."""
        count, added = len(self._monomials), len(tensor.columns) - 1
        # A product of k factors takes the places of k - 1 ones. Without those it is truncated.
        has_room = (self._monomials == self._one).sum(axis=1, keepdims=True) >= added
        rows, slots = np.nonzero(has_room & (self._monomials < self._one))
        entries_of = csr_array(
            (tensor.values, (tensor.rows, np.arange(len(tensor.rows)))),
            shape=(self._one, len(tensor.rows)),
        )
        found = entries_of[self._monomials[rows, slots]].tocoo()
        rows, slots, new = rows[found.row], slots[found.row], tensor.columns[:, found.col]
        changed = self._monomials[rows]
        changed[np.arange(len(rows)), slots] = new[0] if len(new) else self._one
        if added > 0:
            changed[:, -added:] = new[1:].T
        columns = np.searchsorted(self._codes, self._code(changed))
        return csr_array((found.data, (rows, columns)), shape=(count, count))

    def slope(self, t: float, y: Reals) -> Reals:
        """dy/dt."""
        change: Reals = self._fixed @ y
        for g, part in zip(forcing_factors(self._ode, t), self._forced, strict=True):
            change += g * (part @ y)
        return change

    def jacobian(self, t: float, _: Reals) -> csc_array:
        """The matrix of `slope`, which is linear."""
        parts = zip(forcing_factors(self._ode, t), self._forced, strict=True)
        return csc_array(sum((g * part for g, part in parts), start=self._fixed))
