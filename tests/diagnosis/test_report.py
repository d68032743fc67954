import tracemalloc
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from burgersflow import Problem, diagnose, solve
from burgersflow.diagnosis.examination import examine
from burgersflow.diagnosis.indicators import step_through

import reference

FLOW = {"length": 2 * np.pi, "t_final": 1.0, "initial": {"kind": "sine", "mean": 0.25}}


def errors(share, knob, values, **fixed):
    problems = [Problem(**FLOW, **fixed, **{knob: value}) for value in values]
    return np.array([examine(p).metrics[f"{share}_error"] for p in problems])


def test_second_order_in_dx():
    found = errors("space", "n_x", [16, 32, 64], n_t=4, alpha=1, nu=0.3)
    assert_allclose(np.log2(found[:-1] / found[1:]), 2, atol=0.05)


def test_first_order_in_dt():
    found = errors("time", "n_t", [32, 64, 128], n_x=8, nu=0.3)
    assert_allclose(np.log(found[:-1] / found[1:]) / np.log([63 / 31, 127 / 63]), 1, atol=0.05)


def test_the_truncation_decays_with_alpha_and_faster_with_more_viscosity():
    found = np.array(
        [errors("truncation", "alpha", range(1, 6), n_x=4, n_t=2, nu=nu) for nu in (1, 0.1)]
    )
    factors = found[:, 1:] / found[:, :-1]
    assert (factors < 1).all()
    assert factors[0].prod() < factors[1].prod()


def test_the_diagnostics_against_dense_matrices(uneven):
    p = uneven(4, 4, 2)
    u0, matrix = p.initial_velocity(), reference.padded_matrix(p)
    y = np.linalg.solve(matrix, reference.padded_rhs(p, u0)).reshape(4, -1)
    found = diagnose(p, y[:, :4] * 1.01)
    weights = y**2 / (y**2).sum()
    slowest = np.linalg.eigvalsh(p.system.ode.matrix(1).toarray())[-2]
    expected = {
        "liu_ratio": np.linalg.norm(u0)
        * np.linalg.norm(p.system.ode.matrix(2).toarray(), 2)
        / -slowest,
        "cell_reynolds": abs(u0).max() * 0.9 / 0.7,
        "condition_number": np.linalg.cond(matrix),
        "velocity_probability": weights[:, :4].sum(),
        "last_step_probability": weights[-1].sum(),
        "last_velocity_probability": weights[-1, :4].sum(),
        "solver_error": 0.01 * np.linalg.norm(y[:, :4]) / np.linalg.norm(found.velocities["pde"]),
    }
    assert {key: found.metrics[key] for key in expected} == pytest.approx(expected)
    shares = [found.metrics[f"{name}_error"] for name in ("space", "truncation", "time", "solver")]
    assert found.metrics[f"{found.largest_error}_error"] == max(shares)
    assert found.metrics["pde_error"] <= sum(shares)


def test_the_papers_nonlinear_signal():
    assert diagnose(Problem()).metrics["nonlinear_signal"] == pytest.approx(0.0126, abs=5e-5)


def test_a_diverging_truncation_gets_a_warning():
    fast = Problem(n_x=8, length=2 * np.pi, t_final=3, nu=0.3, initial={"amplitude": 3})
    with pytest.warns(RuntimeWarning, match="The Carleman truncation diverges"):
        solve(fast, budget=4)
    assert any("diverges" in note for note in examine(fast).warnings)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        diagnose(Problem(n_x=8, **FLOW))


def test_what_cannot_be_found_is_left_out_with_a_reason():
    found = examine(Problem(n_x=8, nu=1e-14, **FLOW))
    assert (found.metrics["space_error"], found.largest_error) == (None, None)
    assert found.metrics["time_error"] > 0
    assert "too fine to resolve" in found.warnings[0]
    with pytest.raises(ValueError, match="a classical solve takes at most"):
        diagnose(Problem(n_x=2**14))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("settings", "missing", "cause"),
    [
        ({"nu": 1e18}, "time_error", "too stiff"),
        ({"nu": 0, "dx": 1e-288, "initial": {"mean": 1, "cos": [0]}}, "space_error", "incomplete"),
        ({"n_x": 8, "alpha": 3, "dt": 1e201}, "condition_number", "out of range"),
    ],
)
def test_an_extreme_problem_is_diagnosed_in_part(settings, missing, cause):
    found = examine(Problem(**settings))
    assert found.metrics[missing] is None
    assert any(cause in note for note in found.warnings)
    assert found.velocities["classical"].shape[0] == 4


def test_stepping_holds_one_time_level_and_no_padding():
    p = Problem(n_x=16, n_t=256, alpha=4, **FLOW)
    tracemalloc.start()
    velocity = step_through(p.system).velocity
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 2**p.num_qubits / 20
    assert_allclose(velocity.mean(axis=1), 0.25, atol=1e-13)  # the scheme conserves the mean


def test_refinement_keeps_the_domain():
    p = Problem(n_x=8, n_t=8, length=3, t_final=0.7)
    assert p == Problem(n_x=8, n_t=8, dx=3 / 8, dt=0.7 / 7)
    assert (p.length, p.t_final) == (3, 0.7)


@pytest.mark.filterwarnings("ignore:The Carleman truncation diverges")
def test_basdevants_shock_on_fine_grids():
    """Its steepest slope is 152.00516 (Basdevant et al., 1986), at x = 0 and t = 1.6037 / pi."""
    shock = {"length": 2, "t_final": 1.6037 / np.pi, "nu": 0.01 / np.pi, "n_t": 2, "alpha": 1}
    grids = [Problem(n_x=n_x, initial={"amplitude": -1}, **shock) for n_x in (2048, 4096)]
    coarse, fine = map(diagnose, grids)
    assert not any("incomplete" in note for note in fine.warnings)
    order = np.log2(coarse.metrics["space_error"] / fine.metrics["space_error"])
    assert order == pytest.approx(2, abs=0.02)
    u = fine.velocities["pde"][-1]
    slope = (45 * u[1] - 9 * u[2] + u[3]) / (30 * grids[1].dx)  # sixth order, since u is odd
    assert slope == pytest.approx(-152.00516, abs=1e-4)
