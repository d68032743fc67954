"""Build the ansätze that repeat one layer, from their recipes in `names.py`.

Nineteen of them are the circuits of Sim, Johnson and Aspuru-Guzik (arXiv:1905.10876).
"""

from collections.abc import Callable
from itertools import permutations

from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import get_standard_gate_name_mapping

from burgersflow.solvers.vqls.ansatz.names import RECIPES

PATTERNS: dict[str, Callable[[int], list[tuple[int, ...]]]] = {
    "all": lambda n: [(qubit,) for qubit in range(n)],
    "inner": lambda n: [(qubit,) for qubit in range(1, n - 1)],
    "chain": lambda n: [(control, control - 1) for control in reversed(range(1, n))],
    # The two rings run in opposite directions, and both start from the highest qubit.
    "ring_a": lambda n: [(control, (control + 1) % n) for control in reversed(range(n))],
    "ring_b": lambda n: [(control % n, (control - 1) % n) for control in range(-1, n - 1)],
    # On two qubits the closing gate would undo the chain.
    "closed": lambda n: PATTERNS["chain"](n) + ([(0, n - 1)] if n > 2 else []),
    "even": lambda n: [(control, control - 1) for control in range(1, n, 2)],
    "odd": lambda n: [(control, control - 1) for control in range(2, n, 2)],
    "pairs": lambda n: list(permutations(reversed(range(n)), 2)),
}
"""Where a gate goes among n qubits, in order: on each (qubit,) or (control, target)."""
_ROTATIONS = {name for name, gate in get_standard_gate_name_mapping().items() if gate.params}


def layered(name: str, num_qubits: int, layers: int) -> QuantumCircuit:
    """The circuit of a recipe. Each rotation has a parameter, numbered in the gates' order."""
    recipe = RECIPES[name]
    gates = []
    for word in recipe.opening.split() + recipe.layer.split() * layers:
        gate, _, pattern = word.partition(":")
        gates += [(gate, qubits) for qubits in PATTERNS[pattern or "all"](num_qubits)]
    angles = iter(ParameterVector("θ", sum(gate in _ROTATIONS for gate, _ in gates)))
    circuit = QuantumCircuit(num_qubits, name=name)
    for gate, qubits in gates:
        arguments = (next(angles), *qubits) if gate in _ROTATIONS else qubits
        getattr(circuit, gate)(*arguments)
    return circuit
