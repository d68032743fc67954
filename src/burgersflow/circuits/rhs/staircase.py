"""Prepare the part of a forced right-hand side that lies on the time register and slot 0.

That part is a sum of a few products: u0 at time 0, and w(m) f for each product of the forcing. It
is prepared by a staircase. A first tree sets the low bits of the time, and leaves a number, the
*bond*, on the next qubits. Each further step reads the bond, sets one more bit of the time, and
writes a new bond above it. The last step turns the bond into a profile on the slot.

For a sinusoid the bond only has to remember a cosine and a sine, so U_b costs O(log n_t). For any
other g(t) the first tree sets all the bits of the time.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, qr

from burgersflow.circuits.gates.netlist import Netlist, undo
from burgersflow.circuits.gates.ry_tree import append_tree
from burgersflow.equations.stencils import f0
from burgersflow.model.carleman import step_weights
from burgersflow.model.problem import Problem
from burgersflow.model.scheme import ends_of_a_step
from burgersflow.values.arrays import Reals

_BITS_BEYOND_THE_BOND = 3
"""A tree on this many more qubits than the bond has is cheaper than the steps that it replaces."""


class Reflection(NamedTuple):
    """I - 2 |normal><normal| on some qubits, for the normalised `normal`."""

    qubits: Sequence[int]
    normal: Reals


class Staircase(NamedTuple):
    """The first tree's qubits and amplitudes, and then the reflections that make up the steps.

    The `amplitudes` have the 2-norm of all that is prepared.
    """

    qubits: Sequence[int]
    amplitudes: Reals
    reflections: Sequence[Reflection]


def _bits(count: int) -> int:
    """The qubits that it takes to tell `count` values apart."""
    return (count - 1).bit_length()


def _turn(angle: float) -> Reals:
    return np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])


def _factors(problem: Problem, initial: Reals, profiles: Sequence[Reals]) -> list[Reals]:
    """The state as a product of arrays [bond before, value of some qubits, bond after]."""
    waves = [product.forcing.sinusoid for product in f0(problem)]
    head = _bits(1 + 2 * len(waves)) + _BITS_BEYOND_THE_BOND
    if None in waves or problem.layout.time_bits <= head:
        in_time = np.column_stack([np.eye(problem.n_t, 1), *step_weights(problem)])
        return [in_time[np.newaxis], np.array([initial, *profiles])[..., np.newaxis]]

    # The bond holds whether all bits so far are 0, and the real and imaginary part of each weight.
    levels, steps = np.arange(1 << head), []
    in_time_parts: list[Reals] = [np.eye(1 << head, 1)]
    in_space = [initial.copy()]
    for (frequency, phase), profile in zip(filter(None, waves), profiles, strict=True):
        steps.append(frequency * problem.dt)
        weights = np.zeros(len(levels), complex)
        for lag, share in ends_of_a_step(problem.scheme):
            weights += share * problem.dt * np.exp(1j * (steps[-1] * (levels - lag) + phase))
        in_time_parts += [weights.real, weights.imag]
        in_space += [profile, 0 * profile]
        in_space[0] -= weights[0].real * profile  # level 0 has no forcing
    factors = [np.column_stack(in_time_parts)[np.newaxis]]
    for bit in range(head, problem.layout.time_bits):
        if_set = block_diag(0, *(_turn(math.ldexp(step, bit)) for step in steps))
        factors.append(np.stack([np.eye(len(if_set)), if_set], axis=1))
    return [*factors, np.array(in_space)[..., np.newaxis]]


def _householder(columns: Reals) -> tuple[list[Reals], Reals]:
    """Normals of reflections H_1, H_2, ..., and a matrix R, with `columns` = H_1 H_2 ... R."""
    (packed, sizes), triangle = qr(columns, mode="raw")
    normals = np.tril(packed[:, : len(sizes)], -1) + np.eye(len(packed), len(sizes))
    triangle[sizes == 0] *= -1  # there LAPACK reflects nothing, but a circuit always does
    return list(normals.T), triangle


def _by_qubit_value(factor: Reals) -> Reals:
    """A factor as a column for each bond before it. Its rows count the bond after it highest."""
    before, _, after = factor.shape
    padded = np.pad(factor, ((0, 0), (0, 0), (0, 2 ** _bits(after) - after)))
    return padded.transpose(2, 1, 0).reshape(-1, before)


def staircase(
    problem: Problem, initial: Reals, profiles: Sequence[Reals], slot: Sequence[int]
) -> Staircase:
    """The staircase for `initial` at time 0, and each product's profile at the later times."""
    qubits = [*problem.layout.time.qubits, *slot]
    first, *others = _factors(problem, initial, profiles)
    reflections: list[Reflection] = []
    start, carried = len(qubits), np.ones((1, 1))
    # From the last factor back, each is made an isometry. What remains joins the one before it.
    for factor in reversed(others):
        columns = _by_qubit_value(factor @ carried.T)
        normals, carried = _householder(columns)
        start -= _bits(factor.shape[1])
        acted_on = qubits[start : start + _bits(len(columns))]
        reflections = [*(Reflection(acted_on, each) for each in reversed(normals)), *reflections]
    amplitudes = _by_qubit_value(first @ carried.T).ravel()
    return Staircase(qubits[: _bits(len(amplitudes))], amplitudes, reflections)


def append_sign_of_zero(net: Netlist, qubits: Sequence[int]) -> None:
    """Append I - 2 |0><0|."""
    *controls, target = qubits
    net.negate(qubits)
    net.add("h", target)
    net.flip(controls, target)
    net.add("h", target)
    net.negate(qubits)


def append_staircase(net: Netlist, stairs: Staircase) -> None:
    """Append its gates. A reflection is a tree undone, a sign, and the tree again."""
    append_tree(net, stairs.amplitudes, stairs.qubits)
    for qubits, normal in stairs.reflections:
        tree = Netlist(net.data_qubits)
        append_tree(tree, normal, qubits)
        net.gates += undo(tree.gates)
        append_sign_of_zero(net, qubits)
        net.gates += tree.gates
