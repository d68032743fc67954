"""The figures take the solver's name from their caller."""

import pandas as pd
from matplotlib.text import Text

from burgersflow.figures.error_budget import ErrorBudget, draw_error_budget
from burgersflow.figures.solution import draw_solution
from burgersflow.values.units import Units

VELOCITIES = pd.DataFrame({"t": 0.0, "x": [0, 1], "u_classical": [1, 2], "u_qsvt": [3, 5]})
SIGNALS = {"nonlinear_signal": 0.1, "pde_nonlinear_signal": None}


def budget_figure(shares, solver):
    budget = ErrorBudget(shares, None, None, SIGNALS, [])
    return draw_error_budget(budget, VELOCITIES, solver, "backward-euler", Units()).figure


def words(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text))


def curves(axes):
    return {line.get_label(): list(line.get_ydata()) for line in axes.lines}


def test_the_solution_figure_shows_another_solver():
    figure = draw_solution(VELOCITIES, "", "QSVT").figure
    _, solved, difference = figure.axes
    assert solved.get_title() == "(b) QSVT"
    assert list(solved.lines[0].get_ydata()) == [3, 5]
    assert list(difference.lines[0].get_ydata()) == [2, 3]
    assert "VQLS" not in words(figure)


def test_the_error_budget_shows_another_solver_or_none():
    figure = budget_figure({"time": 0.2, "solver": 0.1}, "QSVT")
    assert curves(figure.axes[1]) == {"backward Euler": [1, 2], "QSVT": [3, 5]}
    assert figure.axes[0].get_yticklabels()[-1].get_text() == "solver\nto QSVT"
    assert "VQLS" not in words(figure)
    figure = budget_figure({"time": 0.2}, None)
    assert curves(figure.axes[1]) == {"backward Euler": [1, 2]}
