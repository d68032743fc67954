"""The Fourier series loader, for a smooth profile (Moosa et al., arXiv:2302.03888).

An RY tree prepares the real coefficients of cos kx and sin kx, for the k below some power of two.
A quantum Fourier transform (QFT) then turns each such basis state into its mode on the whole slot.
Its rotations grow linearly with log n_x, where a tree on all the grid points takes n_x - 1.

The coefficients' register holds k in its low bits. Its top bit is 0 for a cosine and 1 for a sine.
"""

import math
from collections.abc import Sequence

import numpy as np

from burgersflow.circuits.gates.increment import increment, ladder
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.decomposition.conditions import Pattern, bit_pattern
from burgersflow.model.layout import Register
from burgersflow.values.arrays import Reals

_ROUNDING = 1e-14


def fourier_coefficients(profile: Reals, n_modes: int) -> Reals:
    """The profile's components along the normalised cosines, then sines, with k < `n_modes`.

    `n_modes` is a power of two, and at most half the grid points. Rounding errors are set to 0.
    """
    spectrum = np.fft.rfft(profile, norm="ortho")[:n_modes] * math.sqrt(2)
    found = np.concatenate([spectrum.real, -spectrum.imag])
    found[0] /= math.sqrt(2)
    return np.where(np.abs(found) > _ROUNDING * np.linalg.norm(profile), found, 0.0)


def low_pass(profile: Reals, n_modes: int) -> Reals:
    """The profile without its Fourier modes from k = `n_modes` up."""
    return np.fft.irfft(np.fft.rfft(profile)[:n_modes], len(profile))


def coefficient_qubits(slot: Register, n_modes: int) -> Sequence[int]:
    """The coefficients' qubits: the slot's highest, reversed so that the QFT needs no SWAP."""
    return slot.qubits[::-1][: n_modes.bit_length()]


def _controlled_hadamard(net: Netlist, target: int, where: Sequence[Pattern]) -> None:
    """H where one of the patterns holds, as RY(-pi/4) X RY(pi/4)."""
    if where == [{}]:
        net.add("h", target)
        return
    net.gates.append(Gate("ry", (target,), math.pi / 4))
    net.flip_where(where, target)
    net.gates.append(Gate("ry", (target,), -math.pi / 4))


def _controlled_phase(net: Netlist, angle: float, qubits: Sequence[int]) -> None:
    """Multiply by exp(i angle) where all the qubits are 1, with at most one rotation."""
    if len(qubits) == 1:
        net.gates.append(Gate("p", (qubits[0],), angle))
    elif len(qubits) == 2 and abs(angle) == math.pi / 2:  # three T gates, as 2ab = a + b - a XOR b
        net.gates += [Gate("p", (qubit,), angle / 2) for qubit in qubits]
        with net.computed(lambda: net.flip(qubits[:1], qubits[1])):
            net.gates.append(Gate("p", (qubits[1],), -angle / 2))
    else:
        with net.computed(lambda: net.mark(dict.fromkeys(qubits, 1))) as marker:
            net.gates.append(Gate("p", (marker,), angle))


def _to_frequencies(net: Netlist, register: Sequence[int], controls: Sequence[int]) -> None:
    """Turn each cosine and sine into its frequencies k and -k, in two's complement."""
    *magnitude, sign = register
    if not magnitude:
        return
    selected = dict.fromkeys(controls, 1)
    non_zero = [{magnitude[0]: 1}] if len(magnitude) == 1 else [{}, bit_pattern(magnitude, 0)]
    _controlled_phase(net, -math.pi / 2, [*controls, sign])
    _controlled_hadamard(net, sign, [pattern | selected for pattern in non_zero])
    if len(magnitude) > 1:  # -k = NOT k + 1, which changes nothing on a single bit
        with net.computed(lambda: net.mark(selected | {sign: 1})) as negative:
            for qubit in magnitude:
                net.flip([negative], qubit)
            (increment if net.clean else ladder)(net, [negative, *magnitude])
            net.flip([], negative)  # it carried into the magnitude as their lowest bit


def append_fourier_series(
    net: Netlist, slot: Register, n_modes: int, controls: Sequence[int] = (), *, idle_is_zero: bool
) -> None:
    """Turn the coefficients on `coefficient_qubits` into the profile, where `controls` are 1.

    With `idle_is_zero`, the slot is known to be zero elsewhere, so only the H gates are controlled.
    """
    register, others = coefficient_qubits(slot, n_modes), () if idle_is_zero else controls
    _to_frequencies(net, register, others)
    # The QFT. Bit q of the grid point j gains the phase 2 pi k 2^q / n_x, from each bit of k.
    for place, qubit in enumerate(slot.qubits):
        _controlled_hadamard(net, qubit, [dict.fromkeys(controls, 1)])
        for bit, source in enumerate(register):
            if source > qubit:
                angle = math.ldexp(2 * math.pi, bit + place - slot.width)
                _controlled_phase(
                    net, -angle if source == register[-1] else angle, [*others, source, qubit]
                )
