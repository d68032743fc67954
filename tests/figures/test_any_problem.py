"""Figures name the problem's own equation, scheme and units, and show the data that they save."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose

from burgersflow import Problem
from burgersflow.config.parsing import ConfigError, parse_study
from burgersflow.equations.named import text_of
from burgersflow.figures.space_time import SpaceTimeField, draw_space_time
from burgersflow.figures.titles import equation_title
from burgersflow.pipeline.plan import Plan
from burgersflow.reports.study_figures import study_figures
from burgersflow.storage.files import read_csv
from burgersflow.values.units import PAPERS_UNITS, Units, shared_units

import driving


def words(drawing):
    ticks = [label for axes in drawing.figure.axes for label in axes.get_yticklabels()]
    return " ".join(text.get_text() for text in [*ticks, *drawing.figure.findobj(Text)])


def drawn(config, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = parse_study({"resources": {"verify": "sampled"}} | config, tmp_path / "a.yaml")
    return dict(study_figures(Plan(driving.run_in_process(study)).results()))


def test_only_the_papers_kind_of_problem_has_units():
    assert (
        shared_units([Problem().units, Problem(scheme="crank-nicolson", scale=2).units])
        == PAPERS_UNITS
    )
    for other in ({"equation": "heat"}, {"boundary": "dirichlet"}, {"x_min": -1}):
        assert shared_units([Problem().units, Problem(**other).units]) == Units()


@pytest.mark.parametrize(
    ("equation", "title"),
    [
        ("burgers", r"Burgers: $u_t = \nu \,u_{xx}-u\,u_{x}$"),
        ("d_dx(u**2)*2", r"$u_t = \partial_x(u^{2})\cdot \mathrm{2}$"),
        ("u_xx + 2**(x + 1)", "$u_t$ = u_xx + 2**(x + 1)"),
    ],
)
def test_an_equation_is_typeset_only_where_that_keeps_its_meaning(equation, title):
    assert equation_title(equation, text_of(equation)) == title


def test_a_picture_has_x_across_and_t_upwards():
    t, x = np.repeat([0.0, 1.0], 3), np.tile([0.0, 1.0, 2.0], 2)
    table = pd.DataFrame({"t": t, "x": x, "u": 10 * t + x, "u_pde": 1 + x})
    panels = draw_space_time(SpaceTimeField("", "VQLS", table, 0.5, Units())).figure.axes[:3]
    answer, truth, difference = (axes.collections[0].get_array().tolist() for axes in panels)
    assert (answer, truth) == ([[0, 1, 2], [10, 11, 12]], [[1, 2, 3]] * 2)
    assert difference == [[-1] * 3, [9] * 3]
    alone = draw_space_time(SpaceTimeField("", "VQLS", table.drop(columns="u_pde"), None, Units()))
    assert "could not be had" in words(alone)


def test_a_study_of_another_equation_and_scheme(tmp_path, monkeypatch):
    problem = {"equation": "fisher-kpp", "scheme": "crank-nicolson", "t_final": 1, "initial": 0.5}
    cases = [{"problem": {"alpha": [1, 2, 3]}}, {"problem": {"alpha": 1, "n_t": [8, 16]}}]
    keys = dict.fromkeys(["space_time_figures", "truncation_figures", "convergence_figures"], True)
    figures = drawn({"problem": problem, "cases": cases, **keys}, tmp_path, monkeypatch)
    text = " ".join(map(words, figures.values()))
    assert "to Crank\N{EN DASH}Nicolson" in text
    assert not any(word in text for word in ("Euler", "(m)", "(s)", "m/s", "order 1"))
    assert "order 2" in words(figures["refinement"])
    assert words(figures["space_time_overview"]).count("Fisher") == 5
    orders = read_csv(tmp_path / "results/a/tables/convergence_orders.csv").set_index("share")

    def time_error(n_t):
        t, dt = np.linspace(0, 1, n_t), 1 / (n_t - 1)
        steps = ((1 + dt / 2) / (1 - dt / 2)) ** np.arange(n_t)
        return np.linalg.norm(steps - np.exp(t)) / np.linalg.norm(2 / (1 + np.exp(-t)))

    order = np.log(time_error(8) / time_error(16)) / np.log(15 / 7)
    assert_allclose(orders.loc["time", ["order", "expected_order"]].astype(float), [order, 2], 1e-5)

    # At alpha = 1 a step multiplies the constant u by (1 + dt/2)/(1 - dt/2); the ODE is logistic.
    expected = 2 * abs(0.5 * (7 / 5) ** 3 - 1 / (1 + np.exp(-1)))
    table = read_csv(tmp_path / "results/a/tables/truncation.csv")
    assert table["max_ode_distance"][0] == pytest.approx(expected)
    largest = figures["truncation"].data.query("panel == 'c'")
    assert_allclose(largest[["abscissa", "ordinate"]], table[["alpha", "max_ode_distance"]])


def test_a_study_whose_step_is_singular_is_drawn_as_far_as_it_goes(tmp_path, monkeypatch):
    config = {"problem": {"equation": "4*u", "alpha": [1, 2, 3]}}
    config |= {"space_time_figures": True, "truncation_figures": True}
    figures = drawn(config, tmp_path, monkeypatch)
    assert [name[:12] for name in figures] == ["error_budget"] * 3


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ({"space_time_figures": True, "error_budget": False}, "need the error budget"),
        ({"truncation_figures": True, "problem": {"alpha": [1, 2]}}, "differ only in alpha"),
    ],
)
def test_figures_without_their_data_are_refused(tmp_path, config, cause):
    with pytest.raises(ConfigError, match=cause):
        parse_study(config, tmp_path / "a.yaml")
