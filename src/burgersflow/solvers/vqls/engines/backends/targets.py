"""The part of a device that works: its target without dead couplers and dead qubits.

IBM's calibrations give a gate that does not work the error 1. Qiskit's router ignores errors, and
would send the circuits through such a gate.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import Target
from scipy.cluster.hierarchy import DisjointSet

Qubits = tuple[int, ...]

_DEAD_GATE_ERROR = 1.0
_DEAD_READOUT_ERROR = 0.4  # nearly a coin toss, which readout mitigation cannot undo


def _is_dead(name: str, properties: Any) -> bool:
    error = getattr(properties, "error", None) or 0.0
    return error >= (_DEAD_READOUT_ERROR if name == "measure" else _DEAD_GATE_ERROR)


def _instructions(target: Target) -> Iterator[tuple[str, Qubits, Any]]:
    """The name, qubits and properties of each instruction that belongs to particular qubits."""
    for name in sorted(target.operation_names):
        for qubits, properties in target[name].items():
            if qubits is not None:
                yield name, qubits, properties


def _dead_instructions(target: Target) -> set[tuple[str, Qubits]]:
    return {(name, qubits) for name, qubits, each in _instructions(target) if _is_dead(name, each)}


def _working_couplers(target: Target) -> dict[str, set[Qubits]]:
    """For each two-qubit gate of the device, the pairs of working qubits on which it works."""
    dead = _dead_instructions(target)
    dead_qubits = {qubits[0] for _, qubits in dead if len(qubits) == 1}
    couplers: dict[str, set[Qubits]] = {}
    for name, qubits, _ in _instructions(target):
        if len(qubits) == 2:
            working = couplers.setdefault(name, set())
            if (name, qubits) not in dead and dead_qubits.isdisjoint(qubits):
                working.add(qubits)
    return couplers


def _largest_component(couplers: Iterable[Qubits]) -> set[int]:
    """The largest set of qubits that these couplers connect."""
    components = DisjointSet()
    for first, second in sorted(couplers):
        components.add(first)
        components.add(second)
        components.merge(first, second)
    return max(components.subsets(), key=len, default=set())


def working_target(target: Target) -> Target:
    """A device's target with only the couplers of its largest connected part that works.

    All those couplers have the same gates, because Qiskit cannot set the directions of the gates on
    a device that has CX on some couplers and ECR on others. The other qubits stay, uncoupled,
    because Qiskit's translation needs the one-qubit gates on all of them.
    """
    couplers = _working_couplers(target)
    if not couplers:  # a simulator, which couples all its qubits
        return target
    components = {name: _largest_component(pairs) for name, pairs in couplers.items()}
    widest_gate = max(components, key=lambda name: len(components[name]))
    kept_qubits = components[widest_gate]
    kept_pairs = {pair for pair in couplers[widest_gate] if kept_qubits.issuperset(pair)}

    kept: dict[str, dict[Qubits, Any]] = {}
    for name, qubits, properties in _instructions(target):
        if name not in couplers or (qubits in kept_pairs and kept_pairs <= couplers[name]):
            kept.setdefault(name, {})[qubits] = properties
    if sum(map(len, kept.values())) == len(list(_instructions(target))):
        return target
    working = Target(
        num_qubits=target.num_qubits, dt=target.dt, qubit_properties=target.qubit_properties
    )
    for name, properties in kept.items():
        working.add_instruction(target.operation_from_name(name), properties, name=name)
    return working


def why_too_small(device: BackendV2, name: str, width: int) -> str | None:
    """Why a device cannot hold circuits of `width` qubits; None if it can."""
    if device.num_qubits < width:
        return f"backend: {name} has {device.num_qubits} qubits; the circuits have {width}"
    couplers = _working_couplers(device.target)
    usable = max((len(_largest_component(pairs)) for pairs in couplers.values()), default=width)
    if usable < width:
        return (
            f"backend: only {usable} of the {device.num_qubits} qubits of {name} are connected by "
            f"working couplers of one kind, and the circuits have {width}; choose another device"
        )
    return None


def require_working_gates(circuits: Iterable[QuantumCircuit], device: BackendV2) -> None:
    """Refuse transpiled circuits that use a dead coupler or a dead qubit of the device."""
    if not (dead := _dead_instructions(device.target)):
        return
    for circuit in circuits:
        for gate in circuit.data:
            qubits = tuple(circuit.find_bit(qubit).index for qubit in gate.qubits)
            if (gate.name, qubits) in dead:
                raise ValueError(
                    f"the pass manager puts {gate.name} on the qubits {list(qubits)} of "
                    f"{device.name}, where it is dead; leave the pass manager out, or choose "
                    "another layout"
                )
