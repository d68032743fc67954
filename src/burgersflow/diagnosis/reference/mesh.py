"""Continuous piecewise polynomials on equal elements, by their values at Gauss-Lobatto nodes."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from burgersflow.diagnosis.reference.fine_detail import SAMPLES
from burgersflow.equations.domain import Domain
from burgersflow.values.arrays import Reals

DEGREE = 16
_GAUSS_POINTS = 16  # in each cell of the fine rule that integrates u0 and f
_CELLS = SAMPLES // _GAUSS_POINTS

# One element, from -1 to 1.
_TOP = legendre.Legendre.basis(DEGREE)
_NODES = np.concatenate([[-1], np.sort(_TOP.deriv().roots().real), [1]])
_WEIGHTS = 2 / (DEGREE * (DEGREE + 1) * _TOP(_NODES) ** 2)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, DEGREE))
_SLOPES = legendre.legvander(_NODES, DEGREE - 1) @ legendre.legder(_TO_LEGENDRE)
_SLOPES -= np.diag(_SLOPES.sum(axis=1))  # so that rounding gives a constant no slope


def _basis(places: Reals) -> Reals:
    """[place, node]: the polynomials that are 1 at one node of an element and 0 at its others."""
    basis: Reals = legendre.legvander(places, DEGREE) @ _TO_LEGENDRE
    return basis


class Mesh:
    """The space between two walls, in `modes` / DEGREE elements that share their end nodes."""

    def __init__(self, domain: Domain, modes: int) -> None:
        self._domain, self._elements = domain, modes // DEGREE
        self.size = modes + 1
        self._nodes_of = DEGREE * np.arange(self._elements)[:, None] + np.arange(DEGREE + 1)
        self._weights = self._gathered(np.tile(_WEIGHTS, (self._elements, 1)))

    def _gathered(self, by_element: Reals) -> Reals:
        """For each node, the sum of what its elements give it."""
        return np.bincount(self._nodes_of.ravel(), by_element.ravel()).astype(float)

    def _assembled(self, block: Reals) -> sparse.csr_array:
        """The sum of one block for each element, with each row over its node's weight."""
        rows = np.repeat(self._nodes_of, DEGREE + 1, axis=1).ravel()
        columns = np.tile(self._nodes_of, DEGREE + 1).ravel()
        entries = np.tile(block.ravel(), self._elements) / self._weights[rows]
        return sparse.csr_array((entries, (rows, columns)))

    def derivatives(self) -> list[sparse.csr_array]:
        """The matrices of u, u_x and u_xx. The last is the weak form, and is wrong at the walls."""
        stretch = 2 * self._elements / self._domain.length
        weighted = _WEIGHTS[:, None] * _SLOPES
        return [
            sparse.eye_array(self.size, format="csr"),
            self._assembled(stretch * weighted),
            self._assembled(-stretch * stretch * _SLOPES.T @ weighted),
        ]

    def project(self, function: Callable[[Reals], Reals]) -> Reals:
        """Values at the nodes with the same integral against each basis polynomial as a function.

        Its own values there would misplace a kink, an error that diffusion does not remove.
        """
        cells = _CELLS // self._elements
        points, weights = legendre.leggauss(_GAUSS_POINTS)
        shares = ((np.arange(cells)[:, None] + (1 + points) / 2) / cells).ravel()
        places = (np.arange(self._elements)[:, None] + shares) / self._elements
        values = function(self._domain.x_min + self._domain.length * places.ravel())
        weighted = values.reshape(places.shape) * np.tile(weights / cells, cells)
        moments = weighted @ legendre.legvander(2 * shares - 1, DEGREE)
        return self._gathered(moments @ _TO_LEGENDRE) / self._weights

    def interpolation(self, x: Reals) -> sparse.csr_array:
        """The matrix that takes the values at the nodes to those at the points x."""
        places = (x - self._domain.x_min) / self._domain.length * self._elements
        element = np.clip(places.astype(int), 0, self._elements - 1)
        entries = _basis(2 * (places - element) - 1).ravel()
        rows = np.repeat(np.arange(len(x)), DEGREE + 1)
        columns = self._nodes_of[element].ravel()
        return sparse.csr_array((entries, (rows, columns)), shape=(len(x), self.size))
