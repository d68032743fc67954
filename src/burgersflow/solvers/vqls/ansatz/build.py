"""Build the circuit of a shipped ansatz or of a user's own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from qiskit import QuantumCircuit
from qiskit.circuit import library

from burgersflow.circuits.rewriting.unrolling import unroll_circuit
from burgersflow.model.carleman import as_carleman
from burgersflow.model.linear import LinearSystem
from burgersflow.simulator.flatten import FlatCircuit, flatten
from burgersflow.solvers import plugins
from burgersflow.solvers.vqls.ansatz.carleman_circuit import carleman, core_roles
from burgersflow.solvers.vqls.ansatz.mps_circuit import mps
from burgersflow.solvers.vqls.ansatz.sim import layered


@dataclass(frozen=True, eq=False)
class Ansatz:
    """A circuit of basis gates, with the forms in which the engines read it.

    Nothing changes the circuit once it is here, so threads may share an `Ansatz`.
    """

    circuit: QuantumCircuit
    aliases: Mapping[str, str] = field(default_factory=dict)
    """The role of each parameter whose name means something else at another size."""

    @cached_property
    def roles(self) -> list[str]:
        """For each entry of theta, a name that means the same as the ansatz grows."""
        return [self.aliases.get(p.name, p.name) for p in self.circuit.parameters]

    @cached_property
    def flat(self) -> FlatCircuit:
        """The steps that prepare the state from |0...0>, with its global phase."""
        return flatten(self.circuit, from_zero=True)

    @cached_property
    def elementary(self) -> FlatCircuit:
        """The same in one- and two-qubit gates, up to a global phase."""
        return flatten(self.circuit, elementary=True)

    @cached_property
    def two_qubit_gates(self) -> int:
        """The number of two-qubit gates, of which a controlled rotation is one."""
        return sum(step.mask != 0 for step in self.elementary.steps)

    @cached_property
    def shifts(self) -> int:
        """The points of a parameter-shift gradient: 2 per rotation, and 4 if it is controlled."""
        rotations = [step for step in self.elementary.steps if step.angle is not None]
        return sum(4 if step.mask else 2 for step in rotations)


def checked(circuit: object, system: LinearSystem, name: str) -> Ansatz:
    """Copy a user's circuit into basis gates, or raise if no engine could optimize it."""
    if not isinstance(circuit, QuantumCircuit):
        raise ValueError(f"{name} returned {type(circuit).__name__}, not a QuantumCircuit")
    if circuit.num_qubits != system.num_qubits:
        raise ValueError(
            f"{name} has {circuit.num_qubits} qubits, but the problem has {system.num_qubits}"
        )
    try:
        ansatz = Ansatz(unroll_circuit(circuit))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if not any(instruction.is_parameterized() for instruction in ansatz.circuit.data):
        raise ValueError(f"{name} has no parameter to optimize")
    return ansatz


@lru_cache(maxsize=64)
def _shipped(name: str, system: LinearSystem, layers: int) -> Ansatz:
    """The ansatz of a name in `ANSATZE`."""
    if name == "carleman":
        system = as_carleman(system, "the ansatz carleman")
        return Ansatz(carleman(system, layers), core_roles(system, layers))
    if name == "mps":
        return Ansatz(mps(as_carleman(system, "the ansatz mps"), layers))
    if name in ("real_amplitudes", "efficient_su2"):
        return Ansatz(getattr(library, name)(system.num_qubits, reps=layers))
    return Ansatz(layered(name, system.num_qubits, layers))


def build_ansatz(name: str, system: LinearSystem, layers: int) -> Ansatz:
    """A shipped ansatz, or that of `module:function`. Callers must not change the circuit."""
    if not plugins.is_plugin(name):
        return _shipped(name, system, layers)
    function = plugins.load(name)
    try:
        asked_for = plugins.wanted(function, problem=system.problem)
        circuit = function(system.num_qubits, layers, **asked_for)
    except Exception as error:
        call = f"{name}({system.num_qubits}, {layers})"
        raise ValueError(f"{call} raised {type(error).__name__}: {error}") from error
    return checked(circuit, system, name)
