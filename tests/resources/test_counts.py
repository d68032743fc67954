import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_statevector

from burgersflow import Problem, block_encode, decompose
from burgersflow.resources.counts import Counts, count, count_terms, summarise_families
from burgersflow.resources.lowering import lower


def mcx(controls):
    circuit = QuantumCircuit(controls + 1)
    circuit.mcx(list(range(controls)), controls)
    return circuit


@pytest.mark.parametrize("work", ["clean", "dirty"])
@pytest.mark.parametrize("size", [(4, 4, 2), (4, 2, 3), (16, 2, 2)])
def test_lowered_circuits_act_alike_and_restore_the_work_qubit(uneven, size, work):
    for seed, term in enumerate(decompose(uneven(*size), "paper")[::-3]):
        circuit = block_encode(term)
        lowered = lower(circuit, work)
        assert set(lowered.count_ops()) <= {"x", "h", "s", "sdg", "cx", "t", "tdg"}
        if work == "dirty":
            state = random_statevector(1 << lowered.num_qubits, seed)
        else:
            data = random_statevector(1 << circuit.num_qubits, seed).data
            state = Statevector(np.pad(data, (0, (1 << lowered.num_qubits) - len(data))))
        expected = state.evolve(circuit, list(range(circuit.num_qubits)))
        np.testing.assert_allclose(state.evolve(lowered).data, expected.data, atol=1e-12)


@pytest.mark.parametrize("k", [3, 4, 9, 40])
def test_multi_controlled_x_has_its_published_cost(k):
    clean, dirty = (count(lower(mcx(k), work)) for work in ("clean", "dirty"))
    assert (clean.t, dirty.t) == (8 * k - 9, 16 * k - 26)
    assert clean.qubits == dirty.qubits == k + 2


def test_small_gates_by_hand():
    swap = QuantumCircuit(2)
    swap.swap(0, 1)
    assert count(lower(swap)) == Counts(t=0, clifford=3, cx=3, depth=3, qubits=2)
    assert count(lower(mcx(2))) == Counts(t=7, clifford=8, cx=6, depth=11, qubits=3)


def test_a_gate_outside_the_set_is_an_error():
    circuit = QuantumCircuit(1)
    circuit.rz(0.1, 0)
    with pytest.raises(ValueError, match="'rz' has no exact"):
        lower(circuit)
    with pytest.raises(ValueError, match=r"outside Clifford\+T: rz"):
        count(circuit)


def test_the_papers_case_by_hand():
    # Controls of U1. L1: 0, 1, 2. L2a: the order bit, 2 more for the padding at j = 1, the
    # stencil's 0, 1, 1, 2, 2, 2, 2, and 0 or 2 for time. L2b: 3 or 5, twice each.
    stencil = [0, 1, 1, 2, 2, 2, 2]
    controls = {
        "L1": [0, 1, 2],
        "L2a": [time + fixed + own for time in (0, 2) for fixed in (3, 1, 1) for own in stencil],
        "L2b": [3, 3, 5, 5],
    }
    controls["total"] = [k for family in controls.values() for k in family]
    terms = decompose(Problem(), "paper")
    table = summarise_families(count_terms([(t, block_encode(t)) for t in terms], "dirty"))
    assert list(table["family"]) == list(controls)
    for row in table.itertuples():
        t = [{0: 0, 1: 0, 2: 7}.get(k, 16 * k - 26) for k in controls[row.family]]
        assert (row.terms, row.t_total, row.t_min, row.t_max) == (len(t), sum(t), min(t), max(t))
        assert (row.qubits, row.work_qubits) == ((8, 0) if row.family == "L1" else (9, 1))
