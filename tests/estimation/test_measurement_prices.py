"""Quotes under the cost model `measurement`."""

import math
from collections import Counter

import numpy as np
import pytest

from burgersflow import Problem, estimate
from burgersflow.resources.lowering import lower_netlist

pytestmark = pytest.mark.filterwarnings("ignore:the last level's energy")
HEAT = Problem(equation="heat", initial="sin(x)", length="2*pi", nu=0.5, t_final=0.5)


@pytest.fixture(scope="module", params=["reflection", "inversion"])
def quote(request):
    return estimate(HEAT, 0.05, method=request.param, cost_model="measurement")


def test_the_counts_are_those_of_the_built_circuit(quote):
    s = quote.summary
    lowered = lower_netlist(quote._price.attempt.netlist(np.ones(s["degree"] + 1)), "measured")
    names = Counter(gate.name for gate in lowered.gates)
    assert s["attempt_t"] == names["t"] + names["tdg"]
    assert s["attempt_toffolis"] == names["measure"]
    assert s["attempt_rotations"] == names["ry"] + names["rz"] + names["p"]
    if s["amplification_rounds"]:
        assert s["logical_qubits"] > lowered.num_qubits
    else:
        assert s["logical_qubits"] == lowered.num_qubits + 1


def test_the_total_follows_from_the_toffolis_and_rotations(quote):
    s = quote.summary
    assert s["t_per_rotation"] == math.ceil(4.86 - 0.53 * math.log2(s["rotation_precision"]))
    lone_t = (s["attempt_t"] - 4 * s["attempt_toffolis"]) * s["expected_attempts"]
    parts = lone_t + 4 * s["toffoli_count"] + s["t_per_rotation"] * s["rotation_count"]
    assert s["t_count"] == pytest.approx(parts, abs=s["t_per_rotation"])


def trace_distance_after_the_worst_faults(probability, rotations, precision):
    """Each rotation is a channel that, with the probability `precision`, gives a wrong success.

    Its diamond distance from the identity is `precision`, if that is half the norm.
    """
    right, wrong, failure = np.eye(3)
    exact = math.sqrt(probability) * right + math.sqrt(1 - probability) * failure
    unharmed = (1 - precision) ** rotations
    state = unharmed * np.outer(exact, exact) + (1 - unharmed) * np.outer(wrong, wrong)
    selected = state[:2, :2] / np.trace(state[:2, :2])
    return np.abs(np.linalg.eigvalsh(selected - np.diag([1, 0]))).sum() / 2


def test_the_worst_channels_reach_the_rotations_share_and_do_not_pass_it(quote):
    s = quote.summary
    attempts = 2 * s["amplification_rounds"] + 1
    distance = trace_distance_after_the_worst_faults(
        attempts / s["expected_attempts"],
        attempts * s["attempt_rotations"],
        s["rotation_precision"],
    )
    share = s["rotation_error"] / (1 + s["discretisation_error"])
    assert share - share**2 < distance <= share  # the bound is tight to first order
    assert s["error"] <= 0.05


def test_amplitude_estimation_pays_for_finer_rotations(quote):
    s = quote.summary
    sampling, coherent = (
        s[f"readout_t_by_{way}"] / s[f"readout_preparations_by_{way}"]
        for way in ("sampling", "amplitude_estimation")
    )
    bits = math.log2(s["readout_preparations_by_amplitude_estimation"])
    assert (coherent - sampling) / s["attempt_rotations"] == pytest.approx(0.53 * bits, abs=1)
