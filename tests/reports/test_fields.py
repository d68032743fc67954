"""Results and figures of problems with several fields or axes, and of plain ODEs."""

import sys
from contextlib import chdir

import numpy as np
import pytest
import xarray as xr
from matplotlib.text import Text
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import load_npz

import burgersflow as bf
from burgersflow.config.parsing import parse_study
from burgersflow.figures.solution import draw_solution
from burgersflow.figures.titles import equation_title
from burgersflow.model.coordinates import Coordinates
from burgersflow.pipeline.plan import Plan
from burgersflow.reports.comparison.across import write_comparison
from burgersflow.reports.run_figures import run_figures
from burgersflow.reports.study_figures import study_figures
from burgersflow.storage.solutions import read_solutions, write_netcdf
from burgersflow.tracking.records import job_records

import driving

# A backward Euler step of 1 halves a, keeps b, and leaves c at zero.
ODES = {"equation": {"a": "-a", "b": "c", "c": "-c"}, "initial": {"a": 1, "b": 2, "c": 0}, "n_x": 1}
PLANE = {"equation": "heat", "initial": "cos(x) + 2*cos(y)", "n_y": 2, "length": "2*pi"}
WATER = {"equation": "shallow-water", "pivot": "auto"}
CUBIC = {"equation": "allen-cahn", "n_x": 2, "initial": 0.5, "dt": 0.5}
SHARED = {"n_t": 2, "alpha": 1, "dt": 1}


def words(drawing):
    return " ".join(text.get_text() for text in drawing.figure.findobj(Text))


def table_of(fields, sizes, function):
    """The points 0, 1, ... with `function` as the classical solution, and 1 % more as VQLS's."""
    axes = {name: np.arange(float(size)) for name, size in zip("xyz", sizes, strict=False)}
    coordinates = Coordinates(np.arange(2.0), fields, axes)
    u = np.fromfunction(function, (2, len(fields), *sizes))
    return coordinates.table({"classical": u, "vqls": 1.01 * u})


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The working directory and the stored results of a study of the four problems."""
    folder = tmp_path_factory.mktemp("fields")
    cases = [{"problem": problem} for problem in (ODES, PLANE, WATER, CUBIC)]
    config = {"problem": SHARED, "cases": cases, "qsvt": {}, "space_time_figures": True}
    with chdir(folder):
        study = parse_study(config, folder / "a.yaml")
        driving.run_in_process(study, "collect_problems")
        yield folder, Plan(study).results()


def test_a_result_has_each_field_and_its_error(monkeypatch):
    result = bf.solve_qsvt(bf.Problem(**ODES, **SHARED), tolerance=0.1)
    assert list(result.fields) == ["a", "b", "c"]
    assert_array_equal(result.fields["b"], result.solution[:, 1])
    a, b = (result.fields[name][:, 0] for name in "ab")
    errors = np.linalg.norm(a - [1, 0.5]) / np.hypot(1, 0.5), np.linalg.norm(b - 2) / np.sqrt(8)
    assert result.field_errors == pytest.approx({"a": errors[0], "b": errors[1], "c": None})
    assert result.to_xarray()["b"].sel(t=1, x=0) == b[1]
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match=r"burgersflow\[netcdf\]"):
        result.to_xarray()


def test_a_stored_run_has_its_shape_and_coordinates(study):
    results = bf.load_results("a", study[0])
    odes, plane, water, _ = results.runs["run_id"]
    assert plane.startswith("nx4-ny2-nt2-a1-")
    assert results.solution(water).shape == (2, 2, 4)
    assert_allclose(results.fields(odes, "classical")["a"], [[1], [0.5]])
    # The second difference of cos is -8/pi^2 times it on 4 points, and -4/pi^2 times it on 2.
    u = results.to_xarray(plane, "classical")["u"].sel(t=1)
    assert u.dims == ("x", "y")
    expected = np.cos(u.x) / (1 + 8 / np.pi**2) + 2 * np.cos(u.y) / (1 + 4 / np.pi**2)
    assert_allclose(u, expected)


def test_only_several_fields_or_axes_add_columns_and_netcdf(study):
    results, runs = bf.load_results("a", study[0]), study[1].runs
    starts = [",".join(run.solutions().columns[:-2]) for run in runs]
    assert starts == ["t,field,x", "t,x,y", "t,field,x", "t,x"]
    assert [run.has("solution.nc") for run in runs] == [True, True, True, False]
    for run in runs[:3]:
        xr.testing.assert_equal(
            xr.load_dataset(run.directory / "solution.nc"), results.to_xarray(run.id)
        )
    by_field = results.runs.filter(like="solution_error.").notna()
    assert [name[-1] for name in by_field] == ["a", "b", "h", "u"]
    assert by_field.sum(axis=1).tolist() == [2, 0, 2, 0]


def test_a_run_has_each_fields_distance_from_the_equations_solution(study):
    run = bf.load_results("a", study[0]).runs.iloc[0]
    assert run["pde_error.a"] == pytest.approx((0.5 - 1 / np.e) / np.hypot(1, 1 / np.e), rel=0.01)
    assert run["pde_error.b"] < 1e-3


def test_a_cubic_equation_has_f3(study):
    *others, cubic = study[1].matrices.values()
    assert not any(job.has("f3.npz") for job in others)
    assert_allclose(load_npz(cubic.directory / "f3.npz") @ np.kron([2, 3], [4, 6, 6, 9]), [-8, -27])


def test_the_summary_the_comparison_and_mlflow_take_any_problem(study):
    folder, stored = study
    assert "with solution error" in (folder / "results/a/tables/summary.txt").read_text()
    record = dict(job_records(folder / "results/a"))[stored.runs[2].id]
    assert record.metrics["solution_error.h"] < 1e-3
    assert "solution.nc" in record.file_names()


@pytest.mark.slow
def test_every_figure_of_such_a_study_is_drawn(study):
    folder, stored = study
    figures = dict(study_figures(stored))
    odes, plane, water, _ = (job.id for job in stored.matrices.values())
    assert "ODE: $a$" in words(figures[f"space_time_{odes}"])
    assert "PDE: $h$" in words(figures[f"space_time_{water}"])
    maps = figures[f"maps_{plane}"].data
    assert_allclose(maps["u_pde"], (np.cos(maps["x"]) + 2 * np.cos(maps["y"])) / np.e, atol=1e-6)
    assert "space_time_overview" not in figures  # it would have seven rows
    assert "PDE" not in words(figures[f"error_budget_{odes}"])
    for drawing in figures[f"maps_{plane}"], dict(run_figures(stored.runs[2]))["solution"]:
        drawing.save(folder / "figure.png")
    board = write_comparison([bf.load_results("a", folder)], 0.01, folder / "comparison")
    assert board["problem"].nunique() == 4


def test_a_field_may_have_a_greek_name_or_that_of_a_missing_value(tmp_path):
    table_of(("NA", "\N{GREEK SMALL LETTER RHO}"), [2], lambda t, f, x: f).to_csv(
        tmp_path / "u.csv", index=False
    )
    write_netcdf(tmp_path, read_solutions(tmp_path / "u.csv"), "u_classical")
    means = xr.load_dataset(tmp_path / "solution.nc").mean()
    assert (means["NA"], means["rho"]) == (0, 1)


def test_a_map_has_x_across_and_y_upwards_and_names_its_plane():
    table = table_of(("rho", "v"), [3, 2, 4], lambda t, f, x, y, z: t * (z == 2) * (f + x + 10 * y))
    drawing = draw_solution(table, "", "VQLS")
    found, classical, difference = (a.collections[0].get_array() for a in drawing.figure.axes[3:6])
    assert_allclose(classical, [[1, 2, 3], [11, 12, 13]])
    assert_allclose([found, difference], [1.01 * classical, 0.01 * classical])
    assert all(part in words(drawing) for part in ("$z$ = 2", r"VQLS: $\rho $", "Difference, 1 %"))


def test_each_field_on_a_line_has_a_row_and_too_many_are_said_to_be_left_out():
    drawing = draw_solution(table_of(tuple("abcdefg"), [2], lambda t, f, x: f + x), "", "VQLS")
    assert drawing.figure.axes[6].get_ylabel().startswith("$c$")
    assert drawing.figure.axes[6].lines[0].get_ydata().tolist() == [2, 3]
    assert "first 6 of 7 fields" in words(drawing)


@pytest.mark.parametrize(
    ("equation", "text", "title"),
    [
        ("", "a_t = -b; b_t = laplace(a)", r"$a_{t}=-b,\quad b_{t}=\nabla^2\,a$"),
        ("", "where(x <= 1, u, 0)", "$u_t$ = where(x <= 1, u, 0)"),
        ("", "\u03c1_t = -\u03c1_x", "$\u03c1_{t}=-\u03c1_{x}$"),
        ("d2q9", "f_t = ...", "D2Q9 lattice Boltzmann"),
    ],
)
def test_a_system_has_a_title(equation, text, title):
    assert equation_title(equation, text) == title


def test_without_the_pdes_solution_the_tables_name_the_ode(tmp_path, monkeypatch):
    def unresolved(problem):
        raise ArithmeticError("no reference")

    monkeypatch.setattr("burgersflow.diagnosis.reference.on_grid", unresolved)
    monkeypatch.chdir(tmp_path)
    config = {"problem": SHARED | {"equation": "-u", "initial": 1}, "qsvt": {}}
    driving.run_in_process(parse_study(config, tmp_path / "a.yaml"), "collect_problems")
    results = bf.load_results("a", tmp_path)
    run, problem = results.runs.iloc[0], results.problems.iloc[0]
    expected = (0.5 - 1 / np.e) / np.hypot(1, 1 / np.e)  # a backward Euler step of 1 halves u
    assert_allclose([run["ode_error"], problem["classical_ode_error"]], expected, rtol=0.01)
    assert np.isnan([run["pde_error"], problem["classical_error"]]).all()
