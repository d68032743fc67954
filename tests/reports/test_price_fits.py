"""The power laws of a study's estimates, on costs whose exponents and crossings are known."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from burgersflow import Problem
from burgersflow.figures.resources import draw_prices
from burgersflow.reports.price_fits import PowerLaw, price_exponents, price_points
from burgersflow.storage.axes import flat

X = np.array([1.0, 10, 100, 1000])


def verdict_on(t_count, classical, axis="reynolds_number", x=X):
    costs = {"x": x, "t_count": t_count, "classical_operations": classical}
    names = {"axis": axis, "observable": "", "series": "flow", "extrapolated": False}
    return price_exponents(pd.DataFrame(costs | names)).iloc[0]


def estimate_of(equation, n, observable=None):
    problem = Problem(
        equation=equation,
        initial="sin(x)" if equation == "burgers" else {"u": "sin(y)", "v": "sin(x)"},
        length="2*pi",
        n_x=n,
    )
    settings = {
        "problem": problem.model_dump(mode="json"),
        "estimate": {"fixed": ["n_x"], "observable": observable},
    }
    return SimpleNamespace(
        id=f"{equation}{n}{observable}",
        problem=problem,
        settings=settings,
        columns=flat(settings),
        metrics={"t_count": 100 * n**2, "classical_operations": 50},
        summary={"extrapolated": "kappa" if n > 8 else ""},
    )


def test_the_margin_is_students_interval():
    # The residuals are (-1, 2, -1)/3, so the slope's standard error is 1/sqrt(3).
    law = PowerLaw.fit([1, 10, 100], [1, 100, 100])
    assert (law.exponent, law.margin) == pytest.approx((1, 12.7062 / math.sqrt(3)), rel=1e-5)


def test_a_crossing_is_counted_from_the_hardest_point():
    row = verdict_on(1e7 * X, X**2, axis="tolerance", x=1 / X)  # they meet at 1e7
    assert (row["t_exponent"], row["classical_exponent"]) == pytest.approx((1, 2))
    assert (row["crossing"], row["decades_to_crossing"]) == ("beyond the range", pytest.approx(4))


@pytest.mark.parametrize(
    ("t_count", "classical", "crossing"),
    [
        (1e3 * X**2, X, "none: the gap widens"),
        ([9e3, 1e3, 8e3, 2e3], [1.0] * 4, "no conclusion"),
        (10 * X, X**2, "T gates are fewer within the range"),
        (1e3 * X**2, [1, 2, math.nan, math.nan], "no conclusion"),
    ],
)
def test_the_verdict_follows_the_interval(t_count, classical, crossing):
    assert verdict_on(t_count, classical)["crossing"] == crossing


def test_each_flow_and_observable_is_a_series_with_its_extrapolated_points_hollow():
    flows = [("burgers", None), ("burgers-2d", None), ("burgers", "energy")]
    points = price_points([estimate_of(name, n, read) for name, read in flows for n in (4, 8, 16)])
    table = price_exponents(points)
    assert list(zip(table["series"], table["observable"], strict=True)) == [
        (name, read or "") for name, read in flows
    ]
    assert np.allclose(table[["t_exponent", "classical_exponent", "classical_margin"]], [2, 0, 0])
    assert np.allclose(points["fitted_t_count"], points["t_count"])
    _, with_readout = draw_prices(points).figure.axes
    (hollow,) = (line for line in with_readout.lines if line.get_markerfacecolor() == "white")
    assert list(hollow.get_xdata()) == [16]
