"""The cost of state preparation, for U_b and for a forcing's profile, and the cheaper way to do it.

A profile is loaded either point by point with an RY tree, or from its lowest Fourier modes.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.fourier_loading import Modes, coefficient_qubits, low_pass
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.circuits.rhs.mps_preparation import append_reflection_about_zero, mps_preparation
from burgersflow.circuits.rhs.preparation import at_time_zero, live_patterns, rhs_netlist
from burgersflow.circuits.rhs.sampling import initial_samples
from burgersflow.circuits.rhs.smooth import rhs_norm, smooth_rhs_netlist, smoothing_error
from burgersflow.decomposition.terms import ForcingTerm
from burgersflow.model.carleman import NOTHING_TO_PREPARE, CarlemanSystem, as_carleman
from burgersflow.model.linear import LinearSystem
from burgersflow.resources.assumptions import WorkKind
from burgersflow.resources.cost_model import CostModel
from burgersflow.resources.gate_counts import GENERIC_ANGLE, GateCounts, count_gates

_MAX_COEFFICIENTS = 2**11
"""The most Fourier coefficients of one field that a tree is built for."""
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

    modes: tuple[tuple[int, int], ...] | None
    """The Fourier modes that it loads along each axis; or with None, every grid point."""
    error: float
    """The part of the right-hand side that it leaves out, relative to the norm."""
    counts: GateCounts
    sparse: bool = False
    """Whether its trees leave out the coefficients that are 0."""

    @property
    def n_modes(self) -> int | None:
        """The most modes that it loads along any axis."""
        return max(n_modes for _, n_modes in self.modes) if self.modes else None

    def netlist(self, system: LinearSystem, *, clean: bool) -> Netlist:
        """Its gates."""
        if self.modes is None:
            return rhs_netlist(system)
        system = as_carleman(system, "a smooth U_b")
        return smooth_rhs_netlist(system, self.modes, clean=clean, sparse=self.sparse)


def _fewest_modes(
    grid_shape: Sequence[int], error: float, error_of: Callable[[Modes], float]
) -> tuple[tuple[int, int], ...] | None:
    """Along each axis in turn, the least power of two of Fourier modes that keeps within `error`.

    An axis that has none is loaded point by point. The result is None if that holds for all axes,
    or if the coefficients are too many.
    """
    modes = point_by_point = tuple((points, points) for points in grid_shape)
    for axis, points in enumerate(grid_shape):
        limits = (2**k for k in range((min(points, _MAX_COEFFICIENTS) // 2).bit_length()))
        trials = ((*modes[:axis], (points, limit), *modes[axis + 1 :]) for limit in limits)
        modes = next((trial for trial in trials if error_of(trial) <= error), modes)
    coefficients = math.prod(min(points, 2 * limit) for points, limit in modes)
    return modes if modes != point_by_point and coefficients <= _MAX_COEFFICIENTS else None


def _fewest_rhs_modes(
    system: CarlemanSystem, error: float, error_of: Callable[[Modes], float]
) -> tuple[tuple[int, int], ...] | None:
    """The fewest modes for U_b, which are found on the grid of the initial condition's samples."""
    sampled, real = initial_samples(system.ode).grid_shape, system.ode.space.grid_shape
    modes = _fewest_modes(sampled, error, error_of)
    if modes is None:
        return None
    on_real_grid = tuple(zip(real, (limit for _, limit in modes), strict=True))
    # An axis can be loaded point by point only if all of its points were sampled.
    is_unresolved = (n == few < many for (few, n), many in zip(modes, real, strict=True))
    return None if any(is_unresolved) else on_real_grid


def cheapest_rhs(
    system: LinearSystem,
    error: float,
    cost_model: CostModel,
    work: WorkKind = "clean",
    *,
    sparse: bool = False,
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
    error_of = cache(partial(smoothing_error, system))
    if modes := _fewest_rhs_modes(system, error, error_of):
        counts = count_gates(
            smooth_rhs_netlist(system, modes, clean=work != "dirty", sparse=sparse), work
        )
        loaders.append(RhsLoader(modes, error_of(modes), counts, sparse))
    return min(loaders, key=lambda loader: cost_model.t_count(loader.counts))


def cheapest_forcing(
    term: ForcingTerm, grid_shape: Sequence[int], error: float, cost_model: CostModel
) -> tuple[ForcingTerm, float]:
    """The term, or a cheaper one whose profile is within `error`; and the error of its c·A."""
    profile = np.array(term.profile)

    def truncation_error(modes: Modes) -> float:
        return float(np.linalg.norm(profile - low_pass(profile, modes)))

    def t_count(candidate: ForcingTerm) -> int:
        return cost_model.t_count(count_gates(term_netlist(candidate, clean=True)))

    modes = _fewest_modes(grid_shape, min(error, 1 / 2), truncation_error)
    if modes is None:
        return term, 0.0
    kept = low_pass(profile, modes)
    norm = float(np.linalg.norm(kept))
    unit = tuple((kept / norm).tolist())
    smooth = replace(term, coefficient=term.coefficient * norm, profile=unit, waves=modes)
    coefficients = 2 ** len(coefficient_qubits(term.slot, modes))
    if len(profile) <= max(_MAX_LISTED_POINTS, coefficients) and t_count(term) <= t_count(smooth):
        return term, 0.0
    return smooth, abs(term.coefficient) * truncation_error(modes)
