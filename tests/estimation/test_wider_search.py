"""`estimate` on pivots, systems and several axes, against closed forms and measured values."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from burgersflow import Problem, estimate, read_out, reference_solution
from burgersflow.diagnosis import odes
from burgersflow.diagnosis.sizes import Unresolved
from burgersflow.estimation import discretisation
from burgersflow.estimation.candidates import Candidate
from burgersflow.estimation.discretisation import Discretisation
from burgersflow.estimation.limits import OutOfReach
from burgersflow.estimation.resolution import Resolution
from burgersflow.estimation.singular_value import extrapolated_sigma_min
from burgersflow.model.conditioning import sigma_min

pytestmark = pytest.mark.filterwarnings("ignore:the last level's energy")

WAVE = {"length": "2*pi", "nu": 0.5, "t_final": 0.5}
PLANE = WAVE | {"equation": "heat", "n_y": 4, "nu": 1e-9}


def distance(found, exact):
    return np.linalg.norm(found - exact) / np.linalg.norm(exact)


@pytest.mark.slow
def test_the_spelling_of_an_equation_hardly_changes_its_price():
    keys = {"length": "2*pi", "t_final": 1, "nu": 0.1}
    as_usual = estimate(Problem(equation="fisher-kpp", initial="0.2 + 0.1*cos(x)", **keys))
    shifted = estimate(Problem(equation="nu*u_xx + 1/4 - u**2", initial="0.1*cos(x) - 0.3", **keys))
    assert as_usual.problem.pivot - shifted.problem.pivot == pytest.approx(0.5)
    assert as_usual.summary["t_count"] == pytest.approx(shifted.summary["t_count"], rel=0.5)


@pytest.mark.parametrize("pivot", [1, 30])
def test_a_fixed_pivot_stays_and_the_solve_is_within_the_tolerance_however_far_it_is(pivot):
    problem = Problem(**WAVE, equation="heat", initial="1 + sin(x)", pivot=pivot)
    found = estimate(problem, 0.02, fixed="pivot")
    p, result = found.problem, found.solve()
    assert found.summary["pivot"] == p.pivot == pivot
    exact = 1 + np.outer(np.exp(-p.nu * p.t), np.sin(p.x))
    assert distance(result.solution, exact) + found.summary["rotation_error"] <= 0.02
    by_sampling = read_out(result, error=0.02).preparations_by_sampling
    assert found.summary["readout_preparations_by_sampling"] == pytest.approx(by_sampling, 0.05)


@pytest.mark.slow
def test_plain_odes_are_linearized_about_their_equilibrium():
    found = estimate(Problem(equation="lotka-volterra", t_final=3), 0.02)
    assert (found.problem.n_x, found.problem.pivot) == (1, {"a": 1, "b": 1})
    exact = solve_ivp(
        lambda _, u: [u[0] * (1 - u[1]), u[1] * (u[0] - 1)],
        (0, 3),
        [1.3, 0.8],
        t_eval=found.problem.t.clip(max=3),
        rtol=1e-8,
    )
    assert distance(found.solve().solution.reshape(-1, 2), exact.y.T) <= 0.02


@pytest.mark.slow
def test_burgers_in_two_dimensions_against_the_cole_hopf_solution():
    below = "(1 + 0.1*cos(x)*cos(y))"
    initial = {"u": f"0.1*sin(x)*cos(y)/{below}", "v": f"0.1*cos(x)*sin(y)/{below}"}
    found = estimate(Problem(**WAVE, equation="burgers-2d", initial=initial), 0.02)
    t, x, y = np.ix_(found.problem.t, found.problem.x, found.problem.y)
    size = 0.1 * np.exp(-t) / (1 + 0.1 * np.exp(-t) * np.cos(x) * np.cos(y))
    exact = np.stack([size * np.sin(x) * np.cos(y), size * np.cos(x) * np.sin(y)], axis=1)
    result = found.solve()
    assert distance(result.solution, exact) <= found.summary["error"] <= 0.02
    of_v = distance(result.classical_velocity[:, 1], exact[:, 1])
    assert found.summary["discretisation_error_v"] == pytest.approx(of_v, rel=0.01)


def test_a_wave_that_vanishes_on_the_grid_along_y_is_seen():
    resolution = Resolution(Problem(**PLANE, initial="1 + sin(2*y)"), 0.01)
    assert resolution.along_each_axis((4, 4)) == pytest.approx([0, 3**-0.5], abs=0.005)


@pytest.mark.slow
def test_only_the_axis_that_needs_it_is_refined_for_any_field():
    keys = {"equation": {"a": "nu*laplace(a)", "b": "nu*laplace(b)"}}
    problem = Problem(**PLANE | keys, initial={"a": "sin(x)", "b": "sin(4*y)"})
    summary = estimate(problem).summary
    assert (summary["n_x"], summary["n_y"]) == (4, 16)
    with pytest.raises(OutOfReach, match=r"n_y = 4 misses the flow.*take n_y out of `fixed`"):
        estimate(problem, fixed="n_y")


def test_an_error_beyond_the_tolerance_is_barred_even_if_another_cancels_it():
    # The differences slow the decay of sin x by 5 %, and forward Euler speeds it up by as much.
    keys = {"equation": "heat", "initial": "sin(x)", "length": "2*pi", "nu": 1, "t_final": 0.75}
    problem = Problem(**keys, n_x=8, n_t=8, alpha=1, scheme="forward-euler")
    shares = Discretisation(problem, 0.01).shares(Candidate.of(problem))
    assert shares.total < 0.002 < 0.01 < min(shares.space, shares.time)
    with pytest.raises(OutOfReach, match="the grid's own error"):
        estimate(problem, 0.01, fixed=["n_x", "n_t", "scheme", "stencil_order"])


@pytest.mark.parametrize("scheme", ["backward-euler", "crank-nicolson"])
def test_an_extrapolated_time_error_is_a_little_above_the_measured_one(scheme, monkeypatch):
    keys = {"equation": "shallow-water", "nu": 0.05, "t_final": 2, "pivot": "auto"}
    problem = Problem(**keys, n_x=8, n_t=16, alpha=3, scheme=scheme)
    measured = Discretisation(problem, 0.01).shares(Candidate.of(problem))
    monkeypatch.setattr(discretisation, "_STEPPED_ENTRIES", 2**9)
    guessed = Discretisation(problem, 0.01).shares(Candidate.of(problem))
    assert (measured.extrapolated, guessed.extrapolated) == ((), ("time_error",))
    assert measured.time <= guessed.time <= 1.3 * measured.time
    assert measured.total <= guessed.total


@pytest.mark.slow
def test_a_truncation_error_from_a_coarser_grid_is_marked_and_not_too_low(monkeypatch):
    problem = Problem(**WAVE, initial="sin(x)", n_x=64, alpha=5, scheme="crank-nicolson")
    measured = Discretisation(problem, 0.01).truncation(Candidate.of(problem))
    truncated = odes.truncated

    def only_if_small(system, order, work):
        if system.slot_size > 16 and order > 3:
            raise Unresolved("it is too large")
        return truncated(system, order, work)

    monkeypatch.setattr(odes, "truncated", only_if_small)
    guessed = Discretisation(problem, 0.01).shares(Candidate.of(problem))
    assert "truncation_error" in guessed.extrapolated
    assert measured <= guessed.truncation <= 1.5 * measured


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"equation": "burgers-2d", "n_x": 16, "stencil_order": 4, "nu": 0.5, "t_final": 0.5},
        {"equation": "shallow-water", "n_x": 32, "alpha": 3, "nu": 0.05, "t_final": 2},
    ],
)
def test_the_extrapolated_singular_value_of_a_system(keys):
    system = Problem(**keys, n_t=2, pivot="auto", scale="auto", scheme="crank-nicolson").system
    assert extrapolated_sigma_min(system) == pytest.approx(sigma_min(system), rel=0.15)


def test_a_fixed_grid_that_is_too_large_to_measure_is_refused():
    with pytest.raises(OutOfReach, match=r"n_x \* n_y = 65,536 is too large.*most is 32,768"):
        estimate(Problem(equation="burgers-2d", n_x=256), fixed=["n_x", "n_y"])


@pytest.mark.slow
def test_a_lattice_boltzmann_flow_is_solved_within_the_tolerance():
    found = estimate(Problem(equation="d1q3", nu=0.3, t_final=1), 0.01, cost_model="measurement")
    exact = reference_solution(found.problem, found.problem.x, found.problem.t)
    assert distance(found.solve().solution, exact) <= found.summary["error"] <= 0.01
    assert found.summary["discretisation_error_u"] > 3 * found.summary["discretisation_error"]
