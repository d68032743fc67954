import pytest
from qiskit.quantum_info import Operator

from burgersflow import Problem, count_resources, decompose
from burgersflow.circuits.encoding import term_netlist
from burgersflow.resources.lowering import lower_netlist
from burgersflow.resources.routing import coupling_map, route


def lowered_last_term(problem, work):
    return lower_netlist(term_netlist(decompose(problem)[-1]), work).to_qiskit()


@pytest.mark.parametrize(
    ("device", "size", "degree"), [("line", 20, 2), ("grid", 20, 4), ("heavy_hex", 57, 3)]
)
def test_routed_gates_lie_on_the_map(device, size, degree):
    coupling = coupling_map(device, 20)
    assert coupling.size() == size
    assert max(len(coupling.neighbors(q)) for q in range(size)) == degree
    lowered = lowered_last_term(Problem(n_x=8, alpha=3), "clean")
    routed = route(lowered, coupling, seed=0)
    pairs = [[routed.find_bit(q).index for q in g.qubits] for g in routed.data if len(g.qubits) > 1]
    assert {coupling.distance(*pair) for pair in pairs} == {1}
    gates = dict(routed.count_ops())
    assert gates.pop("swap")
    assert gates == dict(lowered.count_ops())


def test_routing_keeps_the_operator():
    lowered = lowered_last_term(Problem(n_x=2, n_t=2), "dirty")
    routed = route(lowered, coupling_map("line", lowered.num_qubits), seed=3)
    assert Operator.from_circuit(routed) == Operator(lowered)


def test_counts_are_seeded_and_add_three_cx_per_swap():
    first, again = (count_resources(Problem(), device="Heavy-Hex", seed=1) for _ in range(2))
    assert first.summary == again.summary
    added = first.terms["routed_cx"] - first.terms["cx"]
    assert added.min() == 0 < added.max()
    assert not (added % 3).any()
    assert first.summary["encoding_routed_cx"] > first.summary["encoding_cx"]
