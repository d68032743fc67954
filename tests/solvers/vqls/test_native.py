"""The package's own simulator against Aer: the same means, and the same distributions."""

import pickle

import numpy as np
import pytest
from scipy.stats import chi2, ks_2samp

from burgersflow import Objective, Problem, solve
from burgersflow.solvers.vqls.engines.measured import shots_by_weight

from reference import angles

NOISES = {
    "none": None,
    "readout": {"readout": 0.04},
    "gates": {"one_qubit": 0.001, "two_qubit": 0.004, "readout": 0.02},
}
ENGINES = ["hadamard", "postselect"]


def both(problem, **keys):
    return [Objective(problem, layers=1, backend=name, **keys) for name in ("native", "aer")]


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("kind", ["local", "global"])
@pytest.mark.parametrize("engine", ENGINES)
def test_the_same_means_and_overlaps(uneven, engine, kind, noise):
    p, mitigation = uneven(2, 2, 1 + (engine == "hadamard")), "zne" if kind == "global" else "none"
    keys = {"engine": engine, "cost_function": kind, "noise": NOISES[noise]}
    native, aer = both(p, **keys, mitigation=mitigation)
    theta = angles(native.num_parameters)
    assert native.value(theta) == pytest.approx(aer.value(theta), abs=1e-12)
    assert native.overlap(theta, theta + 0.2) == pytest.approx(aer.overlap(theta, theta + 0.2))
    assert native.ledger.spent == aer.ledger.spent


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("engine", ENGINES)
def test_each_circuit_has_aers_distribution(uneven, engine, noise):
    """Pearson's test of two samples, over all classes of outcome of all circuits."""
    shots, counts = 20_000, []
    for objective in both(
        uneven(2, 2, 1), engine=engine, noise=NOISES[noise], shots=shots, mitigation="readout"
    ):
        points = objective.forms.elementary.angles(angles(6))[np.newaxis]
        tally = objective.engine._cost.run(points, np.random.default_rng(1))
        counts.append(shots * tally.shares[0])
    total = counts[0] + counts[1]
    seen = total >= 10
    statistic = ((counts[0] - counts[1])[seen] ** 2 / total[seen]).sum()
    assert 0.001 < chi2.cdf(statistic, seen.sum() - len(total)) < 0.999


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["none", "gates"])
@pytest.mark.parametrize("kind", ["local", "global"])
@pytest.mark.parametrize("engine", ENGINES)
def test_the_cost_has_aers_distribution(uneven, engine, kind, noise):
    keys = {
        "engine": engine,
        "cost_function": kind,
        "noise": NOISES[noise],
        "shots": 200,
        "seed": 0,
    }
    native, aer = both(uneven(2, 2, 1), **keys)
    draws = [[each.value(angles(6)) for _ in range(n)] for each, n in ((native, 2000), (aer, 40))]
    assert ks_2samp(*draws).pvalue > 0.001
    assert native.ledger.shots * 40 == aer.ledger.shots * 2000


def test_auto_takes_aer_where_native_cannot_serve(uneven):
    keys = {"engine": "postselect", "layers": 1, "budget": 4, "optimizer": "cobyla", "shots": 50}
    assert solve(uneven(2, 2, 1), **keys).backend == "native"
    keys |= {"decomposition": "pauli", "noise": {"readout": 0.01}}
    assert solve(uneven(2, 2, 1), **keys).backend == "aer"
    with pytest.raises(ValueError, match="'native' cannot serve: with gate noise it takes 10"):
        Objective(Problem(), engine="postselect", noise=NOISES["gates"], shots=9, backend="native")


def test_a_system_too_large_for_dense_maps():
    p = Problem(n_x=16, n_t=4)
    theta = angles(33)
    for engine in ENGINES:
        found = Objective(p, layers=1, engine=engine).value(theta)
        assert found == pytest.approx(Objective(p, layers=1).value(theta), abs=1e-12)


@pytest.mark.parametrize("noise", NOISES)
def test_a_copy_draws_the_same_shots(uneven, noise):
    objective = Objective(
        uneven(2, 2, 1), layers=1, engine="hadamard", shots=99, noise=NOISES[noise]
    )
    assert pickle.loads(pickle.dumps(objective)).value(angles(6)) == objective.value(angles(6))


@pytest.mark.parametrize("shots", [1, 2, 7, 10**7])
def test_shots_by_weight_keep_their_total(shots):
    weights = np.array([1, -2, 1e-9, 0.3])
    shared = shots_by_weight(weights, shots)
    assert shared.sum() == 4 * shots
    assert shared.min() >= min(shots, 2)
    np.testing.assert_allclose(shared, 4 * shots * abs(weights) / 3.3, atol=8)


def test_weighted_shots_lower_the_spread():
    spreads = {}
    for allocation in ("equal", "weighted"):
        objective = Objective(
            Problem(), engine="hadamard", shots=1000, seed=0, allocation=allocation
        )
        spreads[allocation] = np.std([objective.value(angles(63)) for _ in range(300)])
        assert objective.ledger.shots == 300 * 55 * 1000
    assert spreads["weighted"] < spreads["equal"] / 2


@pytest.mark.slow
@pytest.mark.parametrize("allocation", ["equal", "weighted"])
@pytest.mark.parametrize(("engine", "kind"), [("hadamard", "local"), ("postselect", "global")])
def test_mitigation_removes_the_bias_and_its_errors_are_honest(uneven, engine, kind, allocation):
    p, noise = uneven(2, 2, 1), {"one_qubit": 2e-5, "two_qubit": 2e-4, "readout": 0.05}
    theta = solve(p, layers=1).theta + 0.1
    keys = {"layers": 1, "engine": engine, "cost_function": kind, "noise": noise}
    exact = Objective(p, layers=1, cost_function=kind).value(theta)
    means = {
        m: Objective(p, **keys, mitigation=m).value(theta) for m in ("none", "readout", "both")
    }
    biases = [abs(mean - exact) for mean in means.values()]
    assert biases[0] > 3 * biases[1] > 15 * biases[2]

    scores = []
    for seed in range(150):
        objective = Objective(
            p, **keys, mitigation="both", shots=3000, seed=seed, allocation=allocation
        )
        scores.append((objective.value(theta) - means["both"]) / objective.estimate.standard_error)
    assert abs(np.mean(scores)) < 0.3
    assert 0.8 < np.std(scores) < 1.2
    circuits = 2 * (15 if engine == "hadamard" else 1)
    calibration = 2 * 3000 * (10 if engine == "hadamard" else 1)
    assert objective.ledger.spent[2:] == (circuits + 2, 3000 * circuits + calibration)


@pytest.mark.parametrize("optimizer", ["adam", "qnspsa", "nft"])
def test_a_budget_in_shots_holds(uneven, optimizer):
    keys = {"engine": "hadamard", "shots": 100, "mitigation": "both", "noise": NOISES["readout"]}
    budget = {"budget": 10**6, "budget_unit": "shots", "restarts": 2}
    result = solve(uneven(2, 2, 1), layers=1, optimizer=optimizer, **keys, **budget)
    assert 0.85 * 10**6 < result.shots <= 10**6
    with pytest.raises(ValueError, match="1,000 shots is too small"):
        solve(uneven(2, 2, 1), **keys, **budget | {"budget": 1000})
