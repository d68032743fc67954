"""The ansatz `mps`: a sequential circuit for a real matrix product state.

The qubits form a chain. A first RY tree sets 2b of them, for b = `layers`. Each block then acts on
b + 1: it reads the *bond* on b qubits, brings in the next, and leaves the lowest for good. A block
is 2^b multiplexed RYs, which can make any real isometry up to a turn of the bond that the block
before it takes over. So the circuit can prepare any real state of bond dimension 2^b, with 4^b CX
for each qubit.

At theta = 0 every time level holds the initial Carleman vector, which is the right-hand side. That
leaves some states of each bond unused, and an optimizer can hardly find a use for random ones. So
they are set to the direction in which the equation moves that vector at t = 0. Nothing here is
derived from a solution.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from scipy.linalg import cossin, null_space

from burgersflow.circuits.gates.multiplexor import MultiplexedRY
from burgersflow.circuits.gates.ry_tree import TreeLevel, tree
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.layout import Layout
from burgersflow.solvers.vqls.ansatz.carleman_circuit import first_profile
from burgersflow.values.arrays import Reals

_SLOPE, _BLUR = 1e-3, 1e-7
"""The weights of that direction, and of seeded noise for the states that are left even then."""


def chain(layout: Layout) -> list[int]:
    """The order of the qubits: slot 0, the time, the order and the other slots, high bits first."""
    registers = [
        layout.slot(0),
        layout.time,
        layout.order,
        *map(layout.slot, range(1, layout.alpha)),
    ]
    return [qubit for register in registers for qubit in register.qubits[::-1]]


def _unit(vector: Reals) -> Reals:
    return vector / (np.linalg.norm(vector) or 1)


def _first_state(system: CarlemanSystem, qubits: Sequence[int]) -> Reals:
    """The state at theta = 0, with bit k of its index on `qubits[k]`."""
    layout, profile = system.layout, first_profile(system)
    level = np.zeros((layout.order.size, system.slot_size**system.alpha))
    power: Reals = np.ones(1)
    for row in level[: system.alpha]:
        power = np.outer(power, profile).ravel()
        row[: len(power)] = power
    still = np.tile(level.ravel(), system.n_t)
    # Each step's residual is dt times the time derivative of a vector that stands still.
    slope = (system.rhs() - system.matrix() @ still).reshape(system.n_t, -1).cumsum(axis=0).ravel()
    noise = np.random.default_rng(0).standard_normal(len(still))
    state = _unit(still) + _SLOPE * _unit(slope) + _BLUR * _unit(noise)
    n = layout.num_qubits
    return np.ravel(state.reshape([2] * n).transpose([n - 1 - qubit for qubit in reversed(qubits)]))


def _split(matrices: Reals) -> tuple[Reals, Reals, Reals]:
    """Each orthogonal matrix as diag(L0, L1) · RY · diag(R0, R1): the Ls, the angles, the Rs."""
    half = matrices.shape[1] // 2
    lefts, angles, rights = zip(
        *(cossin(m, half, half, separate=True) for m in matrices), strict=True
    )
    return (
        np.reshape(lefts, (-1, half, half)),
        2 * np.array(angles),
        np.reshape(rights, (-1, half, half)),
    )


def _orthogonal(matrices: Reals, window: Sequence[int]) -> tuple[list[TreeLevel], Reals]:
    """Multiplexed RYs, last first, for a matrix on the low qubits for each value of the others.

    The matrices are those gates times the signs that are returned, one for each column.
    """
    if matrices.shape[1] == 1:
        return [], matrices[:, 0]
    lefts, angles, rights = _split(matrices)
    after, signs = _orthogonal(lefts, window)
    # The signs pass through the RY, which they reverse where the two halves differ.
    by_half = signs.reshape(len(matrices), 2, -1)
    target = window[matrices.shape[1].bit_length() - 2]
    controls = [qubit for qubit in window if qubit != target]
    middle = TreeLevel(target, controls, (angles * by_half[:, 0] * by_half[:, 1]).ravel())
    before, signs = _orthogonal(signs[:, :, np.newaxis] * rights, window)
    return [*after, middle, *before], signs.reshape(len(matrices), -1)


def _levels(state: Reals, qubits: Sequence[int], bond: int) -> Iterator[TreeLevel]:
    """The rotations that prepare a state, cut down to that bond; the last one first."""
    for end in range(len(qubits), 2 * bond, -1):
        window, rows = qubits[end - bond - 1 : end], state.reshape(2 << bond, -1)
        isometry = np.linalg.svd(rows, full_matrices=False)[0][:, : 1 << bond]
        lefts, (angles,), rights = _split(np.hstack([isometry, null_space(isometry.T)])[np.newaxis])
        after, signs = _orthogonal(lefts, window)
        yield from after
        halves = signs[0] * np.cos(angles / 2), signs[1] * np.sin(angles / 2)
        yield TreeLevel(window[-1], window[:-1], 2 * np.arctan2(halves[1], halves[0]))
        state = (rights[0] @ isometry.T @ rows).ravel()
    yield from reversed(tree(state, qubits[: 2 * bond]))


def mps(system: CarlemanSystem, layers: int) -> QuantumCircuit:
    """The circuit. Each rotation's angle is a parameter, plus what the first state needs."""
    qubits, bond = chain(system.layout), min(layers, system.num_qubits // 2)
    levels = list(_levels(_first_state(system, qubits), qubits, bond))[::-1]
    parameters = iter(ParameterVector("m", sum(len(level.angles) for level in levels)))
    circuit = QuantumCircuit(system.num_qubits, name="mps")
    for target, controls, starts in levels:
        angles = [next(parameters) + start for start in starts.tolist()]
        circuit.append(MultiplexedRY(angles), [*controls, target], copy=False)
    return circuit
