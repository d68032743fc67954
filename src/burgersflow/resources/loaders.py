"""Choose the cheaper way to load a profile: point by point, or from its Fourier coefficients."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.gates.waves import smoothed
from burgersflow.circuits.rhs.preparation import rhs_netlist
from burgersflow.circuits.rhs.smooth import rhs_norm, smooth_rhs_netlist, smoothing_error
from burgersflow.decomposition.terms import ForcingTerm
from burgersflow.model.problem import Problem
from burgersflow.resources.assumptions import WorkKind
from burgersflow.resources.gate_counts import Counts, count
from burgersflow.resources.lowering import without_exact_rotations
from burgersflow.resources.ub_counts import count_preparation

_MOST_WAVES = 1024
_MOST_LISTED_POINTS = 256
"""On a finer grid the trees are not built to look for exact angles; each is taken as a rotation."""


class Loader(NamedTuple):
    """A way to prepare the right-hand side."""

    waves: int | None
    """It loads the Fourier modes k < waves; or with None, every grid point."""
    error: float
    """The part of the right-hand side that it leaves out, relative to the norm."""
    counts: dict[str, int]

    def netlist(self, problem: Problem, *, clean: bool) -> Netlist:
        """Its gates."""
        if self.waves is None:
            return rhs_netlist(problem)
        return smooth_rhs_netlist(problem, self.waves, clean=clean)


def count_exactly(net: Netlist, work: WorkKind = "clean") -> Counts:
    """The counts of a circuit whose rotations by multiples of pi/4 are Clifford+T gates."""
    return count(without_exact_rotations(net), work, rotations=True)


def _counts(net: Netlist, work: WorkKind) -> dict[str, int]:
    counts = count_exactly(net, work)
    return {key: getattr(counts, key) for key in ("t", "clifford", "rotations", "qubits")}


def _fewest_waves(n_x: int, error: float, error_of: Callable[[int], float]) -> int | None:
    """The least power of two whose error is within `error`, if that is few enough."""
    most = min(n_x // 2, _MOST_WAVES)
    return next((2**k for k in range(most.bit_length()) if error_of(2**k) <= error), None)


def cheapest_rhs(problem: Problem, error: float, price: int, work: WorkKind = "clean") -> Loader:
    """The U_b with the fewest T gates at `price` a rotation, of those within `error`.

    Raises:
        ValueError: If the right-hand side vanishes, or cannot be sampled.
    """
    if not rhs_norm(problem):
        raise ValueError("the initial condition and the forcing vanish at every point of the grid")
    is_small = max(problem.n_x, problem.n_t) <= _MOST_LISTED_POINTS
    counts = _counts(rhs_netlist(problem), work) if is_small else count_preparation(problem, work)
    loaders = [Loader(None, 0.0, counts)]
    if waves := _fewest_waves(problem.n_x, error, lambda k: smoothing_error(problem, k)):
        counts = _counts(smooth_rhs_netlist(problem, waves, clean=work == "clean"), work)
        loaders.append(Loader(waves, smoothing_error(problem, waves), counts))
    return min(loaders, key=lambda loader: loader.counts["t"] + price * loader.counts["rotations"])


def cheapest_forcing(term: ForcingTerm, error: float, price: int) -> tuple[ForcingTerm, float]:
    """The term, or a cheaper one whose profile is within `error`; and how far c·A has moved."""
    profile = np.array(term.profile)

    def lost(waves: int) -> float:
        return float(np.linalg.norm(profile - smoothed(profile, waves)))

    def cost(candidate: ForcingTerm) -> int:
        counts = count_exactly(term_netlist(candidate, clean=True))
        return counts.t + price * counts.rotations

    waves = _fewest_waves(len(profile), min(error, 1 / 2), lost)
    if waves is None:
        return term, 0.0
    kept = smoothed(profile, waves)
    length = float(np.linalg.norm(kept))
    unit = tuple((kept / length).tolist())
    smooth = replace(term, coefficient=term.coefficient * length, profile=unit, waves=waves)
    if len(profile) <= max(_MOST_LISTED_POINTS, 2 * waves) and cost(term) <= cost(smooth):
        return term, 0.0
    return smooth, abs(term.coefficient) * lost(waves)
