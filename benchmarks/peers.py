"""The same cost and gradient from Qulacs and from PennyLane Lightning.

Each builds its circuits once, in double precision, and differentiates by its own adjoint method.
They share L as a SciPy matrix, and U_b in the quickest of five forms, found by timing them.
Lightning is driven through its C++ bindings, without the overhead of a QNode.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import qulacs
from pennylane_lightning import lightning_qubit_ops as lightning
from qiskit import QuantumCircuit

from benchmarks.timing import interleaved
from burgersflow import Objective
from burgersflow.values.arrays import Amplitudes, Reals

Contender = Callable[[Reals], tuple[float, Reals]]
"""From theta to the cost and its gradient."""
_AXES = {"x": 1, "y": 2, "z": 3}
"""Qulacs's numbers for the Pauli matrices."""
_DENSE_QUBITS = 9
"""U_b is also tried as a dense matrix if it acts on at most this many qubits."""


def gates_of(circuit: QuantumCircuit) -> list[tuple[str, list[int], Any]]:
    """Each gate's name, its qubits, and its angle or the number of its parameter (or None)."""
    numbers = {parameter: k for k, parameter in enumerate(circuit.parameters)}
    gates = []
    for gate in circuit.data:
        (angle,) = gate.params or [None]
        qubits = [circuit.find_bit(qubit).index for qubit in gate.qubits]
        gates.append((gate.name, qubits, numbers.get(angle, angle)))
    return gates


class Middle:
    """From the ansatz state to the cost and its cotangent: sparse L, and U_b fused by Qulacs."""

    def __init__(self, objective: Objective) -> None:
        n = objective.problem.num_qubits
        self.matrix = objective.system.operator.astype(complex)
        self.adjoint = self.matrix.T.tocsr()
        self.weights = np.bitwise_count(np.arange(1 << n)) / np.float64(n)
        self.state = qulacs.QuantumState(n)
        preparation = objective.system.preparation
        self.do, self.undo = (self._fused(c) for c in (preparation, preparation.inverse()))
        # U_b is the identity on the time register, so it is also a small matrix on the rest.
        self.dense = None
        low = objective.problem.layout.time.start
        if low <= _DENSE_QUBITS:
            columns = [
                self._through(self.do, np.eye(1, 1 << n, k, complex)[0]) for k in range(1 << low)
            ]
            self.dense = np.array(columns)[:, : 1 << low]
        self.use_dense = False

    def _fused(self, circuit: QuantumCircuit) -> Any:
        """The circuit in Qulacs: plain, or fused to 2, 3 or 4 qubits, whichever is quickest."""
        plain = qulacs.QuantumCircuit(circuit.num_qubits)
        for name, qubits, angle in gates_of(circuit):
            if name == "ry":
                plain.add_RY_gate(*qubits, -angle)
            else:
                {"cx": plain.add_CNOT_gate, "x": plain.add_X_gate}[name](*qubits)
        forms = {0: plain}
        for width in (2, 3, 4):
            forms[width] = plain.copy()
            qulacs.circuit.QuantumCircuitOptimizer().optimize(forms[width], width)
        work = {str(k): partial(form.update_quantum_state, self.state) for k, form in forms.items()}
        seconds = interleaved(work, 2)
        return forms[int(min(seconds, key=seconds.__getitem__))]

    def _through(self, circuit: Any, vector: Amplitudes) -> Amplitudes:
        """The vector after a Qulacs circuit."""
        self.state.load(vector)
        circuit.update_quantum_state(self.state)
        return self.state.get_vector()

    def __call__(self, x: Amplitudes) -> tuple[float, Amplitudes]:
        psi = self.matrix @ x
        if self.use_dense:
            psi = (psi.reshape(-1, len(self.dense)) @ self.dense.T).ravel()
        else:
            psi = self._through(self.undo, psi)
        norm, weighted = np.vdot(psi, psi).real, self.weights * psi
        cost = np.vdot(psi, weighted).real / norm
        back = (weighted - cost * psi) / norm
        if self.use_dense:
            back = (back.reshape(-1, len(self.dense)) @ self.dense).ravel()
        else:
            back = self._through(self.do, back)
        return float(cost), self.adjoint @ back


def quickest_middle(objective: Objective) -> Middle:
    """The middle part, with U_b as gates or as a dense matrix, whichever is quicker."""
    middle, x = Middle(objective), objective.state(np.ones(objective.num_parameters))
    if middle.dense is not None:

        def using(dense: bool) -> None:
            middle.use_dense = dense
            middle(x)

        seconds = interleaved({"dense": partial(using, True), "gates": partial(using, False)}, 3)
        middle.use_dense = seconds["dense"] < seconds["gates"]
    return middle


def with_qulacs(objective: Objective, middle: Middle) -> Contender:
    """The cost and gradient by Qulacs's backpropagation.

    A controlled rotation is two Pauli rotations, as Qulacs has no parametric controlled gate.
    """
    n = objective.problem.num_qubits
    circuit, owners, factors = qulacs.ParametricQuantumCircuit(n), [], []
    for name, qubits, number in gates_of(objective.ansatz):
        getattr(circuit, f"add_parametric_R{name[-1].upper()}_gate")(qubits[-1], 0)
        if len(qubits) == 2:
            paulis = [_AXES["z"], _AXES[name[-1]]]
            circuit.add_parametric_multi_Pauli_rotation_gate(qubits, paulis, 0)
        owners += [number] * len(qubits)
        # Qulacs rotates by exp(+i angle P / 2), and the control is (1 - Z) / 2.
        factors += [-1.0] if len(qubits) == 1 else [-0.5, 0.5]
    owner, factor = np.array(owners), np.array(factors)
    state, cotangent = qulacs.QuantumState(n), qulacs.QuantumState(n)

    def evaluate(theta: Reals) -> tuple[float, Reals]:
        for index, angle in enumerate((factor * theta[owner]).tolist()):
            circuit.set_parameter(index, angle)
        state.set_zero_state()
        circuit.update_quantum_state(state)
        cost, back = middle(state.get_vector())
        cotangent.load(back)
        return cost, np.bincount(owner, 2 * factor * circuit.backprop_inner_product(cotangent))

    return evaluate


def with_lightning(objective: Objective, middle: Middle) -> Contender:
    """The cost and gradient by Lightning's adjoint method. Its wire 0 is the highest qubit."""
    n, gates = objective.problem.num_qubits, gates_of(objective.ansatz)
    names = [name.upper() for name, _, _ in gates]
    wires = [[n - 1 - qubit for qubit in qubits] for _, qubits, _ in gates]
    owner = np.array([number for _, _, number in gates])
    state, x = lightning.StateVectorC128(n), np.empty(1 << n, complex)
    calls = [getattr(state, name) for name in names]
    count, algorithms = len(gates), lightning.algorithms
    # No gate is inverted, given as a matrix, or has further controls or control values.
    rest = ([False] * count, [np.zeros(0, complex)] * count, [[]] * count, [[]] * count)
    product, trainable = algorithms.VectorJacobianProductC128(), list(range(count))

    def evaluate(theta: Reals) -> tuple[float, Reals]:
        angles = theta[owner, None].tolist()
        state.resetStateVector()
        for call, where, angle in zip(calls, wires, angles, strict=True):
            call(where, False, angle)
        state.getState(x)
        cost, back = middle(x)
        operations = algorithms.create_ops_listC128(names, angles, wires, *rest)
        return cost, np.bincount(owner, 2 * np.real(product(state, operations, back, trainable)))

    return evaluate
