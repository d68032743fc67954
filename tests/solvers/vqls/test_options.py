"""Every option of every optimizer acts on the run, or is refused."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from burgersflow import Objective, Problem, solve
from burgersflow.solvers.vqls.optimizers.descent import descend
from burgersflow.solvers.vqls.optimizers.options import OPTIMIZERS
from burgersflow.solvers.vqls.settings import VqlsSettings

from reference import angles

SMALL = Problem(n_x=2, n_t=2, alpha=1, initial={"values": [0.3, -0.1]})
START = angles(6)
GAINS = {"learning_rate": 0.5, "perturbation": 0.1}
PERTURBING = {
    "learning_rate": (0.2, GAINS),
    "perturbation": (0.3, GAINS),
    "resamplings": 2,
    "allowed_increase": (1.0, {"blocking": True, "learning_rate": 20.0, "perturbation": 0.1}),
    "regularization": 1.0,
    "hessian_delay": 5,
}
CHANGES = {
    "cg": {"gtol": 1e-2},
    "bfgs": {"gtol": 1e-2},
    "l-bfgs-b": {"gtol": 1e-2, "ftol": 1e-2, "maxcor": 1, "maxfun": 4},
    "slsqp": {"ftol": 1e-2},
    "tnc": {"gtol": 1.0, "ftol": 0.1, "xtol": 0.5, "accuracy": 1e-3},
    "adam": {
        "lr": 0.1,
        "tol": 0.1,
        "beta_1": 0.5,
        "beta_2": 0.5,
        "noise_factor": 1e-2,
        "amsgrad": True,
    },
    "gradient-descent": {"learning_rate": 0.5, "tol": 0.1},
    "aqgd": {
        "eta": 0.5,
        "momentum": 0.5,
        "tol": 0.1,
        "param_tol": 0.5,
        "averaging": (2, {"tol": 0.1}),
    },
    "cobyla": {"rhobeg": 0.3, "tol": 0.5},
    "nelder-mead": {
        "xatol": (10.0, {"tol": 0.1}),
        "tol": (0.1, {"xatol": 10.0}),
        "adaptive": True,
        "maxfev": 15,
    },
    "powell": {"xtol": 1e-2, "tol": 1.9, "maxfev": 15},
    "nft": {"reset_interval": 2, "maxfev": 15},
    "spsa": PERTURBING
    | {
        "regularization": (1.0, {"second_order": True}),
        "hessian_delay": (5, {"second_order": True}),
        "blocking": True,
        "trust_region": True,
        "second_order": True,
        "last_avg": 5,
    },
    "qnspsa": PERTURBING | {"blocking": False},
    "gsls": {
        "sampling_radius": 0.1,
        "sample_size_factor": 2,
        "initial_step_size": 1.0,
        "min_step_size": (1e-3, {"armijo_parameter": 10.0}),
        "step_size_multiplier": 0.2,
        "armijo_parameter": 10.0,
        "min_gradient_norm": 1.0,
        "max_eval": 30,
    },
    "umda": {"size_gen": 10, "alpha": 0.2},
    "natural-gradient": {"learning_rate": 0.1, "regularization": 1.0, "gtol": 1e-2},
    "levenberg-marquardt": {"damping": 1.0, "gtol": 1e-2, "ftol": (1e9, {"damping": 1e4})},
}
"""A value to try for each option, or that value and the options that it needs beside it."""


class Recording(Objective):
    """An objective that keeps the points at which it is evaluated."""

    def __init__(self):
        super().__init__(SMALL, layers=1)
        self.points = []

    def value(self, theta):
        self.points.append(np.array(theta))
        return super().value(theta)


def run(name, allowance=None, **options):
    objective = Recording()
    descent, _ = descend(objective, OPTIMIZERS[name](**options), START, 0, allowance)
    return descent, objective


@pytest.mark.parametrize(
    ("name", "key"),
    [
        (name, key)
        for name, model in OPTIMIZERS.items()
        for key in model.model_fields
        if key != "name"
    ],
)
def test_changing_an_option_changes_the_run(name, key):
    change = (CHANGES[name] | {"maxiter": 2})[key]
    value, beside = change if isinstance(change, tuple) else (change, {})
    options = {"maxiter": 40, **beside}
    assert run(name, **options)[1].trace != run(name, **options | {key: value})[1].trace


@pytest.mark.parametrize("name", OPTIMIZERS)
@pytest.mark.parametrize("maxiter", [2**31, 10**10, 10**30])
def test_a_huge_maxiter_is_no_limit(name, maxiter):
    assert run(name, 80, maxiter=maxiter)[1].trace == run(name, 80)[1].trace


def test_aqgd_stops_after_the_first_short_step():
    descent, objective = run("aqgd", tol=0, param_tol=1e-3)
    steps = [np.abs(after - before).max() for before, after in pairwise(objective.points)]
    assert steps[-1] < 1e-3 <= min(steps[:-1])
    assert descent.stop_reason == "stalled"


def test_gradient_descent_stops_after_the_first_short_step():
    _, objective = run("gradient-descent", learning_rate=0.25, tol=1e-3)
    steps = [np.linalg.norm(after - before) for before, after in pairwise(objective.points)]
    assert steps[-1] <= 1e-3 < min(steps[:-1])


def spsa_iterates(objective, first=1):
    """Each step evaluates two points, one on either side of its iterate."""
    pairs = objective.points[first:-1]
    return np.reshape(pairs[: len(pairs) // 2 * 2], (-1, 2, len(START))).mean(axis=1)


@pytest.mark.parametrize(("gains", "first"), [({}, 51), (GAINS | {"learning_rate": 20.0}, 1)])
def test_the_trust_region_of_spsa_bounds_its_steps(gains, first):
    def longest_step(**options):
        iterates = spsa_iterates(run("spsa", maxiter=20, **gains, **options)[1], first)
        return np.linalg.norm(np.diff(iterates, axis=0), axis=1).max()

    assert longest_step() > 1.5
    assert longest_step(trust_region=True) == pytest.approx(1)


def test_spsa_averages_its_last_iterates_when_the_budget_stops_it():
    iterates = spsa_iterates(run("spsa", maxiter=20, **GAINS)[1])
    descent, objective = run("spsa", allowance=22, last_avg=4, **GAINS)
    assert (descent.stop_reason, descent.iterations) == ("budget", 10)
    assert_allclose(objective.points[-1], iterates[7:11].mean(axis=0), atol=1e-14)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("maxiter", [1, 5, 7, 8, 9])
def test_cobyla_keeps_to_a_maxiter_below_the_size_of_its_model(maxiter):
    descent, objective = run("cobyla", maxiter=maxiter)
    assert (objective.evaluations, descent.stop_reason) == (maxiter, "maxiter")
    assert descent.cost == min(objective.trace)


@pytest.mark.filterwarnings("error")
def test_cobyla_starts_from_a_radius_below_its_default_tol():
    _, objective = run("cobyla", rhobeg=1e-5, maxiter=20)
    assert np.linalg.norm(objective.points[1] - START) == pytest.approx(1e-5)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"name": "spsa", "hessian_delay": 5}, "set `second_order: true`"),
        ({"name": "spsa", "regularization": 0.1}, "set `second_order: true`"),
        ({"name": "spsa", "allowed_increase": 0}, "set `blocking: true`"),
        ({"name": "spsa", "learning_rate": 0.1}, "both learning_rate and perturbation"),
        ({"name": "qnspsa", "allowed_increase": 0.1, "blocking": False}, "set `blocking: true`"),
        ({"name": "qnspsa", "hessian_delay": 10, "maxiter": 10}, "lower hessian_delay"),
        ({"name": "cobyla", "rhobeg": 0.1, "tol": 0.2}, "lower tol, or raise rhobeg"),
        ({"name": "tnc", "accuracy": 1e-20}, "raise it, or leave it out"),
        ({"name": "aqgd", "tol": 0, "averaging": 3}, "raise tol"),
        ({"name": "aqgd", "tol": 0.1, "maxiter": 10}, "lower averaging"),
        ({"name": "levenberg-marquardt", "ftol": 0.1, "maxiter": 9}, "raise maxiter"),
        ({"name": "umda", "size_gen": 3}, "at least 2"),
    ],
)
def test_an_option_that_cannot_act_is_refused(options, remedy):
    with pytest.raises(ValueError, match=remedy):
        solve(SMALL, optimizer=options)


@pytest.mark.parametrize("name", OPTIMIZERS)
@pytest.mark.parametrize("maxiter", [1, 2000])
def test_settings_dumped_with_their_defaults_are_valid(name, maxiter):
    settings = VqlsSettings(optimizer={"name": name, "maxiter": maxiter})
    assert VqlsSettings.model_validate_json(settings.model_dump_json()) == settings
    assert not settings.idle_keys()


@pytest.mark.parametrize(
    ("key", "value", "with_effect"),
    [
        ("spread", 0.3, {"start": "normal"}),
        ("spread", 0.3, {"ansatz": "carleman"}),
        ("budget_unit", "device_evaluations", {"budget": 20}),
        ("warm_start", "layers", {"layers": 2}),
    ],
)
def test_an_idle_key_of_a_run_gives_a_warning(key, value, with_effect):
    plain = {"layers": 1, "optimizer": {"name": "cg", "maxiter": 3}}
    with pytest.warns(RuntimeWarning, match=f"{key} .*has no effect"):
        idle = solve(SMALL, **plain, **{key: value})
    assert_array_equal(idle.trace, solve(SMALL, **plain).trace)

    acting = plain | with_effect
    assert not VqlsSettings(**acting, **{key: value}).idle_keys()
    assert list(solve(SMALL, **acting, **{key: value}).trace) != list(solve(SMALL, **acting).trace)
