"""A circuit as a plain list of gates.

Circuits are built, verified and counted in this form, which is many times quicker to write and read
than a `QuantumCircuit` when there are millions of gates. It converts gate for gate, both ways.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple, TypeVar

from qiskit import QuantumCircuit

from burgersflow.decomposition.conditions import Pattern
from burgersflow.decomposition.terms import RegisterState

CONTROLLED_X = ("x", "cx", "ccx", "mcx")
"""The name of an X with 0, 1, 2 and more controls."""
ROTATIONS = frozenset({"ry", "rz", "p"})
"""The gates with an angle."""
MEASURING_GATES = frozenset({"measure", "if_cx", "reset"})
"""An "if_cx" is a CX on its last two qubits, if its first qubit was measured as 1."""
Computed = TypeVar("Computed")
_INVERSES = {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t"}


class Gate(NamedTuple):
    """A gate by its Qiskit name. The last qubit is the target, and all controls are on 1."""

    name: str
    qubits: tuple[int, ...]
    angle: float | None = None

    def inverse(self) -> "Gate":
        """The gate that undoes this one. All but rotations, S and T are their own inverses."""
        if self.angle is not None:
            return self._replace(angle=-self.angle)
        return self._replace(name=_INVERSES[self.name]) if self.name in _INVERSES else self


_shared_gate = lru_cache(maxsize=1 << 16)(Gate)  # equal gates are one object, to save memory


def undo(gates: Sequence[Gate]) -> list[Gate]:
    """The gates that undo `gates`: their inverses, in reverse order."""
    return [gate.inverse() for gate in reversed(gates)]


class Preparation(NamedTuple):
    """The place and the controls of the gates that prepare a ket or undo a bra, for their check."""

    gates: slice
    controls: tuple[int, ...]
    state: RegisterState
    undone: bool


class Netlist:
    """Gates on `data_qubits` qubits, and on any work qubits allocated above them.

    Work qubits start in |0> and are returned to it. `clean` tells the constructions that have a
    choice to spend work qubits in order to save gates. `sparse` lets RY trees leave out the
    amplitudes that are 0, so that their gates depend on the data.
    """

    def __init__(self, data_qubits: int, *, clean: bool = False, sparse: bool = False) -> None:
        self.data_qubits = self.num_qubits = self._first_free = data_qubits
        self.clean, self.sparse = clean, sparse
        self.gates: list[Gate] = []
        self.preparations: list[Preparation] = []

    def add(self, name: str, *qubits: int) -> None:
        """Append a gate that has no angle, by its Qiskit name."""
        self.gates.append(_shared_gate(name, qubits))

    def flip(self, controls: Sequence[int], target: int) -> None:
        """X on `target` where all `controls` are 1."""
        self.add(CONTROLLED_X[min(len(controls), 3)], *controls, target)

    def negate(self, qubits: Iterable[int]) -> None:
        """X on each of `qubits`."""
        self.gates.extend(_shared_gate("x", (qubit,)) for qubit in qubits)

    def flip_where(self, patterns: Iterable[Pattern], target: int) -> None:
        """X on `target` once for each pattern that holds.

        A control on 0 is a control on 1 between two X, and successive patterns share those X.
        """
        negated: set[int] = set()
        for pattern in patterns:
            # A qubit must be negated now if and only if the pattern wants it to be 0.
            wrong = {qubit for qubit, bit in pattern.items() if bit == (qubit in negated)}
            self.negate(sorted(wrong))
            negated ^= wrong
            self.flip(sorted(pattern), target)
        self.negate(sorted(negated))

    def mark_any(self, patterns: Iterable[Pattern]) -> int:
        """Allocate a work qubit, flip it once for each pattern that holds, and return it."""
        marker = self.allocate()
        self.flip_where(patterns, marker)
        return marker

    def mark(self, pattern: Pattern) -> int:
        """Allocate a work qubit, set it to 1 where `pattern` holds, and return it."""
        return self.mark_any([pattern])

    def allocate(self) -> int:
        """A work qubit in |0>, held until the enclosing `computed` block ends."""
        self._first_free += 1
        self.num_qubits = max(self.num_qubits, self._first_free)
        return self._first_free - 1

    @contextmanager
    def computed(self, compute: Callable[[], Computed]) -> Iterator[Computed]:
        """Compute, act and uncompute: `compute`'s gates, the `with` block's, then the first undone.

        The block gets what `compute` returns. The work qubits it allocated are free afterwards.
        """
        start, first_free = len(self.gates), self._first_free
        result = compute()
        computation = self.gates[start:]
        yield result
        self.gates += undo(computation)
        self._first_free = first_free

    def with_gates(self, gates: list[Gate]) -> "Netlist":
        """Other gates on the same data qubits and work qubits."""
        result = Netlist(self.data_qubits)
        result.num_qubits, result.gates = self.num_qubits, gates
        return result

    def to_qiskit(self, name: str = "circuit") -> QuantumCircuit:
        """The same gates as a Qiskit circuit, work qubits included."""
        circuit = QuantumCircuit(self.num_qubits, name=name)
        for gate, qubits, angle in self.gates:
            if gate == "mcx":
                circuit.mcx(list(qubits[:-1]), qubits[-1])
            elif angle is None:
                getattr(circuit, gate)(*qubits)
            else:
                getattr(circuit, gate)(angle, *qubits)
        return circuit

    @classmethod
    def from_qiskit(cls, circuit: QuantumCircuit) -> "Netlist":
        """The gates of a Qiskit circuit, all of whose qubits count as data qubits."""
        if circuit.global_phase:
            raise ValueError(f"circuit {circuit.name!r} has a global phase")
        netlist = cls(circuit.num_qubits)
        position = {qubit: index for index, qubit in enumerate(circuit.qubits)}
        for instruction in circuit.data:
            qubits = tuple(position[qubit] for qubit in instruction.qubits)
            angle = float(instruction.params[0]) if instruction.params else None
            netlist.gates.append(_shared_gate(instruction.name, qubits, angle))
        return netlist
