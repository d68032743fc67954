"""The Fourier series loader, for a smooth profile (Moosa et al., arXiv:2302.03888).

An RY tree prepares the real coefficients of cos kx and sin kx, for the k below some power of two.
A quantum Fourier transform (QFT) then turns each such basis state into its mode on the whole slot.
Its rotations grow linearly with log n_x, where a tree on all the grid points takes n_x - 1.

The coefficients' register holds k in its low bits. Its top bit is 0 for a cosine and 1 for a sine.
On several axes, each has such a register and a QFT of its own. One tree prepares all those
registers together with that of the field.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from burgersflow.circuits.gates.increment import increment, ladder
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.decomposition.conditions import Pattern, bit_pattern
from burgersflow.model.layout import Register
from burgersflow.values.arrays import Reals

_ROUNDING = 1e-14

Modes = int | tuple[tuple[int, int], ...]
"""For each axis, x first, its number of points and the limit `n_modes` below which k is loaded.

The limit is a power of two, and at most half the points. Or it equals the points, and that axis is
loaded point by point. A lone number is the limit for a single field on a single axis.
"""


def _by_axis(modes: Modes, size: int) -> tuple[tuple[int, int], ...]:
    return ((size, modes),) if isinstance(modes, int) else modes


def _on_the_grid(profile: Reals, modes: Modes) -> tuple[Reals, list[tuple[int, int]]]:
    """The profile as values[field, z, y, x], and the dimension and limit of each Fourier axis."""
    axes = _by_axis(modes, len(profile))
    values = profile.reshape(-1, *(points for points, _ in reversed(axes)))
    return values, [(-1 - k, limit) for k, (points, limit) in enumerate(axes) if limit < points]


def fourier_coefficients(profile: Reals, modes: Modes) -> Reals:
    """The profile's components along the normalised cosines, then sines, of each axis.

    They are in the order of `coefficient_qubits`. Rounding errors are set to 0.
    """
    values, transformed = _on_the_grid(profile, modes)
    for dimension, n_modes in transformed:
        spectrum = np.fft.rfft(values.swapaxes(dimension, -1), norm="ortho")
        spectrum = spectrum[..., :n_modes] * math.sqrt(2)
        spectrum[..., 0] = spectrum[..., 0].real / math.sqrt(2)
        values = np.concatenate([spectrum.real, -spectrum.imag], axis=-1).swapaxes(dimension, -1)
    return np.where(np.abs(values) > _ROUNDING * np.linalg.norm(profile), values, 0.0).ravel()


def low_pass(profile: Reals, modes: Modes) -> Reals:
    """The profile without the Fourier modes that are not loaded."""
    values, transformed = _on_the_grid(profile, modes)
    for dimension, n_modes in transformed:
        kept = np.fft.rfft(values, axis=dimension).take(range(n_modes), dimension)
        values = np.fft.irfft(kept, values.shape[dimension], dimension)
    return values.ravel()


def _fourier_axes(slot: Register, modes: Modes) -> Iterator[tuple[Register, Sequence[int]]]:
    """The register of each axis that is loaded from its modes, and its coefficients' qubits.

    Those are the register's highest, reversed so that the QFT needs no SWAP.
    """
    start = 0
    for points, n_modes in _by_axis(modes, slot.size):
        axis = slot.part("axis", start, points.bit_length() - 1)
        if n_modes < points:
            yield axis, axis.qubits[::-1][: n_modes.bit_length()]
        start += axis.width


def coefficient_qubits(slot: Register, modes: Modes) -> Sequence[int]:
    """The qubits on which a tree prepares the coefficients: those of x first, the field's last."""
    qubits = list(slot.qubits)
    for axis, coefficients in _fourier_axes(slot, modes):
        first = qubits.index(axis.start)
        qubits[first : first + axis.width] = coefficients
    return qubits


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
    net: Netlist, slot: Register, modes: Modes, controls: Sequence[int] = (), *, idle_is_zero: bool
) -> None:
    """Turn the coefficients on `coefficient_qubits` into the profile, where `controls` are 1.

    With `idle_is_zero`, the slot is known to be zero elsewhere, so only the H gates are controlled.
    """
    others = () if idle_is_zero else controls
    for axis, register in _fourier_axes(slot, modes):
        _to_frequencies(net, register, others)
        # The QFT. Bit q of the grid point j gains the phase 2 pi k 2^q / n_x, from each bit of k.
        for place, qubit in enumerate(axis.qubits):
            _controlled_hadamard(net, qubit, [dict.fromkeys(controls, 1)])
            for bit, source in enumerate(register):
                if source > qubit:
                    angle = math.ldexp(2 * math.pi, bit + place - axis.width)
                    _controlled_phase(
                        net, -angle if source == register[-1] else angle, [*others, source, qubit]
                    )
