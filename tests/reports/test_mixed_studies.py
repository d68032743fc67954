"""The tables, figures and summary of studies that hold several equations."""

from contextlib import chdir

import pandas as pd
import pytest

from burgersflow.config.parsing import parse_study
from burgersflow.figures.resources import draw_scaling
from burgersflow.pipeline.plan import Plan
from burgersflow.reports.collected import scaling_table
from burgersflow.reports.study_figures import _truncation_figures

import driving


def results_of(config, folder):
    study = driving.run_in_process(parse_study(config, folder / "a.yaml"))
    return Plan(study).results()


@pytest.mark.slow
def test_scaling_takes_each_equation_apart_and_leaves_other_problems_out(tmp_path):
    sizes = [{"n_x": 2**s, "n_t": 2**s} for s in range(3, 8)]
    problems = [size | {"equation": ["heat", "u_xxxx"]} for size in sizes] + [{"n_x": 512}]
    config = {"scaling_figures": True, "error_budget": False, "resources": {"verify": "sampled"}}
    config |= {"problem": {"alpha": 1, "length": 1}, "cases": [{"problem": p} for p in problems]}
    with chdir(tmp_path):
        _, drawing = next(draw_scaling(scaling_table(results_of(config, tmp_path))))
    lines = drawing.figure.axes[0].lines
    assert [list(line.get_xdata()) for line in lines] == [[3, 4, 5, 6, 7]] * 2
    growth = pd.read_csv(tmp_path / "results/a/tables/growth.csv").query("quantity == 'one_norm'")
    powers = dict(zip(growth["equation"], growth["fit (s = log2 n_x)"], strict=True))
    assert powers == {"heat": "∝ n_x^2.00", "u_xxxx": "∝ n_x^4.00"}


@pytest.mark.slow
def test_only_the_flows_are_compared_with_navier_stokes(tmp_path):
    flow = {
        "equation": "navier-stokes",
        "initial": {"u": "cos(y)/9", "v": 0, "p": 0},
        "n_y": [4, 8],
    }
    config = {"problem": {"alpha": 1, "n_t": 2}, "cases": [{"problem": flow}, {}]}
    with chdir(tmp_path):
        results_of(config, tmp_path)
    table = pd.read_csv(tmp_path / "results/a/tables/navier_stokes.csv")
    assert list(table["n_y"]) == [4, 8]
    assert (table["pde_from_navier_stokes"] < 1e-6).all()  # a shear wave solves both exactly
    coarse, fine = table["ode_from_navier_stokes"]
    assert coarse / fine == pytest.approx(4, rel=0.1)


@pytest.mark.slow
def test_a_truncation_figure_names_only_its_pivot_and_draws_no_source_for_it(tmp_path):
    fisher = {"equation": "fisher-kpp", "initial": 0.5, "pivot": [0, 0.25], "t_final": 3}
    config = {"truncation_figures": True, "problem": {"alpha": [1, 2, 3], "n_x": 2, "n_t": 2}}
    config |= {"cases": [{"problem": fisher}, {"problem": {"equation": "heat", "nu": 2}}]}
    with chdir(tmp_path):
        figures = dict(_truncation_figures(results_of(config, tmp_path)))
    titles = [drawing.figure.get_suptitle() for drawing in figures.values()]
    assert sum(title.endswith("Euler, pivot=0.0") for title in titles) == 1
    assert not any("shape of source" in set(drawing.data["curve"]) for drawing in figures.values())
