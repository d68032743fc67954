"""VQLS on other equations than the paper's."""

import numpy as np
import pytest
from qiskit.quantum_info import Operator

from burgersflow import Objective, Problem, build_system, solve
from burgersflow.circuits.rhs.preparation import prepare_rhs

import reference

CARLEMAN = {"ansatz": "carleman", "layers": 2, "optimizer": "levenberg-marquardt"}
WEAK = {"n_x": 4, "n_t": 4, "length": 6, "t_final": 0.5, "initial": "sin(x)/3 + 0.1"}


@pytest.mark.parametrize(
    ("engine", "seed"), [("exact", 7), ("hadamard", 3), ("postselect", 3), ("postselect", 10)]
)
def test_every_engine_finds_the_cost_of_the_dense_formula(engine, seed):
    p = Problem(**reference.random_settings(seed, 4, 2, 2))
    objective = Objective(p, layers=1, engine=engine)
    theta, u_b = reference.angles(objective.num_parameters), Operator(prepare_rhs(p.system)).data
    expected = reference.local_cost(build_system(p).matrix.toarray(), u_b, objective.state(theta))
    assert objective.value(theta) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    "keys",
    [
        {"equation": "fisher-kpp", "scheme": "crank-nicolson", "scale": "auto"},
        {"boundary": "dirichlet", "scale": 3},
        {"equation": "nu*u_xx - u*u_x + cos(x)*cos(t)/3", "initial": 0, "scale": "auto"},
        {"equation": "heat", "scheme": "forward-euler", "alpha": 1},
    ],
)
def test_carleman_reaches_the_dense_solution(keys):
    p = Problem(**WEAK | keys)
    system, result = build_system(p), solve(p, **CARLEMAN, restarts=3)
    expected = p.scale * np.linalg.solve(system.matrix.toarray(), system.rhs).reshape(4, -1)[:, :4]
    error = np.linalg.norm(result.velocity - expected) / np.linalg.norm(expected)
    assert error < 1e-3
    assert error <= result.velocity_error_bound


@pytest.mark.parametrize("scale", [0.5, 20])
def test_the_certified_bound_holds_at_any_scale(scale):
    result = solve(Problem(**WEAK, scale=scale), budget=300)
    assert result.velocity_error <= result.velocity_error_bound


def test_a_poor_run_from_rest_certifies_no_velocity():
    p = Problem(**WEAK | {"equation": "nu*u_xx + sin(x)", "initial": 0})
    assert solve(p, budget=5).velocity_error_bound is None


def test_a_coarser_start_between_walls():
    p = Problem(**WEAK | {"n_x": 8, "boundary": "dirichlet"})
    assert solve(p, **CARLEMAN, warm_start="coarser").velocity_error < 1e-3
    with pytest.raises(ValueError, match="between walls"):
        solve(Problem(boundary="dirichlet"), **CARLEMAN, warm_start="coarser")
