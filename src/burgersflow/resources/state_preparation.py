"""The cost of state preparation, for U_b and for a forcing's profile, and the cheaper way to do it.

A profile is loaded either point by point with an RY tree, or from its lowest Fourier modes.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.fourier_loading import low_pass
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.circuits.rhs.mps_preparation import append_reflection_about_zero, mps_preparation
from burgersflow.circuits.rhs.preparation import at_time_zero, live_patterns, rhs_netlist
from burgersflow.circuits.rhs.smooth import rhs_norm, smooth_rhs_netlist, smoothing_error
from burgersflow.decomposition.terms import ForcingTerm
from burgersflow.model.carleman import NOTHING_TO_PREPARE, CarlemanSystem, as_carleman
from burgersflow.model.linear import LinearSystem
from burgersflow.resources.assumptions import WorkKind
from burgersflow.resources.cost_model import CostModel
from burgersflow.resources.gate_counts import GENERIC_ANGLE, GateCounts, count_gates

_MAX_MODES = 1024
_MAX_LISTED_POINTS = 256
"""On a finer grid the RY trees are not built, and all their angles are taken to be generic."""


def _tree_counts(size: int) -> GateCounts:
    """The gates of an RY tree for `size` amplitudes, if its angles are generic."""
    rotations, cx = size - 1, max(size - 2, 0)
    return GateCounts(rotations=rotations, clifford=cx, cx=cx, depth=rotations + cx)


def count_preparation(system: CarlemanSystem, work: WorkKind) -> GateCounts:
    """The counts of `prepare_rhs(system)` with generic angles; its depth is only bounded.

    Its O(alpha n_x) gates are not listed, so this works at any size.
    """
    layout = system.layout
    # U_b is RY trees, and `between` has the gates between them. A controlled tree is two trees.
    between, tree_sizes = Netlist(layout.num_qubits), [layout.order.size, system.slot_size]
    controlled = [(layout.slot(k), live_patterns(layout, k)) for k in range(1, system.alpha)]
    if profiles := [product.profile for product in system.ode.forcings]:
        mps = mps_preparation(system, profiles[0], profiles, layout.slot(0).qubits)
        tree_sizes = [len(mps.amplitudes)]
        for qubits, normal in mps.reflections:
            tree_sizes += 2 * [len(normal)]
            append_reflection_about_zero(between, qubits)
        controlled.insert(0, (layout.order, at_time_zero(layout)))
    for register, where in controlled:
        tree_sizes += 2 * [register.size]
        for target in 2 * [*register.qubits]:
            between.flip_where(where, target)
            # The tree's rotations keep two Toffolis on this target from forming an AND pair.
            between.gates.append(Gate("ry", (target,), GENERIC_ANGLE))
    return sum(map(_tree_counts, tree_sizes), replace(count_gates(between, work), rotations=0))


class RhsLoader(NamedTuple):
    """One circuit U_b for the right-hand side, with its error and its counts."""

    n_modes: int | None
    """It loads the Fourier modes k < n_modes; or with None, every grid point."""
    error: float
    """The part of the right-hand side that it leaves out, relative to the norm."""
    counts: GateCounts

    def netlist(self, system: LinearSystem, *, clean: bool) -> Netlist:
        """Its gates."""
        if self.n_modes is None:
            return rhs_netlist(system)
        return smooth_rhs_netlist(as_carleman(system, "a smooth U_b"), self.n_modes, clean=clean)


def _fewest_modes(n_x: int, error: float, error_of: Callable[[int], float]) -> int | None:
    """The least power of two of Fourier modes that is within `error`; None if it takes too many."""
    most = min(n_x // 2, _MAX_MODES)
    return next((2**k for k in range(most.bit_length()) if error_of(2**k) <= error), None)


def cheapest_rhs(
    system: LinearSystem, error: float, cost_model: CostModel, work: WorkKind = "clean"
) -> RhsLoader:
    """The U_b with the fewest T gates, of those within `error`.

    Raises:
        ValueError: If the right-hand side vanishes, or cannot be sampled.
    """
    system = as_carleman(system, "the structured U_b")
    if not rhs_norm(system):
        raise ValueError(NOTHING_TO_PREPARE)
    if max(system.slot_size, system.n_t) <= _MAX_LISTED_POINTS:
        loaders = [RhsLoader(None, 0.0, count_gates(rhs_netlist(system), work))]
    else:
        loaders = [RhsLoader(None, 0.0, count_preparation(system, work))]
    if n_modes := _fewest_modes(system.slot_size, error, lambda k: smoothing_error(system, k)):
        counts = count_gates(smooth_rhs_netlist(system, n_modes, clean=work == "clean"), work)
        loaders.append(RhsLoader(n_modes, smoothing_error(system, n_modes), counts))
    return min(loaders, key=lambda loader: cost_model.t_count(loader.counts))


def cheapest_forcing(
    term: ForcingTerm, error: float, cost_model: CostModel
) -> tuple[ForcingTerm, float]:
    """The term, or a cheaper one whose profile is within `error`; and the error of its c·A."""
    profile = np.array(term.profile)

    def truncation_error(n_modes: int) -> float:
        return float(np.linalg.norm(profile - low_pass(profile, n_modes)))

    def t_count(candidate: ForcingTerm) -> int:
        return cost_model.t_count(count_gates(term_netlist(candidate, clean=True)))

    n_modes = _fewest_modes(len(profile), min(error, 1 / 2), truncation_error)
    if n_modes is None:
        return term, 0.0
    kept = low_pass(profile, n_modes)
    norm = float(np.linalg.norm(kept))
    unit = tuple((kept / norm).tolist())
    smooth = replace(term, coefficient=term.coefficient * norm, profile=unit, waves=n_modes)
    if len(profile) <= max(_MAX_LISTED_POINTS, 2 * n_modes) and t_count(term) <= t_count(smooth):
        return term, 0.0
    return smooth, abs(term.coefficient) * truncation_error(n_modes)
