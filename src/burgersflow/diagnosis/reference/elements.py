"""A PDE between walls on equal spectral elements, stepped by the implicit Radau rule.

On each element u is a polynomial, held by its values at the Gauss-Lobatto points. One polynomial
for the whole domain would need thousands of points for a shock in its middle, and dense matrices.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.integrate import Radau

from burgersflow.diagnosis.reference.accuracy import Request, Work
from burgersflow.diagnosis.reference.fine_detail import FineDetail
from burgersflow.diagnosis.reference.marching import Stalled, Step
from burgersflow.diagnosis.reference.mesh import Mesh
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.values.arrays import Reals

_RELATIVE_TOLERANCE = 1e-13  # near SciPy's least, since errors are measured against the peak
_RADAU_MARGIN = 10  # Radau estimates the error of a rule two orders lower than the one it takes
_SECONDS_PER_STEP, _SECONDS_PER_STEP_AND_NODE = 5e-4, 6e-7
_SECONDS_PER_LU, _SECONDS_PER_LU_AND_NODE = 4e-4, 1.2e-6
_SECONDS_PER_READ_VALUE = 2e-8
_SECONDS_PER_PROJECTION = 0.02


class Elements:
    """The equations for u at the nodes of a mesh with about `modes` of them."""

    def __init__(
        self, pde: Pde, request: Request, detail: FineDetail, work: Work, modes: int
    ) -> None:
        work.spend(_SECONDS_PER_PROJECTION * (1 + len(pde.forcings)))
        self._detail, self._work = detail, work
        mesh = Mesh(pde.domain, modes)
        self._reading = mesh.interpolation(request.x)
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

    def _slope(self, t: float, values: Reals) -> Reals:
        """du/dt at the nodes."""
        u = [matrix @ values for matrix in self._derivatives]
        slope = np.zeros(len(values))
        for order, coefficient in self._linear.items():
            slope += coefficient * u[order]
        for (p, q), coefficient in self._products.items():
            slope += coefficient * u[p] * u[q]
        for profile, g in self._forcings:
            slope += profile * g.at({"t": t})
        return slope

    def _jacobian(self, t: float, values: Reals) -> sparse.csc_array:
        """The derivative of `_slope` by the values."""
        u = [matrix @ values for matrix in self._derivatives]
        factors = np.zeros((len(u), len(values)))
        for order, coefficient in self._linear.items():
            factors[order] += coefficient
        for (p, q), coefficient in self._products.items():
            factors[p] += coefficient * u[q]
            factors[q] += coefficient * u[p]
        pairs = zip(factors, self._derivatives, strict=True)
        return sparse.csc_array(sum(sparse.diags_array(row) @ matrix for row, matrix in pairs))

    def _velocity(self, within_step: Callable[[Reals], Reals], times: Reals) -> Reals:
        """u[time, point] at the requested points, for times within a step."""
        self._work.spend(_SECONDS_PER_READ_VALUE * len(times) * sum(self._reading.shape))
        velocity: Reals = (self._reading @ within_step(times)).T
        return velocity

    def _advance(self, radau: Radau) -> None:
        """Take one step, and count its work."""
        before = radau.nlu
        try:
            radau.step()
        except RuntimeError:  # SciPy's answer to a matrix that has overflowed
            raise Stalled(radau.t) from None
        if radau.status == "failed" or not np.isfinite(radau.y).all():
            raise Stalled(radau.t)
        per_step = _SECONDS_PER_STEP + _SECONDS_PER_STEP_AND_NODE * radau.n
        per_lu = _SECONDS_PER_LU + _SECONDS_PER_LU_AND_NODE * radau.n
        self._work.spend(per_step + per_lu * (radau.nlu - before))

    def steps(self, tolerance: float) -> Iterator[Step]:
        """Integrate from each stop to the next."""
        t, values = 0.0, self._start
        peak = float(np.abs(values).max())

        def allowed() -> float:
            return _RADAU_MARGIN * tolerance * (max(peak, self._detail.size) or 1.0)

        for stop in self._detail.stops:
            radau = Radau(
                self._slope,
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
                yield Step(t, peak, partial(self._velocity, radau.dense_output()))
