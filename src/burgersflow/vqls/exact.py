"""The engine `exact`: the local cost and its adjoint gradient from state vectors."""

from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from scipy.sparse import csr_array

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.preparation import prepare_rhs
from burgersflow.circuits.recovery import check_matrix, recover_matrix
from burgersflow.decomposition.methods import decompose
from burgersflow.model.problem import Problem
from burgersflow.model.system import build_system
from burgersflow.vqls.kernel import Amplitudes
from burgersflow.vqls.program import Angles, Program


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


class ExactEngine:
    """C = <psi|W|psi> / <psi|psi>, where psi = U_b† L V(theta)|0>.

    W = (1/n) sum_k (1 - Z_k) / 2 is the Hamming weight over n, so C is the paper's local cost. In
    this form it is a sum of non-negative numbers, and keeps its precision near zero.
    """

    def __init__(self, system: LoadedSystem, ansatz: QuantumCircuit) -> None:
        n = ansatz.num_qubits
        self._operator = system.operator.astype(complex)
        self._adjoint = self._operator.conj().T.tocsr()
        self._ansatz = Program(ansatz)
        self._prepare = Program(system.preparation)
        self._unprepare = Program(system.preparation.inverse())
        self._weights = np.bitwise_count(np.arange(1 << n)).astype(np.float64) / n
        # Load or compile the kernel now, so that no run is timed with it.
        self.value_and_gradient(np.zeros(ansatz.num_parameters))

    def state(self, theta: Angles) -> Amplitudes:
        return self._ansatz.state(theta)

    def _cost(self, state: Amplitudes) -> tuple[float, Amplitudes, float]:
        psi = self._unprepare.apply(self._operator @ state)
        probabilities = psi.real**2 + psi.imag**2
        norm = float(probabilities.sum())
        return float((self._weights * probabilities).sum()) / norm, psi, norm

    def value(self, theta: Angles) -> float:
        return self._cost(self.state(theta))[0]

    def value_and_gradient(self, theta: Angles) -> tuple[float, Angles]:
        state = self.state(theta)
        cost, psi, norm = self._cost(state)
        cotangent = self._adjoint @ self._prepare.apply((self._weights - cost) / norm * psi)
        return cost, self._ansatz.gradient(theta, state, cotangent)
