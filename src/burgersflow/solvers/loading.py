"""The linear system as the circuits load it, which is all that a solver is given."""

from dataclasses import dataclass

from qiskit import QuantumCircuit
from scipy.sparse import csr_array

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.rhs.preparation import prepare_rhs
from burgersflow.circuits.verification.recovery import check_matrix, recover_matrix
from burgersflow.decomposition.methods import decompose
from burgersflow.model.problem import Problem
from burgersflow.model.system import build_system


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
