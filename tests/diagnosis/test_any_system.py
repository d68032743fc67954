"""References and error budgets for several fields, several axes and any boundary conditions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from burgersflow import Problem, reference_solution
from burgersflow.diagnosis import indicators, odes
from burgersflow.diagnosis.examination import examine
from burgersflow.diagnosis.odes import expansion, integration
from burgersflow.diagnosis.reference import on_grid, richardson
from burgersflow.diagnosis.refinement import expected_order, series

import reference_systems

PERIOD = {"length": "2*pi"}
PHI = "(1 + 0.4*cos(x)*cos(y))"
COLE_HOPF = {"equation": "burgers-2d", "nu": 0.5, "t_final": 0.5, "scheme": "crank-nicolson"}
COLE_HOPF |= {"initial": {"u": f"0.4*sin(x)*cos(y)/{PHI}", "v": f"0.4*cos(x)*sin(y)/{PHI}"}}
COLE_HOPF |= PERIOD


def cole_hopf_flow(t, x, y):
    t, x, y = np.ix_(t, x, y)
    size = 0.4 * np.exp(-t) / (1 + 0.4 * np.exp(-t) * np.cos(x) * np.cos(y))
    return np.stack([size * np.sin(x) * np.cos(y), size * np.cos(x) * np.sin(y)], axis=1)


def distance(found, exact):
    return np.linalg.norm(found - exact) / np.linalg.norm(exact)


@pytest.mark.slow
def test_the_plane_flow_at_any_points():
    x, y, t = [7.1, 0.3, 0.3], [-1, 2.5], [0.7, 0, 0.2]
    found = reference_solution(Problem(**COLE_HOPF, pivot=0.3), x, t, y=y)
    assert_allclose(found, cole_hopf_flow(t, x, y), atol=5e-7)


@pytest.mark.parametrize(
    ("order", "alpha", "expected"),
    [(2, 1, 0.0317), (2, 2, 0.0237), (4, 1, 0.0266), (4, 2, 0.00665)],
)
def test_the_errors_of_the_plane_flow(order, alpha, expected):
    """The expected values are those of a separate NumPy model."""
    problem = Problem(**COLE_HOPF, n_x=8, stencil_order=order, alpha=alpha)
    exact, estimate = on_grid(problem)
    assert distance(exact, cole_hopf_flow(problem.t, problem.x, problem.y)) < estimate < 1e-6
    found = indicators.step_through(problem.system).velocity
    assert distance(found, exact) == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize(
    ("pivot", "errors"), [(0, [0.815, 0.342, 0.236]), ("auto", [0.0802, 0.0133, 0.0030])]
)
def test_a_pivot_in_shallow_water(pivot, errors):
    """The errors are those of a separate NumPy model, and are relative to (h - 1, u)."""
    keys = {"nu": 0.05, "n_x": 16, "n_t": 16, "t_final": 2, "scheme": "crank-nicolson"}
    for alpha, expected in enumerate(errors, 1):
        system = Problem(equation="shallow-water", alpha=alpha, pivot=pivot, **keys).system
        found, exact = indicators.step_through(system).velocity, odes.semi_discrete(system)
        rest = np.array([[1], [0]])
        assert distance(found - rest, exact - rest) == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
def test_lattice_boltzmann_is_diagnosed_without_its_linear_system():
    """The errors of the momentum are those of a separate NumPy model."""
    problem = Problem(equation="d2q9", nu=0.02, n_x=16, n_t=8, t_final=5, stencil_order=4, alpha=4)
    found = examine(problem)
    assert list(found.solutions) == ["pde", "ode", "carleman"]
    assert "the linear system is left out" in found.warnings[0]
    assert found.metrics["classical_error"] is None
    assert found.metrics["reference_error"] < found.metrics["space_error"] / 100 < 1e-5
    exact = found.solutions["ode"][:, 1:]
    errors = [distance(odes.truncated(problem.system, k)[:, 1:], exact) for k in (1, 2, 3, 4)]
    assert_allclose(errors, [0.1524, 0.03986, 0.00745, 0.001823], rtol=1e-3)


def test_a_manufactured_system_with_cubic_terms_and_coefficients():
    """a = cos(t) sin(x) and b = exp(-t) cos(z) solve it."""
    a, b = "cos(t)*sin(x)", "exp(-t)*cos(z)"
    equation = {
        "a": f"(2 + cos(z))*(a_xx + {a})/9 + a*b_z + {a}*exp(-t)*sin(z) - sin(t)*sin(x)",
        "b": f"laplace(b) + a*a*b - ({a})**2*{b}",
    }
    initial = {"a": "sin(x)", "b": "cos(z)"}
    problem = Problem(equation=equation, initial=initial, n_y=2, n_z=4, **PERIOD)
    points = [0.2], [0.4, 3], [1], [0.5, 2, 4]
    found = reference_solution(problem, points[1], points[0], y=points[2], z=points[3])
    t, x, _, z = np.meshgrid(*points, indexing="ij")
    exact = np.stack([np.cos(t) * np.sin(x), np.exp(-t) * np.cos(z)], axis=1)
    assert_allclose(found, exact, atol=1e-6)


# From py-pde 0.59 at t = 0.5, x = 1 and 2.5, y = 0.7 and 2: its Runge-Kutta solver on grids of 32²
# and 64² cells, interpolated by quintic splines and extrapolated as (4 fine - coarse) / 3.
PY_PDE = {
    "shallow-water": (
        {"nu": 0.1, "initial": {"h": "1 + 0.2*cos(x)*cos(y)", "u": "0.2*sin(y)", "v": 0}, **PERIOD},
        [
            [[1.0684886, 0.9629663], [0.9089203, 1.0496897]],
            [[0.1745971, 0.1454756], [0.1681194, 0.1473293]],
            [[0.0313593, 0.0479763], [-0.0453391, -0.0593627]],
        ],
    ),
    "allen-cahn": (
        {"nu": 0.2, "initial": "0.2 + 0.5*cos(x)*cos(y)", "length": "pi"}
        | {"boundary": "neumann", "boundary_y": "neumann"},
        [[0.5396532, 0.1738531], [-0.0823906, 0.4989302]],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("equation", PY_PDE)
def test_against_py_pde(equation):
    keys, expected = PY_PDE[equation]
    found = reference_solution(Problem(equation=equation, n_y=4, **keys), [1, 2.5], 0.5, y=[0.7, 2])
    assert_allclose(found[0], expected, atol=3e-6)


def test_modes_without_a_basis_of_eigenvectors():
    problem = Problem(equation={"a": "b_x", "b": 0}, initial={"a": 1, "b": "sin(x)"}, **PERIOD)
    assert_allclose(reference_solution(problem, 1, 2).ravel(), [1 + 2 * np.cos(1), np.sin(1)])


def test_a_short_wave_in_a_coefficient_is_not_missed():
    problem = Problem(equation="cos(100*x)*u", initial=1, **PERIOD)
    x = np.array([0.1, 2])
    assert_allclose(
        reference_solution(problem, x, 0.1)[0], np.exp(0.1 * np.cos(100 * x)), atol=2e-6
    )


def test_an_array_stands_for_its_interpolant():
    grid = np.pi / 4 * np.arange(8)
    start = np.outer(np.sin(grid), np.cos(2 * grid))
    problem = Problem(equation="heat", initial=start, n_x=8, n_y=8, **PERIOD)
    expected = np.exp(-0.5) * np.sin(1) * np.cos(0.6)
    assert reference_solution(problem, 1, 0.1, y=0.3).item() == pytest.approx(expected)


def test_a_system_between_a_wall_and_an_insulated_end():
    equation = {"a": "a_xx/4 - b", "b": "b_xx/2 + a"}
    initial = {"a": "sin(x/2)", "b": 0}
    problem = Problem(equation=equation, initial=initial, length="pi", boundary="dirichlet-neumann")
    x, amplitudes = np.array([0, 1.1, np.pi]), expm(np.array([[-1 / 16, -1], [1, -1 / 8]]))[:, 0]
    expected = np.outer(amplitudes, np.sin(x / 2))
    assert_allclose(reference_solution(problem, x, 1)[0], expected, atol=1e-6)


def test_plain_odes_have_no_error_in_space():
    problem = Problem(equation="lotka-volterra", t_final=6, n_t=8)
    found = examine(problem)

    def rate(_, y):
        return [y[0] - y[0] * y[1], y[0] * y[1] - y[1]]

    exact = solve_ivp(rate, (0, 6), [1.3, 0.8], t_eval=problem.t.clip(0, 6), rtol=1e-11, atol=1e-12)
    assert_allclose(found.solutions["pde"][..., 0], exact.y.T, atol=1e-9)
    assert found.metrics["space_error"] < 1e-9
    assert "`pivot`" in found.warnings[0]
    with pytest.raises(ValueError, match=r"blows up near t = 0\.5"):
        reference_solution(Problem(equation="u**2", n_x=1, initial=2), 0, 1)


def test_no_pivot_is_advised_for_a_flow_without_a_mean():
    problem = Problem(n_x=8, t_final=3, nu=0.3, initial="3*sin(x)", **PERIOD)
    assert "pivot" not in odes.divergence_warning(problem.system)


def test_each_field_has_its_own_errors_and_the_reference_no_pivot():
    keys = {"equation": "shallow-water", "nu": 0.1, "n_y": 2, "alpha": 1}
    answer = np.ones((4, 3, 4, 2))
    plain, found = examine(Problem(**keys)), examine(Problem(**keys, pivot="auto", scale=3), answer)
    exact = found.solutions["pde"]
    assert_allclose(plain.solutions["pde"], exact)
    for place, name in enumerate("hu"):
        expected = distance(found.solutions["classical"][:, place], exact[:, place])
        assert found.metrics[f"classical_error.{name}"] == pytest.approx(expected)
    assert found.metrics["pde_error.h"] == pytest.approx(distance(1, exact[:, 0]))
    assert found.metrics["classical_error.v"] is None  # v stays 0
    assert found.metrics["pde_nonlinear_signal"] < plain.metrics["pde_nonlinear_signal"] / 5
    with pytest.raises(ValueError, match=r"shape \(4, 3, 4, 2\)"):
        examine(Problem(**keys), answer[:, 0])


def test_without_a_reference_the_errors_are_measured_from_the_ode(monkeypatch):
    monkeypatch.setattr(richardson, "_MOST_VALUES", 16)
    problem = Problem(equation="heat", boundary="neumann", length="pi", initial="cos(x)")
    found = examine(problem, np.zeros((4, 4)))
    expected = distance(found.solutions["classical"], found.solutions["ode"])
    assert found.metrics["classical_ode_error"] == pytest.approx(expected)
    assert found.metrics["ode_error"] == pytest.approx(1)
    assert (found.metrics["classical_error"], found.metrics["pde_error"]) == (None, None)
    assert (found.metrics["space_error"], found.largest_error) == (None, None)
    assert "measured from the ODE" in found.warnings[-1]


def test_what_is_refused():
    with pytest.raises(ValueError, match="y: the problem has this axis"):
        reference_solution(Problem(**COLE_HOPF), 1, 1)
    with pytest.raises(ValueError, match="z: the problem has no such axis"):
        reference_solution(Problem(**COLE_HOPF), 1, 1, y=1, z=1)
    with pytest.raises(ValueError, match="the limit is"):
        reference_solution(Problem(**COLE_HOPF), range(10**5), 1, y=range(10**5))
    with pytest.raises(ValueError, match="a classical solve takes at most"):
        examine(Problem(equation="d3q19", n_x=1024, alpha=1))


@pytest.mark.parametrize("seed", range(8))
def test_the_jacobian_and_the_stiffness_of_a_random_system(seed):
    ode = Problem(**reference_systems.random_system(seed)).system.ode
    equations = expansion.by_degree(ode, 3)
    y, direction = np.random.default_rng(seed).standard_normal((2, len(equations.start)))
    ahead, behind = (equations.slope(0.3, y + step * direction) for step in (1e-5, -1e-5))
    assert_allclose(equations.jacobian(0.3, y) @ direction, (ahead - behind) / 2e-5, atol=1e-7)
    jacobian = expansion.whole_equation(ode).jacobian(0, np.ones(ode.space.size)).toarray()
    assert integration.fastest_rate(ode) > np.abs(np.linalg.eigvals(jacobian)).max() / 2


@pytest.mark.parametrize(
    "seed", [0, 7, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 3, 4))]
)
def test_the_reference_of_a_random_system(seed):
    """The dense model's own error on its finer grid is what limits the agreement."""
    settings = reference_systems.random_system(seed)
    problem = Problem(**settings)
    if problem.n_x > 1:
        settings |= {"n_x": 64, "stencil_order": 4} if problem.space.periodic else {"n_x": 256}
    model = reference_systems.Model(settings)
    start = model.start()

    def rate(t, y):
        return model.rate(y.reshape(start.shape), t).ravel()

    expected = solve_ivp(rate, (0, 0.2), start.ravel(), rtol=1e-8, atol=1e-9).y[:, -1]
    tolerance = 2e-6 if problem.space.periodic else 1e-4
    found = reference_solution(problem, model.known["x"], 0.2, tolerance=tolerance / 5)
    assert_allclose(found.ravel(), expected, atol=tolerance)


@pytest.mark.parametrize(("coupling", "is_known"), [(1.5, True), (3, False)])
@pytest.mark.parametrize("grid", [{"n_x": 1}, {"n_x": 4}, {"boundary": "neumann"}])
def test_lius_ratio_takes_the_logarithmic_norm(coupling, is_known, grid):
    """Both eigenvalues are -1 whatever the coupling, but from 2 on some vectors grow at first."""
    equation = {"a": f"{coupling}*b - a", "b": "0.1*a*a - b"}
    problem = Problem(equation=equation, initial={"a": 3, "b": 4}, **grid)
    expected = 5 * problem.n_x**0.5 * 0.1 / (1 - coupling / 2)
    assert indicators.liu_ratio(problem.system) == (pytest.approx(expected) if is_known else None)


def test_the_indicators_of_a_plane_flow():
    problem = Problem(**COLE_HOPF, n_x=4, n_y=8)
    ode, start = problem.system.ode, problem.initial_velocity()
    slowest = 0.5 * (2 * np.sin(problem.dx / 2) / problem.dx) ** 2
    expected = np.linalg.norm(start) * np.linalg.norm(ode.matrix(2).toarray(), 2) / slowest
    assert indicators.liu_ratio(problem.system) == pytest.approx(expected)
    assert indicators.cell_reynolds(problem) == pytest.approx(
        abs(start[0]).max() * problem.dx / 0.5
    )
    assert indicators.cell_reynolds(Problem(equation="shallow-water")) is None
    cubic = Problem(equation="u_xx - u - u**3", initial="sin(x)", **PERIOD)
    assert indicators.liu_ratio(cubic.system) is None


def test_a_series_refines_all_axes_together():
    problems = [Problem(**COLE_HOPF, n_x=n, n_y=2 * n, pivot=1 / n) for n in (4, 8, 16)]
    one_axis = [Problem(**COLE_HOPF, n_x=n, n_y=2) for n in (4, 8, 16)]
    assert list(series([*problems, *one_axis])) == [("space", problems)]


@pytest.mark.parametrize("order", [2, 4])
def test_the_error_in_space_falls_with_the_expected_order(order):
    keys = {"equation": "kdv-burgers", "initial": "0.2*sin(x)", "t_final": 0.1, **PERIOD}
    problems = [Problem(n_x=n_x, stencil_order=order, **keys) for n_x in (16, 32)]
    coarse, fine = (distance(odes.semi_discrete(p.system), on_grid(p).velocity) for p in problems)
    assert np.log2(coarse / fine) == pytest.approx(expected_order("space", problems[0]), abs=0.15)
