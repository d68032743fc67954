"""A cheap U_b for smooth data, which loads each profile from its few Fourier coefficients.

It prepares the right-hand side without the modes that are left out, and uses work qubits.
"""

import math
from functools import partial

import numpy as np

from burgersflow.circuits.gates.fourier_loading import (
    Modes,
    append_fourier_series,
    coefficient_qubits,
    fourier_coefficients,
    low_pass,
)
from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.gates.ry_tree import append_tree
from burgersflow.circuits.rhs.mps_preparation import mps_preparation
from burgersflow.circuits.rhs.preparation import append_first_slot, live_patterns, order_weights
from burgersflow.circuits.rhs.sampling import initial_samples
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.values.arrays import Reals


def _forced_norm(system: CarlemanSystem, profiles: list[Reals]) -> float:
    """The 2-norm of the right-hand side after level 0, if the forcing had these profiles."""
    if not profiles:
        return 0.0
    mps = mps_preparation(system, 0 * profiles[0], profiles, system.layout.slot(0).qubits)
    return float(np.linalg.norm(mps.amplitudes))


def _initial_and_its_modes(system: CarlemanSystem, n_modes: Modes) -> tuple[Reals, Modes]:
    """Samples of v at t = 0, and the same modes on the grid of those samples."""
    initial, grid_shape = initial_samples(system.ode)
    if isinstance(n_modes, int):
        return initial, n_modes
    return initial, tuple(zip(grid_shape, (kept for _, kept in n_modes), strict=True))


def _rhs_norm_from(system: CarlemanSystem, initial: Reals) -> float:
    """The 2-norm of the right-hand side, from samples of v at t = 0."""
    at_time_zero = np.linalg.norm(initial) * np.linalg.norm(order_weights(system.layout, initial))
    return math.hypot(
        at_time_zero, _forced_norm(system, [each.profile for each in system.ode.forcings])
    )


def rhs_norm(system: CarlemanSystem) -> float:
    """The 2-norm of the right-hand side, which is not built."""
    return _rhs_norm_from(system, initial_samples(system.ode).values)


def smoothing_error(system: CarlemanSystem, n_modes: Modes) -> float:
    """A bound on the part of the right-hand side that lies outside `n_modes`, over its norm."""
    initial, modes = _initial_and_its_modes(system, n_modes)
    # Order j loses at most sqrt(j) times the share that u0 loses.
    weights = order_weights(system.layout, initial)
    factor = np.linalg.norm(weights * np.sqrt(np.arange(1, len(weights) + 1)))
    at_time_zero = factor * np.linalg.norm(initial - low_pass(initial, modes))
    rests = [each.profile - low_pass(each.profile, n_modes) for each in system.ode.forcings]
    return math.hypot(at_time_zero, _forced_norm(system, rests)) / _rhs_norm_from(system, initial)


def smooth_rhs_netlist(
    system: CarlemanSystem, n_modes: Modes, *, clean: bool, sparse: bool = False
) -> Netlist:
    """U_b from the Fourier modes `n_modes` of the initial condition and of the forcing."""
    layout, net = system.layout, Netlist(system.num_qubits, clean=clean, sparse=sparse)
    initial = fourier_coefficients(*_initial_and_its_modes(system, n_modes))
    profiles = [fourier_coefficients(product.profile, n_modes) for product in system.ode.forcings]
    append_first_slot(net, system, initial, profiles, coefficient_qubits(layout.slot(0), n_modes))
    append_fourier_series(net, layout.slot(0), n_modes, idle_is_zero=True)
    for k in range(1, system.alpha if initial.any() else 1):
        slot = layout.slot(k)
        with net.computed(partial(net.mark_any, live_patterns(layout, k))) as live:
            append_tree(net, initial, coefficient_qubits(slot, n_modes), [{live: 1}])
            append_fourier_series(net, slot, n_modes, [live], idle_is_zero=True)
    return net
