"""Profiles from their Fourier coefficients, and the encoding with paired terms, against Qiskit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit.quantum_info import Operator, Statevector, random_statevector

from burgersflow import Problem, build_system, count_resources, decompose
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.circuits.lcu import encode_terms
from burgersflow.circuits.rhs.smooth import rhs_norm, smooth_rhs_netlist, smoothing_error
from burgersflow.circuits.verification.lcu_check import check_encodings
from burgersflow.circuits.verification.probes import probe_states
from burgersflow.circuits.verification.simulation import simulate
from burgersflow.circuits.verification.verdict import VerificationError
from burgersflow.resources.cost_model import CostModel
from burgersflow.resources.lowering import lower_netlist
from burgersflow.resources.state_preparation import cheapest_forcing, cheapest_rhs

import reference

PERIOD = {"length": "2*pi", "n_t": 2}
WAVY = "1/3 + sin(x) - cos(2*x)/2 + sin(3*x + 1)/5"


def prepared(net):
    return Statevector(net.to_qiskit()).data[: 1 << net.data_qubits]


@pytest.mark.parametrize("clean", [False, True])
@pytest.mark.parametrize(
    ("keys", "waves"),
    [
        ({"initial": "-1/2", "n_x": 8, "alpha": 2}, 1),
        ({"initial": "sin(x)", "n_x": 4, "alpha": 3}, 2),
        ({"initial": WAVY, "n_x": 16, "alpha": 2, "scale": 3}, 4),
        ({"initial": f"{WAVY} + cos(31*x)", "n_x": 128, "alpha": 1}, 32),
        ({"initial": WAVY, "n_x": 8, "equation": "u_xx + sin(2*x - t) + t", "n_t": 4}, 4),
        ({"initial": 0, "n_x": 16, "equation": "cos(x)*sin(t)", "n_t": 128, "alpha": 1}, 2),
    ],
)
def test_few_waves_load_the_right_hand_side_exactly(keys, waves, clean):
    p = Problem(**PERIOD | keys)
    rhs = build_system(p).rhs
    assert rhs_norm(p.system) == pytest.approx(np.linalg.norm(rhs))
    assert_allclose(
        prepared(smooth_rhs_netlist(p.system, waves, clean=clean)),
        rhs / rhs_norm(p.system),
        atol=1e-13,
    )


@pytest.mark.parametrize("waves", [2, 4, 8])
@pytest.mark.parametrize("equation", ["burgers", "u_xx + abs(x - 3)*cos(t)"])
def test_the_stated_error_holds_and_is_not_loose(equation, waves):
    p = Problem(**PERIOD, equation=equation, n_x=32, initial="exp(2*cos(x))/9")
    rhs = build_system(p).rhs
    state, unit = (
        prepared(smooth_rhs_netlist(p.system, waves, clean=False)),
        rhs / np.linalg.norm(rhs),
    )
    error = np.linalg.norm(unit - np.vdot(state, unit) * state)
    assert error <= smoothing_error(p.system, waves) * (1 + 1e-6) <= 1.5 * error


def test_a_sine_costs_a_tenth_or_less_and_grows_with_log_n_x():
    summaries = [
        count_resources(
            Problem(n_x=2**bits, initial="sine"), precision=1e-10, verify="sampled"
        ).summary
        for bits in (8, 10, 12)
    ]
    assert summaries[1]["ub_t_estimate"] == 307_000
    assert summaries[1]["cheap_ub_t_estimate"] < 30_700
    assert len(set(np.diff([summary["cheap_ub_t_estimate"] for summary in summaries]))) == 1


def test_a_rough_profile_keeps_the_tree():
    values = np.random.default_rng(0).normal(size=64).tolist()
    problem = Problem(n_x=64, initial={"values": values})
    assert cheapest_rhs(problem.system, 1e-3, CostModel(100)).n_modes is None


@pytest.mark.parametrize("name", ["ry", "rz", "p"])
@pytest.mark.parametrize("eighths", range(-8, 9))
def test_exact_rotations_become_clifford_and_t(name, eighths):
    net = Netlist(1)
    net.gates = [Gate(name, (0,), eighths * np.pi / 4)]
    lowered = lower_netlist(net, "clean")
    assert sum(gate.name in ("t", "tdg") for gate in lowered.gates) == eighths % 2
    assert all(gate.angle is None for gate in lowered.gates)
    assert Operator(lowered.to_qiskit()).equiv(net.to_qiskit())


@pytest.mark.parametrize(
    ("seed", "method", "clean"),
    [(None, "compact", True), (None, "paper", False), (1, "compact", False), (2, "compact", False)],
)
def test_paired_terms_encode_the_matrix(seed, method, clean):
    p = Problem(n_t=2) if seed is None else Problem(**reference.random_settings(seed, 4, 2, 2))
    encoding = encode_terms(decompose(p, method), clean=clean, paired=True, controlled=False)
    vector = random_statevector(64, seed=0).data
    found = encoding.subnormalisation * simulate(encoding.netlist().gates, range(6), vector)
    assert_allclose(found, build_system(p).matrix @ vector, atol=1e-11)


def smooth_terms(p):
    terms = decompose(p)
    return [
        cheapest_forcing(t, [p.n_x], 1e-9, CostModel(100))[0] if t.family == "forcing" else t
        for t in terms
    ]


@pytest.mark.parametrize("clean", [False, True])
def test_the_check_catches_any_removed_gate(clean):
    p = Problem(**PERIOD, equation=f"u_xx - u*u_x + ({WAVY})*cos(t)", n_x=256)
    terms, states = smooth_terms(p), probe_states(p.system, 0)
    assert terms[-1].waves == ((256, 4),)
    encoding = encode_terms(terms, clean=clean, paired=True, controlled=True)
    check_encodings([encoding], states, 0)
    span = encoding.select.preparations[0].gates
    for part, place in [("prepare", 0), ("prepare", -2), ("select", 2), ("select", span.stop - 9)]:
        gates = getattr(encoding, part).gates
        kept, gates[place] = gates[place], Gate("x", (0,))
        with pytest.raises(VerificationError):
            check_encodings([encoding], states, 0)
        gates[place] = kept
