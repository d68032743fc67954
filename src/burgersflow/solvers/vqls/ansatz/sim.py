"""The nineteen circuits of Sim, Johnson and Aspuru-Guzik (arXiv:1905.10876), and `ry_cry`.

Each is a list of stages. A stage is one gate on each of some qubits or (control, target) pairs.
Parameters are numbered in the order of the gates.
"""

from collections.abc import Callable

from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector

_PLACES: dict[str, Callable[[int], list[tuple[int, ...]]]] = {
    "all": lambda n: [(q,) for q in range(n)],
    "inner": lambda n: [(q,) for q in range(1, n - 1)],
    "chain": lambda n: [(c, c - 1) for c in reversed(range(1, n))],
    "ring_a": lambda n: [(c, (c + 1) % n) for c in reversed(range(n))],
    "ring_b": lambda n: [(c % n, (c - 1) % n) for c in range(-1, n - 1)],
    # On two qubits the closing gate would undo the chain.
    "closed": lambda n: _PLACES["chain"](n) + [(0, n - 1)] * (n > 2),
    "even": lambda n: [(c, c - 1) for c in range(1, n, 2)],
    "odd": lambda n: [(c, c - 1) for c in range(2, n, 2)],
    "pairs": lambda n: [(c, t) for c in range(n)[::-1] for t in range(n)[::-1] if c != t],
}
_LAYERS = {
    "sim1": "rx rz",
    "sim2": "rx rz cx:chain",
    "sim3": "rx rz crz:chain",
    "sim4": "rx rz crx:chain",
    "sim5": "rx rz crz:pairs rx rz",
    "sim6": "rx rz crx:pairs rx rz",
    "sim7": "rx rz crz:even rx rz crz:odd",
    "sim8": "rx rz crx:even rx rz crx:odd",
    "sim9": "h cz:chain rx",
    "sim10": "cz:closed ry",
    "sim11": "ry rz cx:even ry:inner rz:inner cx:odd",
    "sim12": "ry rz cz:even ry:inner rz:inner cz:odd",
    "sim13": "ry crz:ring_a ry crz:ring_b",
    "sim14": "ry crx:ring_a ry crx:ring_b",
    "sim15": "ry cx:ring_a ry cx:ring_b",
    "sim16": "rx rz crz:even crz:odd",
    "sim17": "rx rz crx:even crx:odd",
    "sim18": "rx rz crz:ring_a",
    "sim19": "rx rz crx:ring_a",
    "ry_cry": "ry cry:ring_a",
}
_OPENINGS = {"sim10": "ry"}


def layered(name: str, num_qubits: int, layers: int) -> QuantumCircuit:
    """The circuit of that name."""
    stages = _OPENINGS.get(name, "").split() + _LAYERS[name].split() * layers
    gates = [
        (gate, qubits)
        for gate, _, places in (stage.partition(":") for stage in stages)
        for qubits in _PLACES[places or "all"](num_qubits)
    ]
    angles = iter(ParameterVector("θ", sum("r" in gate for gate, _ in gates)))
    circuit = QuantumCircuit(num_qubits, name=name)
    for gate, qubits in gates:
        getattr(circuit, gate)(*([next(angles)] if "r" in gate else []), *qubits)
    return circuit
