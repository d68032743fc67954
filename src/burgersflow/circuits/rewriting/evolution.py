"""A `PauliEvolutionGate` as an exact product of rotations, where there is one."""

from itertools import combinations

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparseObservable, SparsePauliOp

_ROUNDING = 1e-14
"""The share of a product of coefficients that may be left of a commutator that is zero."""


def exact_product(gate: PauliEvolutionGate) -> QuantumCircuit | None:
    """exp(-itH) as a rotation for each Pauli string of H; None if the terms do not commute.

    The gate's own `synthesis` is not used, because it may be approximate or random.
    """
    terms = _terms(gate)
    whole = SparsePauliOp.sum(terms).simplify(atol=0, rtol=0)
    if all(whole.paulis.commutes(string).all() for string in whole.paulis):
        terms = [whole]
    elif not all(_commute(first, second) for first, second in combinations(terms, 2)):
        return None
    circuit = QuantumCircuit(gate.num_qubits)
    for term in terms:
        circuit.compose(PauliEvolutionGate(term, gate.time).definition, inplace=True)
    return circuit


def _terms(gate: PauliEvolutionGate) -> list[SparsePauliOp]:
    """The terms of H. One with projectors is a sum of Pauli strings, which always commute."""
    terms = [SparsePauliOp("I" * gate.num_qubits, 0.0)]
    for part in gate.operator if isinstance(gate.operator, list) else [gate.operator]:
        if isinstance(part, SparseObservable):
            observables = (SparseObservable.from_terms([term]) for term in part)
            terms.extend(map(SparsePauliOp.from_sparse_observable, observables))
        else:
            terms.extend(part)
    return terms


def _commute(first: SparsePauliOp, second: SparsePauliOp) -> bool:
    """Whether two operators commute, up to rounding."""
    commutator = (first.dot(second) - second.dot(first)).simplify(atol=0, rtol=0)
    scale = np.abs(first.coeffs).sum() * np.abs(second.coeffs).sum()
    return bool(np.abs(commutator.coeffs).max() <= _ROUNDING * scale)
