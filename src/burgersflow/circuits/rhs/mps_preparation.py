"""Prepare a forced right-hand side on the time register and slot 0, as a matrix product state.

That part of the right-hand side is a sum of a few products: u0 at time 0, and w(m) f for each
product of the forcing. So it is a matrix product state (MPS) of small bond dimension.

A first RY tree sets the low bits of the time, and leaves the bond index on the next qubits. Each
further step is an isometry, made of Householder reflections. It reads the bond index, sets one more
bit of the time, and writes the next bond index above it. The last step turns the bond index into a
profile on the slot.

For a sinusoid the bond only has to carry a cosine and a sine, so U_b costs O(log n_t). For any
other g(t) the first tree sets all the bits of the time.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, qr

from burgersflow.circuits.gates.netlist import Netlist, undo
from burgersflow.circuits.gates.ry_tree import append_tree
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.scheme import ends_of_a_step
from burgersflow.values.arrays import Reals

_BITS_BEYOND_THE_BOND = 3
"""A tree on this many more qubits than the bond has is cheaper than the steps that it replaces."""


class HouseholderReflection(NamedTuple):
    """I - 2 |normal><normal| on some qubits, for the normalised `normal`."""

    qubits: Sequence[int]
    normal: Reals


class MpsPreparation(NamedTuple):
    """The first tree's qubits and amplitudes, and then the reflections that make up the steps.

    The `amplitudes` have the 2-norm of all that is prepared.
    """

    qubits: Sequence[int]
    amplitudes: Reals
    reflections: Sequence[HouseholderReflection]


def _bits(count: int) -> int:
    """The qubits that it takes to tell `count` values apart."""
    return (count - 1).bit_length()


def _rotation_matrix(angle: float) -> Reals:
    return np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])


def _mps_tensors(system: CarlemanSystem, initial: Reals, profiles: Sequence[Reals]) -> list[Reals]:
    """The MPS's tensors, each indexed by [left bond, value of some qubits, right bond]."""
    sinusoids = [product.sinusoid for product in system.ode.forcings]
    head = _bits(1 + 2 * len(sinusoids)) + _BITS_BEYOND_THE_BOND
    if None in sinusoids or system.layout.time_bits <= head:
        in_time = np.column_stack([np.eye(system.n_t, 1), *system.step_weights()])
        return [in_time[np.newaxis], np.array([initial, *profiles])[..., np.newaxis]]

    # The bond holds whether all bits so far are 0, and the real and imaginary part of each weight.
    levels, steps = np.arange(1 << head), []
    in_time_parts: list[Reals] = [np.eye(1 << head, 1)]
    in_space = [initial.copy()]
    for (frequency, phase), profile in zip(filter(None, sinusoids), profiles, strict=True):
        steps.append(frequency * system.dt)
        weights = np.zeros(len(levels), complex)
        for lag, share in ends_of_a_step(system.scheme):
            weights += share * system.dt * np.exp(1j * (steps[-1] * (levels - lag) + phase))
        in_time_parts += [weights.real, weights.imag]
        in_space += [profile, 0 * profile]
        in_space[0] -= weights[0].real * profile  # level 0 has no forcing
    tensors = [np.column_stack(in_time_parts)[np.newaxis]]
    for bit in range(head, system.layout.time_bits):
        if_set = block_diag(0, *(_rotation_matrix(math.ldexp(step, bit)) for step in steps))
        tensors.append(np.stack([np.eye(len(if_set)), if_set], axis=1))
    return [*tensors, np.array(in_space)[..., np.newaxis]]


def _householder(columns: Reals) -> tuple[list[Reals], Reals]:
    """Normals of reflections H_1, H_2, ..., and a matrix R, with `columns` = H_1 H_2 ... R."""
    (packed, sizes), triangle = qr(columns, mode="raw")
    normals = np.tril(packed[:, : len(sizes)], -1) + np.eye(len(packed), len(sizes))
    triangle[sizes == 0] *= -1  # there LAPACK reflects nothing, but a circuit always does
    return list(normals.T), triangle


def _as_matrix(tensor: Reals) -> Reals:
    """A tensor with a column for each left bond. The right bond is in the rows' high bits."""
    before, _, after = tensor.shape
    padded = np.pad(tensor, ((0, 0), (0, 0), (0, 2 ** _bits(after) - after)))
    return padded.transpose(2, 1, 0).reshape(-1, before)


def mps_preparation(
    system: CarlemanSystem, initial: Reals, profiles: Sequence[Reals], slot: Sequence[int]
) -> MpsPreparation:
    """The circuit for `initial` at time 0, and each product's profile at the later times."""
    qubits = [*system.layout.time.qubits, *slot]
    first, *others = _mps_tensors(system, initial, profiles)
    reflections: list[HouseholderReflection] = []
    start, carried = len(qubits), np.ones((1, 1))
    # From the last tensor back, each is made an isometry. What remains joins the one before it.
    for tensor in reversed(others):
        columns = _as_matrix(tensor @ carried.T)
        normals, carried = _householder(columns)
        start -= _bits(tensor.shape[1])
        acted_on = qubits[start : start + _bits(len(columns))]
        reflections = [
            *(HouseholderReflection(acted_on, each) for each in reversed(normals)),
            *reflections,
        ]
    amplitudes = _as_matrix(first @ carried.T).ravel()
    return MpsPreparation(qubits[: _bits(len(amplitudes))], amplitudes, reflections)


def append_reflection_about_zero(net: Netlist, qubits: Sequence[int]) -> None:
    """Append I - 2 |0><0|."""
    *controls, target = qubits
    net.negate(qubits)
    net.add("h", target)
    net.flip(controls, target)
    net.add("h", target)
    net.negate(qubits)


def append_mps(net: Netlist, mps: MpsPreparation) -> None:
    """Append its gates. A reflection is an RY tree undone, I - 2 |0><0|, and the tree again."""
    append_tree(net, mps.amplitudes, mps.qubits)
    for qubits, normal in mps.reflections:
        tree = Netlist(net.data_qubits)
        append_tree(tree, normal, qubits)
        net.gates += undo(tree.gates)
        append_reflection_about_zero(net, qubits)
        net.gates += tree.gates
