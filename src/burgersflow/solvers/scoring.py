"""Turn a state into a velocity in physical units, and say how far off it is."""

import numpy as np
from scipy.sparse import csr_array

from burgersflow.model.problem import Problem
from burgersflow.model.system import right_hand_side, velocity_of
from burgersflow.values.arrays import Amplitudes, Reals


def recover_velocity(problem: Problem, operator: csr_array, state: Amplitudes) -> Reals:
    """u[time step, grid point], the real part of the first-order block of Y.

    Y = x <Lx|B> / <Lx|Lx> is the multiple of the state x with the least residual. This fixes norm,
    sign and phase without a classical solve.
    """
    image = operator @ state.real + 1j * (operator @ state.imag)
    scale = np.vdot(image, right_hand_side(problem)) / np.vdot(image, image)
    return velocity_of(problem, (scale * state).real)


def fidelity(state: Amplitudes, classical: Reals) -> float:
    """|<x|Y>|^2 / <Y|Y>, over the whole padded vector."""
    return float(abs(np.vdot(state, classical)) ** 2 / np.vdot(classical, classical))


def velocity_error(velocity: Reals, classical_velocity: Reals) -> float:
    """The relative 2-norm error over all time steps."""
    return float(np.linalg.norm(velocity - classical_velocity) / np.linalg.norm(classical_velocity))
