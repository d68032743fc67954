"""Solve a PDE between walls by the spectral-element method, with implicit Radau steps.

On each element u is a polynomial, given by its values at the Gauss-Lobatto nodes. One polynomial
for the whole domain would need thousands of points for a shock in its middle, and dense matrices.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.integrate import Radau

from burgersflow.diagnosis.reference.accuracy import SolutionRequest, WorkBudget
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.reference.spectral import (
    FINE_SAMPLES,
    AcceptedStep,
    InputSpectra,
    IntegrationStalled,
)
from burgersflow.equations.domain import Domain
from burgersflow.values.arrays import Reals

DEGREE = 16
_GAUSS_POINTS = 16  # in each cell of the fine rule that integrates u0 and f
_CELLS = FINE_SAMPLES // _GAUSS_POINTS

# One element, from -1 to 1.
_HIGHEST_LEGENDRE = legendre.Legendre.basis(DEGREE)
_NODES = np.concatenate([[-1], np.sort(_HIGHEST_LEGENDRE.deriv().roots().real), [1]])
_WEIGHTS = 2 / (DEGREE * (DEGREE + 1) * _HIGHEST_LEGENDRE(_NODES) ** 2)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, DEGREE))
_DIFFERENTIATION = legendre.legvander(_NODES, DEGREE - 1) @ legendre.legder(_TO_LEGENDRE)
_DIFFERENTIATION -= np.diag(
    _DIFFERENTIATION.sum(axis=1)
)  # so that rounding gives a constant no slope

_RELATIVE_TOLERANCE = 1e-13  # near SciPy's least, since errors are measured against the peak
_RADAU_MARGIN = 10  # Radau estimates the error of a rule two orders lower than the one it takes
_SECONDS_PER_STEP, _SECONDS_PER_STEP_AND_NODE = 5e-4, 6e-7
_SECONDS_PER_LU, _SECONDS_PER_LU_AND_NODE = 4e-4, 1.2e-6
_SECONDS_PER_READ_VALUE = 2e-8
_SECONDS_PER_PROJECTION = 0.02


def _lagrange_basis(places: Reals) -> Reals:
    """Evaluate the Lagrange polynomials of an element's nodes, as an array [place, node]."""
    basis: Reals = legendre.legvander(places, DEGREE) @ _TO_LEGENDRE
    return basis


class LobattoMesh:
    """The space between two walls, in `modes` / DEGREE elements that share their end nodes."""

    def __init__(self, domain: Domain, modes: int) -> None:
        self._domain, self._elements = domain, modes // DEGREE
        self.size = modes + 1
        self._nodes_of = DEGREE * np.arange(self._elements)[:, None] + np.arange(DEGREE + 1)
        self._weights = self._gathered(np.tile(_WEIGHTS, (self._elements, 1)))

    def _gathered(self, by_element: Reals) -> Reals:
        """Sum, for each node, the contributions of the elements that share it."""
        return np.bincount(self._nodes_of.ravel(), by_element.ravel()).astype(float)

    def _assembled(self, block: Reals) -> sparse.csr_array:
        """Assemble one block per element into a matrix, divided by the diagonal mass matrix."""
        rows = np.repeat(self._nodes_of, DEGREE + 1, axis=1).ravel()
        columns = np.tile(self._nodes_of, DEGREE + 1).ravel()
        entries = np.tile(block.ravel(), self._elements) / self._weights[rows]
        return sparse.csr_array((entries, (rows, columns)))

    def derivatives(self) -> list[sparse.csr_array]:
        """The matrices of u, u_x and u_xx. The last is the weak form, and is wrong at the walls."""
        scale = 2 * self._elements / self._domain.length
        weighted = _WEIGHTS[:, None] * _DIFFERENTIATION
        return [
            sparse.eye_array(self.size, format="csr"),
            self._assembled(scale * weighted),
            self._assembled(-scale * scale * _DIFFERENTIATION.T @ weighted),
        ]

    def project(self, function: Callable[[Reals], Reals]) -> Reals:
        """Return the nodal values of a function's L2 projection, with the diagonal mass matrix.

        Sampling the function at the nodes would misplace a kink, an error that diffusion does not
        remove.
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
        entries = _lagrange_basis(2 * (places - element) - 1).ravel()
        rows = np.repeat(np.arange(len(x)), DEGREE + 1)
        columns = self._nodes_of[element].ravel()
        return sparse.csr_array((entries, (rows, columns)), shape=(len(x), self.size))


class SpectralElements:
    """The ODEs for u at the nodes of a `LobattoMesh`, of which there are `modes` + 1."""

    def __init__(
        self,
        pde: Pde,
        request: SolutionRequest,
        spectra: InputSpectra,
        work: WorkBudget,
        modes: int,
    ) -> None:
        work.spend(_SECONDS_PER_PROJECTION * (1 + len(pde.forcings)))
        self._spectra, self._work = spectra, work
        mesh = LobattoMesh(pde.domain, modes)
        self._interpolation = mesh.interpolation(request.x)
        self._start = mesh.project(pde.start)
        # Without a derivative the walls have no effect on the inside, not even next to them.
        moving = np.ones(mesh.size)
        if pde.order:
            moving[[0, -1]] = 0
            self._start[[0, -1]] = pde.start(np.array([pde.domain.x_min, pde.domain.x_max]))
        self._derivatives = [sparse.diags_array(moving) @ matrix for matrix in mesh.derivatives()]
        self._linear, self._products = pde.linear, pde.quadratic
        self._forcings = [
            (moving * mesh.project(partial(forcing.f.sample, "x")), forcing.g)
            for forcing in pde.forcings
        ]

    def _rhs(self, t: float, values: Reals) -> Reals:
        """Compute du/dt at the nodes."""
        u = [matrix @ values for matrix in self._derivatives]
        rhs = np.zeros(len(values))
        for order, coefficient in self._linear.items():
            rhs += coefficient * u[order]
        for (p, q), coefficient in self._products.items():
            rhs += coefficient * u[p] * u[q]
        for profile, g in self._forcings:
            rhs += profile * g.at({"t": t})
        return rhs

    def _jacobian(self, t: float, values: Reals) -> sparse.csc_array:
        """Compute the Jacobian of `_rhs` with respect to the nodal values."""
        u = [matrix @ values for matrix in self._derivatives]
        factors = np.zeros((len(u), len(values)))
        for order, coefficient in self._linear.items():
            factors[order] += coefficient
        for (p, q), coefficient in self._products.items():
            factors[p] += coefficient * u[q]
            factors[q] += coefficient * u[p]
        pairs = zip(factors, self._derivatives, strict=True)
        return sparse.csc_array(sum(sparse.diags_array(row) @ matrix for row, matrix in pairs))

    def _velocity(self, dense_output: Callable[[Reals], Reals], times: Reals) -> Reals:
        """Evaluate u[time, point] at the requested points, for times within a step."""
        self._work.spend(_SECONDS_PER_READ_VALUE * len(times) * sum(self._interpolation.shape))
        velocity: Reals = (self._interpolation @ dense_output(times)).T
        return velocity

    def _advance(self, radau: Radau) -> None:
        """Take one step, and count its work."""
        before = radau.nlu
        try:
            radau.step()
        except RuntimeError:  # SciPy's answer to a matrix that has overflowed
            raise IntegrationStalled(radau.t) from None
        if radau.status == "failed" or not np.isfinite(radau.y).all():
            raise IntegrationStalled(radau.t)
        per_step = _SECONDS_PER_STEP + _SECONDS_PER_STEP_AND_NODE * radau.n
        per_lu = _SECONDS_PER_LU + _SECONDS_PER_LU_AND_NODE * radau.n
        self._work.spend(per_step + per_lu * (radau.nlu - before))

    def steps(self, tolerance: float) -> Iterator[AcceptedStep]:
        """Integrate from each stop to the next."""
        t, values = 0.0, self._start
        peak = float(np.abs(values).max())

        def allowed() -> float:
            return _RADAU_MARGIN * tolerance * (max(peak, self._spectra.size) or 1.0)

        for stop in self._spectra.stops:
            radau = Radau(
                self._rhs,
                t,
                values,
                stop,
                rtol=_RELATIVE_TOLERANCE,
                atol=allowed(),
                jac=self._jacobian,
            )
            while t < stop:
                self._advance(radau)
                t, values = radau.t, radau.y
                peak = max(peak, float(np.abs(values).max()))
                radau.atol = allowed()
                yield AcceptedStep(t, peak, partial(self._velocity, radau.dense_output()))
