"""Both solvers on systems of equations, with their bounds held against the classical solution."""

from itertools import product

import numpy as np
import pytest

from burgersflow import Objective, Problem, solve, solve_qsvt

import reference_systems

PERIOD = {"length": "2*pi", "n_x": 4}
PREDATORS = {
    "equation": {"a": "a - a*b", "b": "a*b - b"},
    "initial": {"a": 1.3, "b": 0.8},
    "n_x": 1,
    "pivot": "auto",
}
THREE_FIELDS = {
    "equation": {"a": "-a*b", "b": "a - c", "c": "b/2"},
    "initial": {"a": 0.3, "b": 0.2, "c": -0.1},
    "n_x": 1,
}
FAR_PIVOT = PERIOD | {"equation": "u_xx - u", "initial": "sin(x)/50", "pivot": 1, "alpha": 1}
CASES = {
    "from the pivot": PREDATORS,
    "far below the pivot": FAR_PIVOT,
    "ODEs far below the pivot": THREE_FIELDS
    | {"pivot": 5, "alpha": 1, "equation": {"a": "-a", "b": "a - c", "c": "b/2"}},
    "a forced plane": PERIOD
    | {
        "equation": "laplace(u) - u*u_y + cos(y)*sin(t)",
        "initial": "sin(x + y)/4",
        "n_y": 4,
        "n_t": 2,
    },
    "lattice Boltzmann": PERIOD
    | {"equation": "d1q3", "initial": {"rho": 1, "u": "sin(x)/9"}, "n_t": 2, "alpha": 1},
}


@pytest.mark.parametrize("method", ["reflection", "inversion"])
@pytest.mark.parametrize("name", CASES)
def test_qsvt_keeps_its_tolerance_in_the_users_fields(name, method):
    result = solve_qsvt(Problem(**CASES[name]), method, 0.01)
    assert result.solution_error <= result.velocity_error_bound <= 0.01


@pytest.mark.parametrize("ansatz", ["carleman", "mps"])
@pytest.mark.parametrize("keys", [PREDATORS, THREE_FIELDS, FAR_PIVOT])
def test_the_structured_ansatze_solve_systems_within_their_bound(keys, ansatz):
    result = solve(Problem(**keys), ansatz=ansatz, layers=3, optimizer="levenberg-marquardt")
    assert result.solution_error <= min(result.velocity_error_bound, 0.01)


def test_the_engines_and_backends_agree_on_a_system_with_padded_fields():
    problem = Problem(**THREE_FIELDS, n_t=2, alpha=1, pivot="auto")
    exact = Objective(problem, ansatz="mps")
    theta = np.linspace(0, 1, exact.ansatz.num_parameters)
    for engine, backend in product(["hadamard", "postselect"], ["native", "aer"]):
        measured = Objective(problem, ansatz="mps", engine=engine, backend=backend)
        assert measured.value(theta) == pytest.approx(exact.value(theta))


def test_what_cannot_serve_is_refused_before_it_is_built():
    plane = Problem(**CASES["a forced plane"] | {"n_x": 32, "n_y": 16, "n_t": 4})
    with pytest.raises(ValueError, match="'coarser' takes problems on one axis"):
        solve(plane, ansatz="carleman", warm_start="coarser")
    with pytest.raises(ValueError, match="the ansatz would have about"):
        solve(plane, ansatz="carleman", layers=20)
    with pytest.raises(ValueError, match="takes systems of up to 12 qubits"):
        solve_qsvt(plane, engine="circuit")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", [2, 5, 7])
def test_qsvt_solves_random_systems_as_an_independent_model_does(seed):
    settings = reference_systems.random_system(seed)
    result, expected = solve_qsvt(Problem(**settings)), reference_systems.history(settings)
    error = np.linalg.norm(result.solution - expected) / np.linalg.norm(expected)
    assert error <= result.velocity_error_bound <= 1e-3
