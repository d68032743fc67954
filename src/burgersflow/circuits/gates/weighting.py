"""Weight a term's entries by a factor g(m) of the time level, with no further qubit.

The flag is rotated by RY(a) before U1, and by RY(-a) after it. Where U1 does nothing, the two
cancel. Where it is an X they add, and leave the amplitude cos a on flag = 1. So a = arccos g(m).
"""

import math

import numpy as np

from burgersflow.circuits.gates.multiplexor import append_multiplexed_ry
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.decomposition.factors import Factor, Wave


def _reduced(angle: float) -> float:
    """The same angle between -pi and pi. The sine and cosine reduce even a huge one exactly."""
    return math.atan2(math.sin(angle), math.cos(angle))


def append_factor_rotation(net: Netlist, factor: Factor, flag: int) -> None:
    """Append RY(a) on the flag, with cos a = g(m). A sinusoid takes log n_t + 1 rotations."""
    if not isinstance(factor, Wave):
        append_multiplexed_ry(net, flag, factor.time.qubits, np.arccos(factor.values))
        return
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
