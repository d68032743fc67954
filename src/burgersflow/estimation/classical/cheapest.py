"""Give each classical method the grid and the steps that it needs, and take the cheapest."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.shares import distance
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.equations.problem import Problem
from burgersflow.estimation.classical.flow import (
    Nodes,
    SampledFlow,
    chebyshev_nodes,
    interpolated,
    spline_nodes,
    uniform_nodes,
)
from burgersflow.estimation.classical.methods import (
    MatrixMethod,
    PseudoSpectral,
    SpatialMethod,
    Step,
    collocation,
    differences,
)
from burgersflow.estimation.quantity import Quantity
from burgersflow.model.space import Axis
from burgersflow.values.arrays import Reals

_COUNTS = sorted({odd << bits for odd in (2, 3) for bits in range(13)} | {1})
"""The numbers of grid points and of steps that are tried: 1, 2, 3, 4, 6, 8, 12, ..."""
_MOST_CHEBYSHEV_POINTS = 128
_WORK_PER_SCHEME, _WORK_PER_STEP = 1e9, 2e5
"""In operations: about a second, and what a step costs the interpreter."""
_SHORTER = 4
"""With steps this many times shorter, the error that is left counts as the grid's."""
_SETTLED = 0.1
"""More steps will not help once they change the error by less than this share of its excess."""


class _Family(NamedTuple):
    """A way to discretise space, and the time schemes that go with it."""

    name: str
    nodes: Callable[[Axis, int], Nodes]
    method: Callable[[Pde, Sequence[Nodes]], SpatialMethod]
    schemes: Sequence[str] = MatrixMethod.SCHEMES
    most_points: int = _COUNTS[-1]


def _families(pde: Pde) -> Iterator[_Family]:
    """The methods that apply. The likeliest comes first, since its price cuts the others short."""

    def of_order(order: int, name: str = "") -> _Family:
        method = partial(MatrixMethod, partial(differences, order))
        return _Family(name or f"differences of order {order}", uniform_nodes, method)

    if not any(pde.varies):
        yield of_order(2, "no grid")
    elif pde.periodic:
        name = "Fourier pseudo-spectral"
        yield _Family(name, uniform_nodes, PseudoSpectral, PseudoSpectral.SCHEMES)
        yield from (of_order(4), of_order(2))
    else:
        method, most = partial(MatrixMethod, collocation), _MOST_CHEBYSHEV_POINTS
        yield _Family("Chebyshev collocation", chebyshev_nodes, method, most_points=most)
        yield of_order(2)


class _Solve(NamedTuple):
    """A classical solve that is within the tolerance."""

    operations: int
    method: str
    grid: str
    steps: int


class _Contest:
    """Runs the methods on ever finer grids and steps, for as long as one may still be cheapest."""

    def __init__(self, problem: Problem, tolerance: float, quantity: Quantity | None) -> None:
        self._pde, self._t_final = Pde.of(problem), problem.t_final
        self._tolerance, self._quantity = tolerance, quantity
        self._flow = SampledFlow(self._pde, problem.t_final, tolerance)
        self._steps = self._resolving(0, lambda n: spline_nodes(self._times(n)), _COUNTS[-1])
        self._work_left = 0.0
        self.best: _Solve | None = None

    def _times(self, steps: int) -> Reals:
        return np.linspace(0, self._t_final, steps + 1)

    def _resolving(self, place: int, nodes: Callable[[int], Nodes], most: int) -> list[int]:
        """The counts along an axis, from the first that resolves the flow."""
        counts = [count for count in _COUNTS if count <= most]
        while counts and not self._flow.resolves(place, nodes(counts[0])):
            counts.pop(0)
        return counts

    def _grids(self, family: _Family) -> list[tuple[Nodes, ...]]:
        """The grids that resolve the flow, the coarsest first. All axes are refined together."""
        along_each_axis = []
        for place, (axis, varies) in enumerate(zip(self._pde.axes, self._pde.varies, strict=True)):
            nodes = partial(family.nodes, axis)
            counts = self._resolving(place + 1, nodes, family.most_points)
            fewest = 2 if axis.boundary.periodic else 3
            counts = (
                [count for count in counts if count >= fewest] if varies else [1] * len(_COUNTS)
            )
            along_each_axis.append(map(nodes, counts))
        grids = list(zip(*along_each_axis, strict=False))
        return grids if any(self._pde.varies) else grids[:1]

    def _history(self, method: SpatialMethod, step: Step, steps: int, kept: range) -> Reals | None:
        """The fields at t = 0 and after the `kept` steps; None if the run overflows."""
        levels = [v := method.start()]
        for number, t in enumerate(self._times(steps)[:-1], 1):
            v = step(v, t)
            if not np.isfinite(v).all():
                return None
            if number in kept:
                levels.append(v)
        return method.fields(levels)

    def _error(
        self, method: SpatialMethod, grid: Sequence[Nodes], scheme: str, steps: int
    ) -> float:
        """The largest error of a solve, in its history or in the quantity.

        As on the quantum side, the errors of the grid and of the steps must each be within the
        tolerance alone. A run with shorter steps tells them apart, if their sum is within it.
        """
        stride = max(steps // self._flow.samples(0), 1)
        kept = range(steps % stride or stride, steps + 1, stride)
        exact = self._flow.at([self._times(steps)[[0, *kept]], *(nodes.points for nodes in grid)])
        histories, error = [exact], 0.0
        values = [self._quantity.exact] if self._quantity else []
        for factor in (1, _SHORTER):
            step, _ = method.step(scheme, self._t_final / steps / factor)
            same_times = range(factor * kept.start, factor * steps + 1, factor * stride)
            fields = self._history(method, step, factor * steps, same_times)
            if fields is None or not exact.any():
                return math.inf
            error = max(error, *(distance(fields, other, exact) for other in histories))
            histories.append(fields)
            if quantity := self._quantity:
                value = quantity.of(interpolated(fields[:, -1], grid, quantity.points))
                error = max(error, *(quantity.relative(value - other) for other in values))
                values.append(value)
            if not error <= self._tolerance:
                break
        return error

    def _needs_a_finer_grid(
        self, name: str, scheme: str, method: SpatialMethod, grid: Sequence[Nodes]
    ) -> bool:
        """Try ever more steps on one grid, and keep a solve that is the cheapest so far."""
        to_convert = method.operations_to_convert(1 if self._quantity else self._steps[0])
        before = math.inf
        for steps in self._steps:
            _, each = method.step(scheme, self._t_final / steps)
            operations = math.ceil(to_convert + steps * each)
            if self.best and operations >= self.best.operations:
                return steps > self._steps[0]
            self._work_left -= operations + steps * _WORK_PER_STEP
            if self._work_left < 0:
                return False
            error = self._error(method, grid, scheme, steps)
            if error <= self._tolerance:
                sizes = " x ".join(str(len(nodes.points)) for nodes in grid)
                self.best = _Solve(operations, f"{name}, {scheme}", sizes, steps)
                return steps > self._steps[0]  # a finer grid may take fewer steps
            if error < 1 and abs(before - error) < _SETTLED * (error - self._tolerance):
                return True
            before = error
        return False

    def run(self) -> None:
        """Try every method."""
        for family in _families(self._pde) if self._steps else ():
            grids = self._grids(family)
            method_on = cache(lambda k, f=family, grids=grids: f.method(self._pde, grids[k]))
            for scheme in family.schemes:
                self._work_left = _WORK_PER_SCHEME * len(self._pde.axes)
                # A step may be singular, or the data may not be finite at a point of this grid.
                with np.errstate(all="ignore"), suppress(ValueError, RuntimeError):
                    for k, grid in enumerate(grids):
                        if not self._needs_a_finer_grid(family.name, scheme, method_on(k), grid):
                            break


def classical_summary(
    problem: Problem, tolerance: float, quantity: Quantity | None = None
) -> dict[str, Any]:
    """The cheapest classical solve of a problem's PDE, as keys of a summary.

    Its history, and the `quantity` if there is one, are within the tolerance, on a grid and levels
    that resolve the flow. Every solve is run, so nothing is extrapolated. The values are None if no
    method reaches the tolerance in some seconds.
    """
    values: Sequence[Any] = [None] * len(_Solve._fields)
    with suppress(Unresolved):
        contest = _Contest(problem, tolerance, quantity)
        contest.run()
        values = contest.best or values
    return {f"classical_{key}": value for key, value in zip(_Solve._fields, values, strict=True)}
