"""The kernel against Qiskit's simulator, on random circuits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter, ParameterVector, library
from qiskit.quantum_info import Statevector, random_unitary

from burgersflow.circuits.gates.multiplexor import MultiplexedRY
from burgersflow.simulator import schedule
from burgersflow.simulator.flatten import flatten
from burgersflow.simulator.program import Program
from burgersflow.simulator.tangents import Tangents

from reference import angles, finite_differences

REAL = [
    library.RYGate,
    library.CRYGate,
    lambda a: library.CRYGate(a, ctrl_state=0),
    lambda a: MultiplexedRY([a, 0.4, 0.0, -2 * a]),
    *(lambda _, name=name: getattr(library, f"{name}Gate")() for name in ("H", "CX", "CZ", "Z")),
    lambda _: library.CCXGate(ctrl_state=1),
    lambda _: library.CHGate(),
]
COMPLEX = [
    *(getattr(library, f"{name}Gate") for name in ("RX", "RZ", "CRX", "CRZ", "RZZ", "RXX")),
    lambda a: library.CRZGate(a, ctrl_state=0),
    lambda a: library.CUGate(0.3, a, 0.5, 0.7),
    lambda a: library.UGate(a, 0.2, -a),
    library.CPhaseGate,
    *(lambda _, name=name: getattr(library, f"{name}Gate")() for name in ("T", "SX", "CY", "Swap")),
    lambda _: library.UnitaryGate(random_unitary(2, seed=1)),
    lambda _: library.UnitaryGate(random_unitary(4, seed=2)),
]


def random_circuit(qubits, makers, seed):
    random, theta = np.random.default_rng(seed), ParameterVector("a", 5)
    circuit = QuantumCircuit(qubits)
    for step in range(8 * qubits):
        angle = theta[step % 5] * random.normal() + theta[random.integers(5)] * (step % 2) + 0.3
        gate = makers[random.integers(len(makers))](angle)
        if gate.num_qubits <= qubits:
            circuit.append(gate, random.permutation(qubits)[: gate.num_qubits].tolist())
    return circuit


def planes_of(amplitudes, planes):
    return np.concatenate([amplitudes.real, amplitudes.imag][:planes])


@pytest.mark.parametrize("qubits", [2, 3, 5, 10])
@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("from_zero", [True, False])
@pytest.mark.parametrize("elementary", [True, False])
def test_states_and_gradients(monkeypatch, qubits, real, from_zero, elementary):
    monkeypatch.setattr(schedule, "TILE_QUBITS", 7)
    circuit = random_circuit(qubits, REAL if real else REAL + COMPLEX, qubits + from_zero)
    flat, theta = flatten(circuit, elementary=elementary), angles(circuit.num_parameters)
    planes = 1 if flat.is_real else 2
    assert planes == 2 - real or elementary
    weights = angles(2**qubits)
    start = (
        np.eye(1, 2**qubits)[0] if from_zero else np.cos(weights) / np.linalg.norm(np.cos(weights))
    )

    def by_qiskit(theta):
        return Statevector(start).evolve(circuit.assign_parameters(theta)).data

    program, state = Program(flat, planes, from_zero=from_zero), planes_of(start, planes)
    program.bind(theta)
    program.apply(state)
    found, expected = program.amplitudes(state), by_qiskit(theta)
    assert_allclose(found * np.vdot(found, expected), expected, atol=1e-12)
    slopes = finite_differences(lambda t: weights @ abs(by_qiskit(t)) ** 2, theta, 1e-6)
    gradient = program.gradient(state, np.tile(weights, planes) * state)
    assert_allclose(gradient, slopes, atol=1e-6)
    if from_zero:
        block = Tangents(flat, real=planes == 1, from_zero=True).from_zero(theta)
        assert_allclose(2 * ((weights * block[:, 0].conj()) @ block[:, 1:]).real, slopes, atol=1e-6)


def test_tiles_and_tables_at_their_real_size():
    circuit = QuantumCircuit(15, global_phase=0.3)
    for _ in range(2):
        for qubit, angle in enumerate(angles(15)):
            circuit.rx(angle, qubit)
        for qubit, angle in enumerate(angles(15)):
            circuit.crz(angle, qubit, (qubit + 4) % 15)
    program, state = Program(flatten(circuit), 2, from_zero=True), np.eye(1, 2**16)[0]
    program.apply(state)
    assert_allclose(program.amplitudes(state), Statevector(circuit).data, atol=1e-14)


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda c: c.rx(Parameter("a") * Parameter("b"), 0), "not linear"),
        (lambda c: c.rx(Parameter("a").sin(), 0), "not linear"),
        (lambda c: c.rx(Parameter("a").abs(), 0), "not linear"),
        (lambda c: c.rx(1 / Parameter("a"), 0), "not linear"),
        (lambda c: c.reset(0), "not a unitary gate"),
        (lambda c: c.measure_all(), "not a unitary gate"),
        (lambda c: c.append(Gate("opaque", 1, []), [0]), "no definition"),
    ],
)
def test_what_would_come_out_wrong_is_refused(add, message):
    circuit = QuantumCircuit(2)
    add(circuit)
    with pytest.raises(ValueError, match=message):
        flatten(circuit)
