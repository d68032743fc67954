"""A user's circuit is solved, returned and saved as it was defined, or refused with the cause."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit, QuantumRegister, qasm2
from qiskit.circuit import Gate, Parameter, library
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import (
    Operator,
    SparseObservable,
    SparsePauliOp,
    Statevector,
    random_clifford,
    random_unitary,
)
from qiskit.synthesis import QDrift

from burgersflow import Objective, Problem, solve
from burgersflow.circuits.rewriting.unrolling import unroll_circuit
from burgersflow.circuits.rhs.preparation import prepare_rhs
from burgersflow.solvers.vqls.record import as_qasm

import reference

# Qiskit's matrix of an evolution gate gives SciPy a format that it grumbles about.
pytestmark = pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")

PROBLEM = Problem(n_x=2, n_t=2, initial={"kind": "values", "values": [1, 0.3]})
QUBITS = 4
T = Parameter("t")
NAMES = ["rx", "rz", "id", "barrier", "delay", "h", "x", "measure", "reset", "unitary", "u"]


def wrapped(name, *gates, phase=0.0):
    """A gate of that name, made from a sub-circuit of these gates."""
    circuit = QuantumCircuit(max(g.num_qubits for g in gates), name=name, global_phase=phase)
    for gate in gates:
        circuit.append(gate, range(gate.num_qubits))
    return circuit.to_gate()


class Tilted(library.RXGate):
    """A subclass of RX that is an RY, by its matrix and by its definition."""

    def _define(self):
        self.definition = QuantumCircuit(1)
        self.definition.ry(self.params[0], 0)

    def __array__(self, dtype=None, copy=None):
        return library.RYGate(self.params[0]).to_matrix()


class Labelled(library.RXGate):
    """A subclass that is still an RX."""


class Disguised(library.RXGate):
    """A subclass that is an RY by its matrix alone."""

    __array__ = Tilted.__array__


class TwoFaced(Gate):
    """An RX by its matrix, and an RY by its definition."""

    def __init__(self, angle):
        super().__init__("two_faced", 1, [angle])

    _define = Tilted._define

    def __array__(self, dtype=None, copy=None):
        return library.RXGate(self.params[0]).to_matrix()


class OnlyMatrix(Gate):
    def __init__(self, name, matrix, params=()):
        super().__init__(name, len(matrix).bit_length() - 1, list(params))
        self.matrix = matrix

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self.matrix, complex)


def renamed(gate, name):
    gate = gate.to_mutable()
    gate.name = name
    return gate


def evolution(labels, time, **options):
    return PauliEvolutionGate(SparsePauliOp(labels, np.arange(1, 1 + len(labels))), time, **options)


def phased(t):
    return wrapped("phased", library.RYGate(t), library.RZZGate(0.4 - t), phase=0.7 * t + 0.2)


# Each makes a gate from an angle. With a number for the angle, Qiskit simulates it rightly.
GATES = {
    **{name: lambda t, name=name: wrapped(name, library.RYGate(t)) for name in NAMES},
    "fixed h": lambda t: wrapped("h", library.RYGate(0.3)),
    "cx": lambda t: wrapped("cx", library.RXXGate(t)),
    "crz": lambda t: wrapped("crz", library.CRYGate(t)),
    "multiplexed_ry": lambda t: wrapped("multiplexed_ry", library.RZXGate(t)),
    "nested": lambda t: wrapped(
        "outer", wrapped("cz", wrapped("rx", library.RYGate(t)), phased(t))
    ),
    "controlled id": lambda t: wrapped("id", library.RYGate(t)).control(annotated=False),
    "controlled rx": lambda t: wrapped("rx", library.RYGate(t)).control(annotated=True),
    "controlled phase": lambda t: phased(t).control(annotated=False),
    "open controls": lambda t: phased(t).control(2, ctrl_state=1, annotated=False),
    "annotated controls": lambda t: phased(t).control(2, ctrl_state=2, annotated=True),
    "inverse": lambda t: phased(t).inverse(annotated=True),
    "power": lambda t: phased(t).power(-2, annotated=True).control(ctrl_state=0),
    "root": lambda t: library.CXGate().power(0.5, annotated=True),
    "open crx": lambda t: library.CRXGate(t, ctrl_state=0),
    "open cu": lambda t: library.CUGate(t, 0.2, -t, 2 * t, ctrl_state=0),
    "ccry": lambda t: library.RYGate(t).control(2, ctrl_state=1, annotated=False),
    "mcx": lambda t: library.MCXGate(3, ctrl_state=5),
    "mcphase": lambda t: library.MCPhaseGate(t, 3),
    "mcmt": lambda t: library.MCMTGate(library.HGate(), 2, 2),
    "phase": lambda t: library.PhaseGate(t + 0.4),
    "global phase": library.GlobalPhaseGate,
    "subclass": Labelled,
    "renamed": lambda t: renamed(library.RYGate(t), "rx"),
    "matrix": lambda t: OnlyMatrix("h", random_unitary(2, seed=1).data),
    "wide matrix": lambda t: OnlyMatrix("cx", random_unitary(4, seed=2).data),
    "unitary gate": lambda t: library.UnitaryGate(random_unitary(8, seed=3)),
    "nearly idle matrix": lambda t: library.UnitaryGate(library.RXXGate(1e-6).to_matrix()),
    "clifford": lambda t: random_clifford(2, seed=4),
    "permutation": lambda t: library.PermutationGate([2, 0, 1]),
    "fourier": lambda t: library.QFTGate(3),
    "preparation": lambda t: library.StatePreparation([0.6, 0, 0.48j, 0.64]),
    "commuting": lambda t: evolution(["XX", "YY", "ZZ", "II"], t),
    "random synthesis": lambda t: evolution(["XX", "YY"], t, synthesis=QDrift(seed=1)),
    "controlled evolution": lambda t: evolution(["XX", "ZZ", "II"], t).control(ctrl_state=0),
    "projectors": lambda t: PauliEvolutionGate(
        SparseObservable.from_list([("0X", 1), ("1Z", 2)]), t
    ),
    "fixed evolution": lambda t: evolution(["XX", "IZ"], 0.7),
}


def around(gate, angles):
    """The gate on scattered qubits, after rotations that leave none of them special."""
    circuit = QuantumCircuit(QUBITS)
    for qubit, angle in enumerate(angles):
        circuit.ry(angle, qubit)
        circuit.rz(0.3 + qubit, qubit)
    circuit.append(gate, [2, 0, 3, 1][: gate.num_qubits])
    return circuit


def free_around(gate):
    return around(gate, [Parameter(f"a{qubit}") for qubit in range(QUBITS)])


def cost_of(state):
    preparation = Operator(prepare_rhs(PROBLEM.system)).data
    return reference.local_cost(reference.padded_matrix(PROBLEM), preparation, state)


def assert_saved(circuit, state):
    saved = Statevector(qasm2.loads(as_qasm(circuit))).data
    assert_allclose(saved * np.vdot(saved, state), state, atol=1e-10)


@pytest.mark.parametrize("kind", GATES)
def test_a_gate_is_read_by_what_it_is(kind):
    def defined(theta):
        return Statevector(around(GATES[kind](float(theta[-1])), theta[:QUBITS])).data

    circuit = free_around(GATES[kind](T))
    objective = Objective(PROBLEM, circuit)
    theta = np.array([0.4, 1.3, -2.0, 0.9, -4.1])[: circuit.num_parameters]
    returned = objective.ansatz.assign_parameters(theta)
    assert_allclose(objective.state(theta), defined(theta), atol=1e-11)
    assert_allclose(Statevector(returned).data, defined(theta), atol=1e-11)
    assert_saved(returned, defined(theta))
    slopes = reference.finite_differences(lambda point: cost_of(defined(point)), theta)
    assert_allclose(objective.gradient(theta), slopes, atol=1e-7)


@pytest.mark.parametrize(
    "engine", ["exact", pytest.param("hadamard", marks=pytest.mark.slow), "postselect"]
)
def test_every_engine_runs_random_circuits_of_all_these_gates(engine):
    def built(angle):
        random, circuit = np.random.default_rng(len(engine)), QuantumCircuit(QUBITS)
        for kind in random.permutation(list(GATES)):
            gate = GATES[kind](angle)
            circuit.append(gate, random.permutation(QUBITS)[: gate.num_qubits].tolist())
        return circuit

    objective = Objective(PROBLEM, built(T), engine=engine)
    state = Statevector(built(0.83)).data
    assert_allclose(objective.state([0.83]), state, atol=1e-10)
    assert objective.value([0.83]) == pytest.approx(cost_of(state), abs=1e-10)


def test_every_standard_gate_keeps_its_phase():
    for name, gate in library.get_standard_gate_name_mapping().items():
        if isinstance(gate, Gate):
            circuit = free_around(gate)
            theta = 3 * reference.angles(circuit.num_parameters)
            expected = Statevector(circuit.assign_parameters(theta)).data
            found = Objective(PROBLEM, circuit).state(theta)
            assert_allclose(found, expected, atol=1e-12, err_msg=name)


def ansatz(num_qubits, layers):
    circuit = library.real_amplitudes(num_qubits, reps=layers)
    circuit.append(wrapped("rx", library.RYGate(T)), [1])
    circuit.append(evolution(["XXII", "ZZII", "IIII"], Parameter("s")), range(num_qubits))
    return circuit


def test_the_result_holds_the_circuit_that_was_solved():
    result = solve(PROBLEM, ansatz=ansatz, layers=1, budget=30, recheck="postselect")
    defined = Statevector(ansatz(QUBITS, 1).assign_parameters(result.theta)).data
    assert_allclose(result.state, defined, atol=1e-12)
    assert_allclose(Statevector(result.circuit).data, result.state, atol=1e-12)
    assert_saved(result.circuit, result.state)


def hiding_a_parameter():
    gate = Gate("secretive", 1, [])
    gate.definition = wrapped("inner", library.RYGate(T)).definition
    return gate


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: evolution(["XX", "IZ"], T), "do not commute"),
        (lambda: wrapped("step", evolution(["X", "Z"], T)), "do not commute"),
        (
            lambda: wrapped("s1", evolution(["X", "Z"], T)).control(annotated=False),
            "do not commute",
        ),
        (lambda: wrapped("rx", library.RYGate(T)).control(annotated=False), "called 'rx'"),
        (
            lambda: wrapped("o", wrapped("h", library.TGate())).control(annotated=False),
            "called 'h'",
        ),
        (lambda: Tilted(T), "subclass of a standard gate"),
        (lambda: Tilted(0.5), "subclass of a standard gate"),
        (lambda: Disguised(T), "differs from its definition"),
        (lambda: TwoFaced(T).control(annotated=False), "differs from its definition"),
        (lambda: TwoFaced(T), "differs from its definition"),
        (lambda: wrapped("outer", TwoFaced(0.4)), "differs from its definition"),
        (lambda: phased(T).power(0.5, annotated=True), "power 0.5"),
        (lambda: library.HamiltonianGate(np.diag([1, 2]), T), "no definition"),
        (lambda: OnlyMatrix("free", np.eye(2), [T]), "no definition"),
        (lambda: OnlyMatrix("lossy", np.diag([1, 0.5])), "not unitary"),
        (lambda: library.UnitaryGate(np.diag([1, 0.5]), check_input=False), "not unitary"),
        (lambda: library.Initialize([0, 1]), "not a unitary gate"),
        (hiding_a_parameter, "depends on t"),
        (lambda: library.RYGate(T + T.sign()), "not linear"),
        (lambda: library.RYGate(T.tan().arctan()), "not linear"),
        (lambda: library.RYGate(T.sin().arcsin()), "not linear"),
        (lambda: library.RYGate(T.log().exp()), "not linear"),
        (lambda: library.RYGate(T.abs() / T), "not linear"),
        (lambda: library.RYGate(1j * T), "not linear"),
        (lambda: library.GlobalPhaseGate(T * T), "not linear"),
        (lambda: library.RYGate(np.nan), "not finite"),
    ],
)
def test_what_has_no_exact_form_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        Objective(PROBLEM, free_around(make()))


def test_control_flow_is_refused():
    circuit = free_around(library.XGate())
    with circuit.for_loop(range(2)):
        circuit.h(0)
    with pytest.raises(ValueError, match="control flow 'for_loop'"):
        Objective(PROBLEM, circuit)


def test_parameters_that_turn_nothing():
    idle = Gate("idle", 1, [Parameter("a1x")])
    idle.definition = QuantumCircuit(1)
    circuit, theta = free_around(idle), reference.angles(QUBITS + 1)
    objective = Objective(PROBLEM, circuit)
    expected = Statevector(circuit.assign_parameters(theta)).data
    assert_allclose(objective.state(theta), expected, atol=1e-13)
    assert_allclose(Statevector(objective.ansatz.assign_parameters(theta)), expected, atol=1e-13)
    with pytest.raises(ValueError, match="no parameter to optimize"):
        Objective(PROBLEM, QuantumCircuit(QUBITS, global_phase=T))


@pytest.mark.parametrize("annotated", [False, True])
@pytest.mark.parametrize("new", [2 * T, Parameter("u") + 1, 0.6], ids=str)
def test_a_controlled_gate_whose_parameter_was_replaced(annotated, new):
    circuit = free_around(phased(T).control(annotated=annotated)).assign_parameters({T: new})
    theta = reference.angles(circuit.num_parameters)
    value = (
        new if isinstance(new, float) else float(new.bind(dict.fromkeys(new.parameters, theta[-1])))
    )
    expected = Statevector(around(phased(value).control(annotated=False), theta[:QUBITS])).data
    assert_allclose(Objective(PROBLEM, circuit).state(theta), expected, atol=1e-11)


def test_later_changes_to_the_circuit_change_nothing():
    fixed = library.RXGate(0.3)
    circuit, theta = free_around(fixed), reference.angles(QUBITS)
    expected = Statevector(circuit.assign_parameters(theta)).data
    forms = Objective(PROBLEM, circuit).forms
    circuit.cx(0, 1)
    fixed.params[0] = 2.0
    for ansatz in (forms, pickle.loads(pickle.dumps(forms))):
        assert ansatz.two_qubit_gates == 0
        assert_allclose(ansatz.flat.steps[-1].gate, library.RXGate(0.3).to_matrix())
        assert_allclose(Statevector(ansatz.circuit.assign_parameters(theta)), expected, atol=1e-13)


def test_a_gate_that_was_changed_inside_its_circuit_is_refused():
    gate = library.RXGate(0.3)
    circuit = free_around(gate)
    gate.params[0] = 2.0
    with pytest.raises(ValueError, match="changed after it was appended"):
        Objective(PROBLEM, circuit)


def test_the_saved_circuit_keeps_the_order_of_the_qubits():
    low, high = QuantumRegister(1, "low"), QuantumRegister(1, "high")
    circuit = QuantumCircuit([*low, *high])
    circuit.add_register(high)
    circuit.add_register(low)
    circuit.x(0)
    assert_saved(circuit, np.array([0, 1, 0, 0]))


@pytest.mark.slow
def test_names_mean_nothing_in_a_gate_too_large_to_compare():
    circuit = QuantumCircuit(12)
    circuit.append(wrapped("ccx", library.QFTGate(12), wrapped("rx", library.RYGate(1))), range(12))
    assert_allclose(Statevector(unroll_circuit(circuit)), Statevector(circuit), atol=1e-12)
