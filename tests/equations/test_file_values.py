"""A file's samples as part of a problem: in configs, in copies and in saved results."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from typer.testing import CliRunner

from burgersflow import Problem
from burgersflow.cli import app
from burgersflow.config.parsing import load_study
from burgersflow.equations.initial_file import File
from burgersflow.pipeline.plan import Plan
from burgersflow.storage.axes import labels


@pytest.fixture
def config(tmp_path):
    (tmp_path / "u.csv").write_text("x,early,late\n0,1,3\n0.5,2,4\n")
    path = tmp_path / "a.yaml"
    path.write_text(
        "problem: {n_x: 2, length: 1, nu: [1, 2], initial: {path: u.csv, column: [1, late]}}"
    )
    return path


def test_a_list_of_columns_is_a_grid_axis(config):
    study = load_study(config)
    assert [list(p.initial_velocity()) for p in study.problems] == [[1, 2], [3, 4]] * 2
    assert labels([*Plan(study).resources.values()])[:2] == [
        "nu=1.0 column=1",
        "nu=1.0 column=late",
    ]


def test_validate_shows_each_choice_of_columns_once(config):
    shown = CliRunner().invoke(app, ["validate", str(config)]).output
    assert [line.strip() for line in shown.splitlines() if "u.csv" in line] == [
        "u.csv: 2 samples; u from column 1 'early', x from column 0 'x'",
        "u.csv: 2 samples; u from column 2 'late', x from column 0 'x'",
    ]


@pytest.mark.parametrize(
    "duplicate",
    [
        copy.copy,
        copy.deepcopy,
        lambda problem: pickle.loads(pickle.dumps(problem)),
        lambda problem: Problem.model_validate_json(problem.model_dump_json()),
    ],
)
def test_a_copy_is_equal_and_needs_no_file(config, duplicate):
    problem = load_study(config).problems[1]
    (config.parent / "u.csv").unlink()
    for original in (problem, Problem(), Problem(initial="sine"), Problem(initial={"cos": [1]})):
        assert duplicate(original) in {original}
    assert list(duplicate(problem).initial_velocity()) == [3, 4]


def test_each_reading_of_a_path_keeps_its_own_line_numbers(tmp_path):
    files = []
    for titles in range(8):
        (tmp_path / "u.txt").write_text("# title\n" * titles + "1\n2\n1")
        files.append(pickle.loads(pickle.dumps(File(path=tmp_path / "u.txt"))))

    def refusal(file):
        with pytest.raises(ValueError, match="repeats") as caught:
            Problem(n_x=2, initial=file)
        return str(caught.value)

    with ThreadPoolExecutor(4) as pool:
        for titles, message in enumerate(pool.map(refusal, files)):
            assert f"line {titles + 3} repeats line {titles + 1}." in message


def test_samples_saved_by_the_first_release_still_open():
    saved = {"kind": "file", "path": "gone.txt", "endpoint": None, "x": None}
    problem = Problem.model_validate({"initial": saved | {"u": [0, 1, 1e-16, -1, -2e-16]}})
    assert problem.initial_velocity() == pytest.approx([0, 0.75, -0.5, -0.25])
