import inspect
import math
import pydoc

import numpy as np
import pytest
from pydantic import ValidationError
from typer.testing import CliRunner

from burgersflow import Problem, build_system, diagnose
from burgersflow.cli import app
from burgersflow.config.parsing import load_study
from burgersflow.pipeline.stages.build_matrix import MatrixJob


def test_defaults_are_the_papers_case():
    p = Problem()
    assert (p.n_x, p.n_t, p.alpha, p.dt, p.nu, p.num_qubits) == (4, 4, 2, 0.25, 1.0, 7)
    assert p.dx == 2 * math.pi / 3
    expected = [4.27e-9, 0.1780146205, 0.1780146205, 4.27e-9]
    np.testing.assert_allclose(p.initial_velocity(), expected, atol=1e-10, rtol=0)


def test_default_spacing_follows_n_x():
    assert Problem(n_x=8).dx == Problem(n_x=8, dx=None).dx == 2 * math.pi / 7


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_x": 6}, r"6 is not a power of two \(nearest: 4, 8\)"),
        ({"n_t": 1}, "too small"),
        ({"alpha": 0}, "greater than or equal to 1"),
        ({"alpha": True}, "expected a number"),
        ({"dt": 0}, "greater than 0"),
        ({"nu": math.nan}, "finite"),
        ({"dx": 1e-200}, "overflows"),
        ({"nx": 4}, "did you mean 'n_x'"),
        ({"initial": {"values": [1, 2]}}, "2 values were given, but n_x is 4"),
        ({"initial": {"values": [0, 0, 0, 0]}}, "no value is non-zero"),
        ({"initial": {"kind": "gauss"}}, "did you mean 'gaussian'"),
    ],
)
def test_bad_settings_name_their_cause(settings, message):
    with pytest.raises(ValueError, match=message):
        Problem(**settings)


def test_a_gaussian_that_misses_the_grid_is_refused():
    with pytest.raises(ValueError, match="vanishes at every grid point"):
        build_system(Problem(initial={"sigma": 1e-3}))


def test_a_huge_problem_exists_but_has_no_matrix():
    huge = Problem(n_x=2**30, n_t=2**30, alpha=4)
    assert huge.num_qubits == 30 + 2 + 4 * 30
    with pytest.raises(ValueError, match=r"2\^152 rows"):
        build_system(huge)


@pytest.mark.parametrize("settings", [{"length": 1}, {"initial": {"mu": -0.5}}])
def test_a_peak_outside_the_domain_is_warned_of_at_the_callers_line(settings):
    with pytest.warns(RuntimeWarning, match="peak at mu = .* lies outside the domain") as caught:
        problem = Problem(**settings)
    assert [str(warning.message) for warning in caught] == problem.cautions
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "settings", [{}, {"length": 1, "initial": {"mu": 0.5}}, {"length": 1, "initial": "sine"}]
)
def test_an_ordinary_problem_has_no_cautions(settings):
    assert Problem(**settings).cautions == []


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_config_gives_each_caution_once_and_its_jobs_give_none(tmp_path):
    config = tmp_path / "a.yaml"
    config.write_text("problem: {length: 1, nu: [1, 2], n_x: [4, 8]}")
    problem = load_study(config).problems[0]
    job = MatrixJob.model_validate_json(MatrixJob(problem=problem).model_dump_json())
    assert len(job.problem.cautions) == 1
    shown = CliRunner().invoke(app, ["validate", str(config)])
    assert shown.exit_code == 0
    assert shown.output.count("Warning: the Gaussian's peak at mu = 3.14159 lies outside") == 1


def test_help_shows_every_keyword_with_a_plain_type():
    shown = pydoc.render_doc(Problem, renderer=pydoc.plaintext)
    assert set(inspect.signature(Problem).parameters) == {
        *Problem.model_fields,
        *Problem.other_keys,
    }
    for keywords in (
        "(*, n_x: int = 4, n_t: int = 4, alpha: int = 2, dt: float = 0.25, nu: float = 1.0, ",
        "dx: float | None = None, x_min: float = 0.0, boundary: Literal['periodic', 'dirichlet', ",
        "n_y: int | None = None, dy: float | None = None, ",
        "constants: dict[str, float] = {}, equation: str | dict[str, str] = 'burgers', ",
        "initial: str | dict = 'gaussian', pivot: float | dict[str, float] = 0.0, ",
        "scale: float = 1.0, length: float | None = None, t_final: float | None = None, ",
    ):
        assert keywords in shown


def test_each_keyword_is_documented_and_takes_the_default_that_is_shown():
    for name, keyword in inspect.signature(Problem).parameters.items():
        assert f"\n    {name}: " in inspect.getdoc(Problem)
        assert Problem(**{name: keyword.default}) == Problem()


def test_faults_are_plain_lines_as_the_command_words_them(tmp_path):
    settings = {"n_x": 6, "nu": -1, "initial": {"sigma": 0}}
    with pytest.raises(ValueError, match="n_x") as caught:
        Problem(**settings)
    lines = [
        "n_x: 6 is not a power of two (nearest: 4, 8)",
        "nu: should be greater than or equal to 0, got -1",
        "initial.sigma: should be greater than 0, got 0",
    ]
    assert type(caught.value) is ValueError
    assert str(caught.value).splitlines() == lines
    config = tmp_path / "a.yaml"
    config.write_text(f"problem: {settings}")
    shown = CliRunner().invoke(app, ["validate", str(config)]).output
    assert all(f"problem.{line}" in shown for line in lines)
    with pytest.raises(ValidationError):
        Problem.model_validate(settings)


@pytest.mark.parametrize("function", [build_system, diagnose])
@pytest.mark.parametrize("given", [None, {"n_x": 4}, Problem])
def test_what_is_no_problem_is_refused(function, given):
    with pytest.raises(ValueError, match="expected a Problem"):
        function(given)
