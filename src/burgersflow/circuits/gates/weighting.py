"""Weight a term's entries by a factor g(m) of their row m, with no further qubit.

The flag is rotated by RY(a) before U1, and by RY(-a) after it. Where U1 does nothing, the two
cancel. Where it is an X they add, and leave the amplitude cos a on flag = 1. So a = arccos g(m).
"""

import math
from itertools import product

import numpy as np

from burgersflow.circuits.gates.multiplexor import append_multiplexed_ry
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.decomposition.factors import Diagonal, Factor, Piecewise, Tabulated, Wave


def _reduced(angle: float) -> float:
    """The same angle between -pi and pi. The sine and cosine reduce even a huge one exactly."""
    return math.atan2(math.sin(angle), math.cos(angle))


def append_factor_rotation(net: Netlist, factor: Factor | None, flag: int) -> None:
    """Append RY(a) on the flag, with cos a = g(m). A table takes a rotation for each value."""
    match factor:
        case Wave():
            _append_wave(net, factor, flag)
        case Tabulated():
            append_multiplexed_ry(net, flag, factor.time.qubits, np.arccos(factor.values))
        case Diagonal():
            append_multiplexed_ry(net, flag, factor.qubits, np.arccos(factor.values))
        case Piecewise():
            # X RY(-a) X = RY(a): the two halves add where a piece holds, and cancel elsewhere.
            for (condition, value), half in product(factor.pieces, (0.5, -0.5)):
                net.gates.append(Gate("ry", (flag,), half * math.acos(value)))
                net.flip_where(condition.patterns(), flag)


def _append_wave(net: Netlist, factor: Wave, flag: int) -> None:
    """Append the rotation of a sinusoid, which takes log n_t + 1 RY gates."""
    # The angle is linear in m, so each bit adds its own share. A CX reverses a rotation where its
    # control is 1, so RY(-s / 2) between two of them, and RY(s / 2) outside, add s just there.
    qubits = factor.time.qubits if factor.step else ()
    shares = {qubit: _reduced(math.ldexp(factor.step, bit)) for bit, qubit in enumerate(qubits)}
    if shares or factor.phase:
        net.gates.append(Gate("ry", (flag,), _reduced(factor.phase) + sum(shares.values()) / 2))
    for qubit, share in shares.items():
        net.flip([qubit], flag)
        net.gates.append(Gate("ry", (flag,), -share / 2))
        net.flip([qubit], flag)
