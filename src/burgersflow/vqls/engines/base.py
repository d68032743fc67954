"""What every engine is given, and what it returns."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from qiskit import QuantumCircuit
from scipy.sparse import csr_array

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.preparation import prepare_rhs
from burgersflow.circuits.recovery import check_matrix, recover_matrix
from burgersflow.decomposition.methods import decompose
from burgersflow.model.problem import Problem
from burgersflow.model.system import build_system
from burgersflow.vqls.simulation.flatten import Reals


@dataclass(frozen=True, eq=False)
class LoadedSystem:
    """The system as the circuits load it: the operator recovered from them, and U_b."""

    operator: csr_array
    preparation: QuantumCircuit


def load_system(problem: Problem, decomposition: str) -> LoadedSystem:
    """Build the circuits of a problem, and check them against its matrix."""
    direct = build_system(problem).matrix
    encoded = ((term.coefficient, term_netlist(term)) for term in decompose(problem, decomposition))
    operator = recover_matrix(encoded, problem.num_qubits)
    check_matrix(operator, direct)
    return LoadedSystem(operator, prepare_rhs(problem))


class Estimate(NamedTuple):
    """One evaluation of the cost.

    It is `empty` if the shots gave no positive denominator. Cost and standard error are then 1.
    """

    cost: float
    standard_error: float = 0.0
    acceptance_rate: float | None = None
    empty: bool = False


class Engine(Protocol):
    """A way to evaluate the cost. It serves one thread at a time, which `Objective` sees to."""

    circuits: int
    """The circuits run since `Objective` last moved this count to its ledger."""
    shots: int
    """Likewise, the shots."""
    position: Any
    """What the engine keeps of its last evaluation. Setting an earlier one goes back to that."""

    def evaluate(self, theta: Reals) -> Estimate:
        """The cost at `theta`."""

    def gradient(self) -> Reals:
        """The gradient of the cost at the point last evaluated."""

    def overlap(self, first: Reals, second: Reals) -> float:
        """|<x(first)|x(second)>|^2 of two ansatz states."""
