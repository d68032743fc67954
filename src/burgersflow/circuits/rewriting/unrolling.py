"""Unroll any unitary circuit into basis gates, which are identified by class and not by name.

Qiskit's transpiler, its exporters and Aer all identify a gate by its name, so they take a
sub-circuit called "rx" for an RX, whatever it holds. Here each operation that is not a basis gate
is replaced by its definition, which is compared with Qiskit's own simulation of the operation. The
result has the same matrix, global phase included, and each of its gates is what its name says.
"""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    ControlFlowOp,
    ControlledGate,
    ControlModifier,
    Delay,
    Gate,
    Instruction,
    InverseModifier,
    Operation,
    Parameter,
    ParameterExpression,
    PowerModifier,
    Reset,
    Store,
    library,
)
from qiskit.quantum_info import Clifford, Operator, random_unitary

from burgersflow.circuits.gates.multiplexor import MultiplexedRY
from burgersflow.circuits.rewriting.evolution import exact_product
from burgersflow.circuits.rewriting.parameters import (
    bind_parameters,
    matrix_at,
    require_linear,
    same_operator,
    trial_points,
)

MAX_COMPARED_QUBITS = 10
"""A gate up to this size is compared with Qiskit's simulation, which may form its matrix."""
MAX_SYNTHESISED_QUBITS = 6
"""A gate up to this size may be built from its matrix alone, which takes about 4^n gates."""
MAX_REPETITIONS = 1000
"""A whole power of a gate up to this one is written out as repetitions."""

_STANDARD = library.get_standard_gate_name_mapping()
_BASIS_NAMES = {
    **{gate.base_class: name for name, gate in _STANDARD.items() if isinstance(gate, Gate)},
    library.MCXGate: "mcx",
    library.UnitaryGate: "unitary",
    MultiplexedRY: "multiplexed_ry",
    Barrier: "barrier",
}
"""The name that each class of basis gate must bear."""
_KNOWN_NAMES = {*_STANDARD, *_BASIS_NAMES.values(), "snapshot", "store"}
"""The names that Qiskit or Aer take for an instruction of their own."""


def is_basis_gate(operation: Operation) -> bool:
    """Whether this is a standard gate, an MCX, a one-qubit matrix, a multiplexor or a barrier.

    A subclass is not. Nor is a renamed gate, which includes one with an open control.
    """
    name: str = operation.name
    if _BASIS_NAMES.get(getattr(operation, "base_class", None)) != name:
        return False
    return name != "global_phase" and (name != "unitary" or operation.num_qubits == 1)


def unroll_circuit(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit in basis gates, with the same registers and parameters and no shared gate.

    Raises:
        ValueError: If an instruction is not unitary, has no exact form, or has two meanings, or
            if an angle is not linear in the parameters.
    """
    gates = _unrolled(circuit)
    result = QuantumCircuit(circuit.qubits, circuit.clbits, name=circuit.name)
    for register in (*circuit.qregs, *circuit.cregs):
        result.add_register(register)
    result.metadata = dict(circuit.metadata)
    result.compose(gates, result.qubits, inplace=True, copy=False)
    declared, used = set(circuit.parameters), set(result.parameters)
    _require_declared(used, declared, "the circuit")
    for idle in declared - used:  # it keeps its place in theta
        result.global_phase += 0 * idle
    return result


def unroll_operation(operation: Operation) -> QuantumCircuit:
    """One operation as a circuit of basis gates. It raises as `unroll_circuit` does."""
    name = operation.name
    if isinstance(operation, ControlFlowOp):
        raise ValueError(f"the control flow {name!r} is not a unitary gate; write its gates out")
    if operation.num_clbits or isinstance(operation, Reset | Store | library.Initialize):
        raise ValueError(f"the instruction {name!r} is not a unitary gate")
    if is_basis_gate(operation):
        return _unrolled(_as_circuit(operation))
    if isinstance(operation, Delay):
        return QuantumCircuit(operation.num_qubits)
    try:
        gates = _unrolled_definition(operation)
        _require_declared(set(gates.parameters), _parameters(operation), f"the gate {name!r}")
        _compare_with_qiskit(operation, gates)
    except ValueError:
        raise
    except Exception as error:  # a gate's definition and matrix are the user's code
        cause = f"{type(error).__name__}: {error}"
        raise ValueError(f"the gate {name!r} has no definition that works ({cause})") from error
    return gates


def _as_circuit(operation: Operation) -> QuantumCircuit:
    """A circuit that holds just this operation."""
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(operation, circuit.qubits)
    return circuit


def _unrolled(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit's gates on bare qubits: basis gates are checked, and the others unrolled."""
    require_linear(circuit.global_phase)
    gates = QuantumCircuit(circuit.num_qubits, global_phase=circuit.global_phase)
    places = dict(zip(circuit.qubits, gates.qubits, strict=True))
    for instruction in circuit.data:
        operation, qubits = instruction.operation, [places[q] for q in instruction.qubits]
        if not is_basis_gate(operation):
            gates.compose(unroll_operation(operation), qubits, inplace=True, copy=False)
        elif isinstance(operation, library.UnitaryGate):
            gates.unitary(np.array(operation.to_matrix()), qubits)  # checks that it is unitary
        else:
            for angle in operation.params:
                require_linear(angle)
            if list(instruction.params) != list(operation.params):
                raise ValueError(
                    f"the gate {operation.name!r} was changed after it was appended, and Qiskit "
                    "now holds both its old and its new angles; append a new gate instead"
                )
            gates.append(operation.copy(), qubits, copy=False)
    return gates


def _unrolled_definition(operation: Operation) -> QuantumCircuit:
    """The definition of an operation that is not a basis gate, in basis gates."""
    if isinstance(operation, AnnotatedOperation):
        gates = unroll_operation(operation.base_op)
        for modifier in operation.modifiers:
            gates = _modified(gates, modifier, operation.base_op.name)
        return gates
    if isinstance(operation, Clifford):
        return _unrolled(operation.to_circuit())
    if type(operation) is library.GlobalPhaseGate:
        return _unrolled(QuantumCircuit(global_phase=operation.params[0]))
    if type(operation) is library.PauliEvolutionGate:
        return _evolution(operation)
    if type(operation) is library.UnitaryGate:
        return _decomposed(operation)
    if type(operation) is library.PermutationGate:  # only the transpiler can build it
        return _unrolled(
            transpile(_as_circuit(operation), basis_gates=["cx"], optimization_level=0)
        )
    definition = _definition(operation)
    if definition is None:
        if not _has_matrix(operation) or _parameters(operation):
            raise ValueError(f"the gate {operation.name!r} has no definition")
        return _synthesised(operation.to_matrix(), operation.name)
    if definition.num_qubits != operation.num_qubits:
        raise ValueError(
            f"the gate {operation.name!r} has {operation.num_qubits} qubits, "
            f"but its definition has {definition.num_qubits}"
        )
    gates = _unrolled(definition)
    if isinstance(operation, ControlledGate):
        _compare_with_base_gate(operation, gates)
    return gates


def _definition(operation: Operation) -> QuantumCircuit | None:
    """The circuit that defines an operation, or None if it has none.

    It is read from a copy, since a gate keeps the definition that it was once asked for.
    """
    return copy.copy(operation).definition if isinstance(operation, Instruction) else None


def _has_matrix(operation: Operation) -> bool:
    """Whether the operation's class gives it a matrix, apart from any definition."""
    own_method = getattr(type(operation), "to_matrix", Gate.to_matrix) is not Gate.to_matrix
    return own_method or hasattr(operation, "__array__")


def _parameters(operation: Operation) -> set[Parameter]:
    """The parameters that the operation's angles depend on."""
    angles = getattr(operation, "params", [])
    return {
        p for angle in angles if isinstance(angle, ParameterExpression) for p in angle.parameters
    }


def _require_declared(used: set[Parameter], declared: set[Parameter], owner: str) -> None:
    """Refuse `owner` if its gates use a parameter that it does not list as its own."""
    if hidden := sorted(parameter.name for parameter in used - declared):
        raise ValueError(
            f"{owner} depends on {', '.join(hidden)}, which is not among its parameters; "
            "assign a sub-circuit's parameters before making a gate of it"
        )


def _synthesised(matrix: Any, name: str) -> QuantumCircuit:
    """Basis gates for the gate `name`, of which only the matrix is known."""
    gate = library.UnitaryGate(matrix)
    if gate.num_qubits > MAX_SYNTHESISED_QUBITS:
        raise ValueError(
            f"the gate {name!r} is known only as a matrix on {gate.num_qubits} qubits, and the "
            f"limit is {MAX_SYNTHESISED_QUBITS}; write it as a circuit"
        )
    return unroll_operation(gate)


def _decomposed(gate: library.UnitaryGate) -> QuantumCircuit:
    """A matrix on several qubits, in basis gates.

    Qiskit rounds a matrix that is near a simpler one, by up to about 1e-5. Such a matrix is written
    as a product of two random ones, which are near nothing simple.
    """
    gates, matrix = _unrolled(_definition(gate)), Operator(gate)
    if same_operator(gates, matrix):
        return gates
    first = random_unitary(1 << gate.num_qubits, seed=0)
    gates = QuantumCircuit(gate.num_qubits)
    for factor in (first, matrix.dot(first.adjoint())):
        gates.compose(_unrolled(library.UnitaryGate(factor).definition), inplace=True)
    return gates


def _evolution(gate: library.PauliEvolutionGate) -> QuantumCircuit:
    """Basis gates for exp(-itH): rotations if H's terms commute, or else from its matrix."""
    if (product := exact_product(gate)) is not None:
        return _unrolled(product)
    if not _parameters(gate) and gate.num_qubits <= MAX_SYNTHESISED_QUBITS:
        return _synthesised(gate.to_matrix(), gate.name)
    raise ValueError(
        f"the terms of the evolution gate {gate.label!r} do not commute, so no product of "
        "rotations equals it; give each term a gate of its own, or compose the gate's "
        "`definition` if you mean its Trotter steps"
    )


def _modified(gates: QuantumCircuit, modifier: object, name: str) -> QuantumCircuit:
    """Basis gates under one modifier of an annotated operation."""
    if isinstance(modifier, InverseModifier):
        return _unrolled(gates.inverse())
    if isinstance(modifier, ControlModifier):
        return _controlled(gates, modifier.num_ctrl_qubits, modifier.ctrl_state)
    if not isinstance(modifier, PowerModifier):
        raise ValueError(f"the gate {name!r} has the unknown modifier {modifier!r}")
    power = modifier.power
    if power == int(power) and abs(power) <= MAX_REPETITIONS:
        once = gates if power >= 0 else _unrolled(gates.inverse())
        repeated = QuantumCircuit(gates.num_qubits)
        for _ in range(abs(int(power))):
            repeated.compose(once, inplace=True)
        return repeated
    if gates.parameters or gates.num_qubits > MAX_SYNTHESISED_QUBITS:
        raise ValueError(
            f"the power {power} of the gate {name!r} has no exact form in rotations by linear "
            f"angles; scale its angles, or take a whole power of at most {MAX_REPETITIONS}"
        )
    return _synthesised(Operator(gates).power(power).data, name)


def _controlled(gates: QuantumCircuit, controls: int, state: int) -> QuantumCircuit:
    """Basis gates that act where `controls` more qubits, which come first, hold `state`."""
    if not controls:
        return gates
    body = QuantumCircuit(gates.qubits, name="body", global_phase=gates.global_phase)
    for instruction in gates.data:
        if instruction.name != "barrier":
            body.append(instruction)
    circuit = QuantumCircuit(controls + gates.num_qubits)
    closed = body.to_gate().control(controls, annotated=False).definition
    negated = [qubit for qubit in range(controls) if not (state >> qubit) & 1]
    for qubit in negated:
        circuit.x(qubit)
    circuit.compose(_unrolled(closed), inplace=True, copy=False)
    for qubit in negated:
        circuit.x(qubit)
    return circuit


def _misnamed(operation: Operation) -> Iterator[str]:
    """The names of standard gates that other gates bear, in this operation or inside it."""
    if is_basis_gate(operation):
        return
    if isinstance(operation, AnnotatedOperation):
        yield from _misnamed(operation.base_op)
        return
    if operation.name in _KNOWN_NAMES and not _is_from_library(operation):
        yield operation.name
    if (definition := _definition(operation)) is not None:
        for instruction in definition.data:
            yield from _misnamed(instruction.operation)


def _is_from_library(operation: Operation) -> bool:
    """Whether the operation's class is one of Qiskit's ready-made ones, and not a user's."""
    kind = getattr(operation, "base_class", type(operation))
    return kind.__module__.startswith(("qiskit.circuit.library", "qiskit.quantum_info"))


def _compare_with_base_gate(gate: ControlledGate, gates: QuantumCircuit) -> None:
    """Refuse a controlled gate that `Gate.control` built from the name of a gate inside it.

    Other controlled gates are not compared, because assigning parameters updates their definition
    and leaves that of their `base_gate` behind.
    """
    # Reading the base gate also refuses one that is not exact, as its controlled form then is not.
    base = (
        unroll_operation(gate.base_gate)
        if _has_matrix(gate.base_gate)
        else _unrolled_definition(gate.base_gate)
    )
    name = next(_misnamed(gate.base_gate), None)
    if name is None:
        return
    if gate.num_qubits <= MAX_COMPARED_QUBITS:
        meant = _controlled(base, gate.num_ctrl_qubits, gate.ctrl_state)
        points = trial_points({*meant.parameters, *gates.parameters})
        if all(
            same_operator(bind_parameters(meant, point), bind_parameters(gates, point))
            for point in points
        ):
            return
    raise ValueError(
        f"the gate {gate.name!r} controls a gate of your own called {name!r}, which Qiskit takes "
        "for its standard gate of that name; rename it, or control it with annotated=True"
    )


def _compare_with_qiskit(operation: Operation, gates: QuantumCircuit) -> None:
    """Refuse `gates` unless they equal the operation's own matrix, and Qiskit's simulation."""
    name, width = operation.name, operation.num_qubits
    has_own_matrix = _has_matrix(operation) and not isinstance(operation, AnnotatedOperation)
    if width > MAX_COMPARED_QUBITS:
        if has_own_matrix and not _is_from_library(operation):
            raise ValueError(
                f"the gate {name!r} has a matrix and a definition, which cannot be compared on "
                f"more than {MAX_COMPARED_QUBITS} qubits; use its definition alone"
            )
        return
    for point in trial_points(_parameters(operation)):
        found = bind_parameters(gates, point)
        if has_own_matrix and not same_operator(found, Operator(matrix_at(operation, point))):
            raise ValueError(
                f"the matrix of the gate {name!r} differs from its definition, so a simulator "
                "and a device would run different gates; write it in standard gates"
            )
        if not same_operator(found, bind_parameters(_as_circuit(operation), point)):
            raise ValueError(
                f"Qiskit simulates the gate {name!r} differently from its definition; write it "
                "in standard gates, and not as a subclass of a standard gate"
            )
