"""Systems and further axes in configs, in columns and on the command line."""

import json
from pathlib import Path

import jsonschema
import pytest
from ruamel.yaml import YAML
from typer.testing import CliRunner

from burgersflow import Problem
from burgersflow.cli import app
from burgersflow.config.comparison import resized
from burgersflow.config.json_schema import config_schema
from burgersflow.config.parsing import OPTIONAL_SECTIONS, parse_study
from burgersflow.equations.regridding import regridded
from burgersflow.resources.assumptions import ResourceSettings
from burgersflow.storage.axes import flat, labels_of

WATER = """
problem:
  equation: {u: [nu*u_xx - h_x, -h_x], h: -d_dx(h*u)}
  initial: {h: {kind: sine, mean: 1, amplitude: 0.1}, u: 0}
  pivot: {h: 2/2, u: 0}
  length: 2*pi
"""


def problems(text):
    return parse_study(YAML(typ="safe").load(text), Path("study.yaml")).problems


def rows(found):
    return [flat({"problem": problem.model_dump(mode="json")}) for problem in found]


def test_fields_keep_their_order_and_lists_are_axes():
    found = problems(WATER)
    assert [problem.fields for problem in found] == [("u", "h")] * 2
    assert labels_of(rows(found)) == ["equation.u=nu*u_xx - h_x", "equation.u=-h_x"]
    row = rows(found)[0]
    assert (row["equation"], row["pivot"], row["initial.u"]) == ("u,h", "u:0,h:1", "formula")
    assert row["initial.h.amplitude"] == 0.1


def test_a_case_changes_one_field_and_replaces_an_equation_whole():
    first, _, second, _, third, fourth = problems(
        WATER
        + """
cases:
  - problem: {initial: {h: {amplitude: 0.3}}, pivot: {h: 2}}
  - problem: {initial: {h: 1 + cos(x)}}
  - problem: {equation: {b: a, a: -b}, initial: {a: 1, b: 0}, pivot: {a: 0, b: 1}}
  - problem: {equation: {u: u_xx}, initial: sin(x), pivot: 0}
"""
    )
    assert (first.initial["h"].amplitude, first.initial["h"].mean) == (0.3, 1)
    assert first.pivot == {"u": 0, "h": 2}
    assert second.initial["h"].formula == "1 + cos(x)"
    assert (third.fields, fourth.fields) == (("b", "a"), ("u",))


def test_the_schema_takes_systems_and_still_finds_faults():
    validator = jsonschema.Draft202012Validator(config_schema())
    validator.validate(YAML(typ="safe").load(WATER))
    by_field = {"initial": {"h": ["sine", {"sigma": [1, "pi"]}]}, "pivot": {"h": {"range": 2}}}
    validator.validate({"problem": {"n_y": [4, 8], "length_y": "pi", **by_field}})
    for faulty in ({"sigma": -1}, {"kind": "sine", "size": 1}, {"h": {"sigma": -1}}):
        assert not validator.is_valid({"problem": {"initial": faulty}})


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("{equation: burgers-2d, n_x: [4, 8]}", ["n_x=4", "n_x=8"]),
        ("{equation: burgers-2d, n_y: [4, 8]}", ["n_y=4", "n_y=8"]),
        ("{equation: heat, n_y: 4, length: [4, 8]}", ["dx=1.0", "dx=2.0"]),
        ("{equation: heat, n_y: [null, 4]}", ["", "n_y=4"]),
        ("{equation: shallow-water, pivot: [0, auto]}", ["pivot=0.0", "pivot=h:1,u:0"]),
    ],
)
def test_labels_name_only_what_was_varied(keys, expected):
    assert labels_of(rows(problems(f"problem: {keys}"))) == expected


def test_an_array_is_told_apart_without_filling_a_cell():
    found = problems("""
problem: {equation: heat, n_x: 2, n_y: 2, length_y: 3,
          initial: {shape: [2, 2], values: [[1, 2, 3, 4], [1, 2, 3, 5]]}}""")
    first, second = rows(found)
    assert first["initial.values"] != second["initial.values"]
    assert (len(first["initial.values"]), first["length_y"]) == (9, 3)


@pytest.mark.parametrize("key", ["equation", "initial"])
def test_a_formula_that_yaml_splits_at_its_commas_is_pointed_out(key):
    with pytest.raises(ValueError, match="put a formula with a comma in quotes"):
        problems(f"problem: {{{key}: {{u: where(x < 1, 1, 0)}}}}")


def test_a_system_from_the_command_line():
    flags = ["--equation", "b_t = a", "--equation", "a_t = -b", "--initial", "a=1; b = 0.5"]
    flags += ["--pivot", "a=1", "--pivot", "b=0", "--n-x", "1", "--alpha", "1", "--n-t", "2"]
    result = CliRunner().invoke(app, ["resources", *flags, "--json"])
    assert result.exit_code == 0, result.output
    shown = json.dumps(json.loads(result.stdout))
    assert '"equation": {"b": "b_t = a", "a": "a_t = -b"}' in shown
    assert '"pivot": {"b": 0.0, "a": 1.0}' in shown


def test_a_coefficient_that_is_not_finite_is_refused_before_any_job():
    with pytest.raises(ValueError, match=r"problem\.equation: .* not a finite number at x = 0"):
        problems("problem: {equation: u/x}")


def test_no_key_of_a_problem_is_a_column_of_another_section():
    for section in (ResourceSettings, *OPTIONAL_SECTIONS.values()):
        assert section.model_fields.keys().isdisjoint([*Problem.model_fields, *Problem.other_keys])


def test_another_grid_keeps_the_domain_and_the_ratio_of_the_sizes():
    keys = {"n_x": 8, "n_y": 4, "length": 2, "length_y": 3, "boundary_y": "neumann"}
    problem = Problem(equation="heat", initial=1, **keys)
    finer, coarser = regridded(problem, 32, 4, {}), resized(problem, 4)
    assert (finer.n_y, finer.dy, finer.dx) == (16, pytest.approx(3 / 15), 2 / 32)
    assert (coarser.n_x, coarser.n_y, coarser.dy) == (4, 4, 1)
