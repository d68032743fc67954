"""The system's amplitudes after an attempt, where it has succeeded. They are not normalised."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import csr_array

from burgersflow.circuits.verification.simulation import final_state, simulate
from burgersflow.circuits.verification.verdict import TOLERANCE, VerificationError
from burgersflow.decomposition.terms import ForcingTerm, Term
from burgersflow.solvers.qsvt.circuit import QsvtCircuit
from burgersflow.solvers.qsvt.phases import phases_of
from burgersflow.values.arrays import Amplitudes, Reals

MAX_CIRCUIT_WORK = 2e11
"""Gates times amplitudes; some minutes on Aer."""
_LEAST_AMPLITUDES = 2**15  # with fewer, the time goes into handling the gates
_MOST_SIMULATED_QUBITS = 24
_Map = Callable[[Reals], Reals]


def _real(amplitudes: Amplitudes, what: str) -> Reals:
    """Amplitudes that must be real, without their rounding."""
    if not np.abs(amplitudes.imag).max() <= np.sqrt(TOLERANCE) * np.linalg.norm(amplitudes):
        raise VerificationError(f"{what} leaves complex amplitudes")
    return np.array(amplitudes.real)


def loaded_rhs(attempt: QsvtCircuit, rhs: Reals) -> Reals:
    """The state that U_b's gates prepare, checked to be within its stated error of `rhs`."""
    net, qubits = attempt.loading, range(attempt.loading.data_qubits)
    if net.num_qubits > _MOST_SIMULATED_QUBITS:  # the same but for its incrementers' work qubits
        net = attempt.design.loader.netlist(attempt.design.system, clean=False)
    state = _real(simulate(net.gates, qubits, np.eye(1, len(rhs))[0]), "U_b")
    # It is to be a projection of the right-hand side, so the rest is at right angles to it.
    unit = rhs / np.linalg.norm(rhs)
    overlap = float(state @ unit)
    error = float(np.linalg.norm(unit - overlap * state))
    if not (overlap > 0 and error <= attempt.design.loader.error + TOLERANCE):
        raise VerificationError(f"U_b misses the right-hand side by {error:.3g}")
    return state


def loaded_operator(
    recovered: csr_array, original: Sequence[Term], attempt: QsvtCircuit
) -> csr_array:
    """The operator recovered from the terms' circuits, with any forcing as its waves load it."""
    for before, after in zip(original, attempt.design.terms, strict=True):
        if isinstance(after, ForcingTerm) and after.waves:
            recovered = recovered + after.coefficient * after.matrix()
            recovered = recovered - before.coefficient * before.matrix()
    return csr_array(recovered.real)


def _transformed(coefficients: Reals, there: _Map, back: _Map, start: Reals) -> Reals:
    """A polynomial of a matrix's singular values, on a vector, by the Chebyshev recurrence."""
    previous, current = start, there(start)
    total: Reals = coefficients[0] * previous + coefficients[1] * current
    for degree, coefficient in enumerate(coefficients[2:], 2):
        previous, current = current, 2 * (there if degree % 2 else back)(current) - previous
        if coefficient:
            total += coefficient * current
    return total


def by_polynomial(attempt: QsvtCircuit, operator: csr_array, rhs: Reals) -> Reals:
    """The engine `exact`: the polynomial itself, on the operator and on U_b's state."""
    design = attempt.design
    matrix = operator / design.subnormalisation
    transpose, coefficients = matrix.T.tocsr(), design.polynomial.coefficients
    if design.goal.method == "inversion":
        return _transformed(coefficients, transpose.dot, matrix.dot, rhs)

    # Where the extra qubit is 1, the system never leaves |b>. So one last entry holds that part.
    def without_rhs(vector: Reals) -> Reals:
        overlap = (rhs @ vector[:-1] + vector[-1]) / 2
        return np.append(vector[:-1] - overlap * rhs, vector[-1] - overlap)

    def extended(part: csr_array, vector: Reals) -> Reals:
        return np.append(part @ vector[:-1], design.extension * vector[-1])

    return _transformed(
        coefficients,
        lambda vector: without_rhs(extended(matrix, vector)),
        lambda vector: extended(transpose, without_rhs(vector)),
        np.append(np.zeros(len(rhs)), 1.0),
    )[:-1]


def by_gates(attempt: QsvtCircuit) -> Reals:
    """The engine `circuit`: every gate, on Aer."""
    qubits = attempt.signal + 1
    if attempt.gates * max(2**qubits, _LEAST_AMPLITUDES) > MAX_CIRCUIT_WORK:
        raise ValueError(
            f"the circuit has {attempt.gates:,} gates on {qubits} qubits, which is too much for "
            "the engine 'circuit'; use 'exact'"
        )
    circuit = attempt.netlist(phases_of(attempt.design.polynomial).angles).to_qiskit()
    return _real(final_state(circuit)[: 1 << attempt.design.system.num_qubits], "the circuit")
