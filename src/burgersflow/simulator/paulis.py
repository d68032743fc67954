"""Pauli propagation: density matrices and observables under depolarising noise.

Both are written as sums of Pauli strings. A gate mixes the strings by its Pauli transfer matrix,
and its noise shrinks each string that is not I on the gate's qubits. So a state can be evolved
forwards, and an observable backwards (the Heisenberg picture). The expectation value is then the
sum, over all strings, of the observable's coefficient times the state's.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import CXGate
from qiskit.quantum_info import Clifford, Pauli

from burgersflow.circuits.rewriting.parameters import linear_form
from burgersflow.decomposition.walsh import walsh_hadamard
from burgersflow.simulator.flatten import sparse_rows
from burgersflow.simulator.kernel.propagation import PauliGates, PauliSums, evolve, propagate
from burgersflow.values.arrays import Integers, Reals

_LETTERS = "IXYZ"
_ROUNDING = 1e-15


@cache
def _cx_table() -> tuple[Integers, Reals]:
    """Return the image under a CX, and its sign, of each string 4 · control + target."""
    images, signs = [], []
    for control, target in product(_LETTERS, repeat=2):
        label = Pauli(target + control).evolve(Clifford(CXGate())).to_label()
        images.append(4 * _LETTERS.index(label[-1]) + _LETTERS.index(label[-2]))
        signs.append(-1.0 if label[0] == "-" else 1.0)
    return np.array(images), np.array(signs)


def _rotations(angles: Reals) -> Reals:
    """Return the Bloch-sphere rotation of U(theta, phi, lambda) = RZ(phi) RY(theta) RZ(lambda).

    The last axis holds the three angles. In the result, a 3 x 3 matrix takes its place.
    """
    (ct, cp, cl), (st, sp, sl) = np.moveaxis(np.array([np.cos(angles), np.sin(angles)]), -1, 1)
    rows = [
        [cp * ct * cl - sp * sl, -cp * ct * sl - sp * cl, cp * st],
        [sp * ct * cl + cp * sl, -sp * ct * sl + cp * cl, sp * st],
        [-st * cl, st * sl, ct],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _z_strings(qubits: int) -> Integers:
    """Return the key of each string of I and Z, ordered by the mask of the qubits that have Z."""
    masks = np.arange(1 << qubits)
    return sum((3 * ((masks >> q) & 1) << (2 * q) for q in range(qubits)), start=0 * masks)


class NoisyCircuit:
    """A circuit of U and CX gates, each followed by depolarising noise.

    Args:
        circuit: Its angles may be linear in `parameters`.
        parameters: The order in which a point gives their values.
        kept: 1 - p for the depolarising probability p of a U, and of a CX.
    """

    def __init__(
        self, circuit: QuantumCircuit, parameters: Sequence[Parameter], kept: tuple[float, float]
    ) -> None:
        self.num_qubits, self._kept = circuit.num_qubits, kept
        if others := circuit.count_ops().keys() - {"u", "cx"}:
            raise ValueError(f"expected only U and CX gates, got {sorted(others)}")
        qubits = [[circuit.find_bit(q).index for q in gate.qubits] for gate in circuit.data]
        self._controls = np.array([each[0] if len(each) == 2 else -1 for each in qubits], np.int64)
        self._targets = np.array([each[-1] for each in qubits], np.int64)
        places = {parameter: place for place, parameter in enumerate(parameters)}
        forms = [linear_form(angle) for gate in circuit.data for angle in gate.params]
        rows = [{places[name]: slope for name, slope in slopes.items()} for slopes, _ in forms]
        self._slopes = sparse_rows(rows, len(places))
        self._offsets = np.array([offset for _, offset in forms], np.float64)

    def _gates(self, points: Reals, *, backwards: bool) -> Iterator[PauliGates]:
        """Yield the gates at each point: in order, or transposed and in reverse if `backwards`."""
        angles = (self._slopes @ points.T).T + self._offsets
        matrices = self._kept[0] * _rotations(angles.reshape(len(points), -1, 3))
        matrices[np.abs(matrices) < _ROUNDING] = 0.0
        order = slice(None, None, -1 if backwards else 1)
        controls, targets = self._controls[order].copy(), self._targets[order].copy()
        images, signs = _cx_table()
        factors = signs * np.where(np.arange(16) > 0, self._kept[1], 1.0)
        for each in matrices.swapaxes(2, 3) if backwards else matrices:
            yield PauliGates(controls, targets, each[order].ravel(), images, factors)

    def states(self, points: Reals) -> Reals:
        """Return each string's expectation value in the prepared state, as [point, key]."""
        found = np.zeros((len(points), 4**self.num_qubits))
        found[:, _z_strings(self.num_qubits)] = 1.0  # which is |0...0>
        for gates, state in zip(self._gates(points, backwards=False), found, strict=True):
            evolve(gates, state)
        return found

    def measurements(self, functions: Reals, system_qubits: int) -> Reals:
        """Propagate diagonal observables backwards through the circuit.

        The result has their Pauli coefficients before the circuit, as [key, function].
        Each row of `functions` has a value for each outcome of the lowest qubits. All but the
        lowest `system_qubits` start in |0>, so the result is on those alone.
        """
        spectra = np.array([walsh_hadamard(row) for row in functions]).T
        keys = _z_strings(len(spectra).bit_length() - 1)
        size, (count, width) = 4**self.num_qubits, spectra.shape
        values = np.empty((size, width))
        sums = PauliSums(
            np.empty(size, np.int64), np.full(size, -1), np.ones(size), values.ravel(), width
        )
        sums.keys[:count], sums.rows[keys], values[:count] = keys, range(count), spectra
        (gates,) = self._gates(np.empty((1, 0)), backwards=True)
        propagate(gates, sums, count)
        # In |0>, I and Z have the mean 1, and X and Y the mean 0.
        found = np.zeros((4**system_qubits, width))
        for others in _z_strings(self.num_qubits - system_qubits):
            rows = sums.rows.reshape(-1, len(found))[others]
            present = rows[rows >= 0]
            found[rows >= 0] += sums.scales[present, np.newaxis] * values[present]
        return found
