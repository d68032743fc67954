"""The classical side of an estimate: its methods against closed forms, and its counts by hand."""

from functools import partial

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from burgersflow import Problem, reference_solution
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.shares import distance
from burgersflow.estimation.classical import classical_summary
from burgersflow.estimation.classical.flow import chebyshev_nodes, uniform_nodes
from burgersflow.estimation.classical.methods import (
    MatrixMethod,
    PseudoSpectral,
    collocation,
    differences,
)

RESOLVED = {"initial": "sin(x)", "length": "2*pi", "nu": 0.5, "t_final": 0.5}
METHODS = {
    "order 2": partial(MatrixMethod, partial(differences, 2)),
    "order 4": partial(MatrixMethod, partial(differences, 4)),
    "collocation": partial(MatrixMethod, collocation),
    "Fourier": PseudoSpectral,
}


def on_a_grid(problem, name, count):
    nodes = chebyshev_nodes if name == "collocation" else uniform_nodes
    grid = [nodes(axis, count) for axis in problem.axes]
    return METHODS[name](Pde.of(problem), grid), [each.points for each in grid]


def last_error(problem, name, scheme, count, steps):
    method, points = on_a_grid(problem, name, count)
    step, _ = method.step(scheme, problem.t_final / steps)
    v = method.start()
    for number in range(steps):
        v = step(v, number * problem.t_final / steps)
    along = dict(zip("xyz", points, strict=False))
    exact = reference_solution(problem, t=problem.t_final, tolerance=1e-8, **along).ravel()
    return distance(method.fields([v]).ravel(), exact, exact)


@pytest.mark.parametrize(("name", "order"), [("order 2", 2), ("order 4", 4)])
def test_differences_converge_at_their_order(name, order):
    coarse, fine = (last_error(Problem(**RESOLVED), name, "RK4", n, 128) for n in (32, 64))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize(
    ("name", "scheme", "order"),
    [
        ("Fourier", "exponential Euler", 1),
        ("Fourier", "ETDRK2", 2),
        ("Fourier", "ETDRK4", 4),
        ("collocation", "Crank-Nicolson with Heun", 2),
    ],
)
def test_the_schemes_converge_at_their_order(name, scheme, order):
    coarse, fine = (last_error(Problem(**RESOLVED), name, scheme, 32, n) for n in (8, 16))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.2)


@pytest.mark.parametrize(("name", "bound"), [("order 2", 2e-3), ("collocation", 1e-5)])
@pytest.mark.parametrize(
    ("boundary", "initial"), [("dirichlet", "1 + sin(x)"), ("neumann", "cos(x)")]
)
def test_walls_and_closed_ends(name, bound, boundary, initial):
    problem = Problem(equation="heat", boundary=boundary, initial=initial, length="pi", t_final=0.3)
    assert last_error(problem, name, "Crank-Nicolson with Heun", 16, 64) < bound


@pytest.mark.parametrize(("name", "scheme"), [("Fourier", "ETDRK4"), ("collocation", "RK4")])
def test_a_forced_system_on_two_axes(name, scheme):
    problem = Problem(
        equation={"a": "b_y - a*a_x + 0.3*laplace(a)", "b": "cos(y)*a_x + sin(x)*cos(3*t)"},
        initial={"a": "0.3*sin(x + y)", "b": 0},
        length="2*pi",
        n_y=4,
        t_final=0.1,
    )
    assert last_error(problem, name, scheme, 12, 4) < 1e-5


def test_a_step_is_counted_by_the_stated_rule():
    # Burgers on 16 points: L has 3 entries a row and u_x has 2; u*u_x is a product and a weight.
    method, _ = on_a_grid(Problem(**RESOLVED), "order 2", 16)
    assert method.step("Heun", 0.1)[1] == 16 * (2 * (2 * 3 + 2 * 2 + 3) + 5)
    # Three FFTs, a derivative, and the same product and weight.
    method, _ = on_a_grid(Problem(**RESOLVED), "Fourier", 16)
    assert method.step("ETDRK2", 0.1)[1] == 16 * (2 * (3 * 2.5 * 4 + 1 + 3) + 6)


def test_neither_the_spelling_nor_the_quantum_choices_matter():
    quantum = {"n_x": 256, "n_t": 64, "alpha": 5, "pivot": 0.3, "stencil_order": 4, "scale": 3}
    respelled = Problem(**RESOLVED, **quantum, equation="d_dx(nu*u_x - u**2/2)")
    assert classical_summary(respelled, 0.01) == classical_summary(Problem(**RESOLVED), 0.01)


def test_a_spectral_method_wins_at_high_accuracy_and_reaches_it():
    found = classical_summary(Problem(**RESOLVED), 1e-6)
    assert found["classical_method"] == "Fourier pseudo-spectral, ETDRK4"
    count, steps = int(found["classical_grid"]), found["classical_steps"]
    assert last_error(Problem(**RESOLVED), "Fourier", "ETDRK4", count, steps) < 3e-6


@pytest.mark.slow
def test_its_grid_and_steps_resolve_a_flow_that_vanishes_on_coarse_ones():
    wave = Problem(equation="heat", initial="sin(12*x)", length="2*pi", nu=1e-3, t_final=1)
    assert int(classical_summary(wave, 0.01)["classical_grid"]) > 24
    pulse = Problem(equation="sin(x)*sin(8*pi*t)", initial=0, length="2*pi", t_final=1)
    assert classical_summary(pulse, 0.01)["classical_steps"] > 8


def test_plain_odes_take_the_steps_that_an_independent_heun_needs():
    equation = {"a": "a - a*b", "b": "a*b - b"}
    found = classical_summary(
        Problem(equation=equation, initial={"a": 1.3, "b": 0.8}, n_x=1, t_final=2), 0.01
    )
    assert found["classical_method"] == "no grid, Heun"

    def rate(_, y):
        return np.array([y[0] - y[0] * y[1], y[0] * y[1] - y[1]])

    def error(steps):
        h, levels = 2 / steps, [np.array([1.3, 0.8])]
        for _ in range(steps):
            y = levels[-1]
            levels.append(y + h / 2 * (rate(0, y) + rate(0, y + h * rate(0, y))))
        times = np.linspace(0, 2, steps + 1)
        exact = solve_ivp(rate, (0, 2), levels[0], t_eval=times, rtol=1e-9).y.T
        return distance(levels, exact, exact)

    assert error(found["classical_steps"]) <= 0.01 < error(found["classical_steps"] * 2 // 3)


@pytest.mark.slow
def test_lattice_boltzmann_collides_through_its_moments():
    initial = {"rho": 1, "u": "0.1*sin(x)*cos(y)", "v": "-0.1*cos(x)*sin(y)"}
    problem = Problem(**RESOLVED | {"nu": 0.1, "initial": initial}, equation="d2q9", n_y=4)
    assert last_error(problem, "Fourier", "ETDRK4", 12, 8) < 1e-5
    # For each point: 12 first differences, 21 entries of the moments, and 9 populations.
    method, _ = on_a_grid(problem, "order 2", 8)
    assert method.step("Heun", 0.1)[1] == 64 * (2 * (12 * 4 + 4 * 21 + 8 * 9) + 5 * 9)


def test_a_pde_that_blows_up_has_no_count():
    found = classical_summary(Problem(equation="u**2", initial=1, n_x=1, t_final=2), 0.01)
    assert set(found.values()) == {None}
