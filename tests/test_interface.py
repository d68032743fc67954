"""Every export explains itself, and its examples run."""

import doctest
import inspect
import re
from pathlib import Path

import pytest

import burgersflow
from burgersflow import Objective, Problem, count_resources, solve
from burgersflow.config.parsing import load_study

import driving

EXPORTS = {name: getattr(burgersflow, name) for name in burgersflow.__all__}
CALLED = {
    name: export
    for name, export in EXPORTS.items()
    if inspect.isfunction(export) or export in (Problem, Objective)
}


@pytest.mark.parametrize("name", EXPORTS)
def test_the_examples_run(name, tmp_path, monkeypatch):
    if name in ("load_results", "Results"):  # these read a study called paper
        monkeypatch.chdir(tmp_path)
        (tmp_path / "paper.yaml").write_text(driving.TINY + "vqls: {budget: 4}")
        driving.run_in_process(load_study(tmp_path / "paper.yaml"))
    examples = doctest.DocTestFinder().find(EXPORTS[name], name, globs={})
    outcomes = {example.name: doctest.DocTestRunner().run(example) for example in examples}
    assert outcomes[name].attempted
    assert not any(outcome.failed for outcome in outcomes.values())


@pytest.mark.parametrize("name", CALLED)
def test_each_argument_is_typed_and_described(name):
    text = inspect.getdoc(CALLED[name])
    for parameter in inspect.signature(CALLED[name]).parameters.values():
        assert parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        assert parameter.annotation is not parameter.empty
        assert re.search(rf"^    {parameter.name}: \S", text, re.MULTILINE), parameter.name
    assert inspect.isclass(CALLED[name]) or "Returns:" in text


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Problem(n_x=6), "n_x: 6 is not a power of two (nearest: 4, 8)"),
        (lambda: Problem(initial={"sigma": 0}), "initial.sigma: should be greater than 0, got 0"),
        (lambda: solve(Problem(), layers=0), "layers: should be greater than or equal to 1, got 0"),
        (
            lambda: solve(Problem(), optimizer={"name": "adam", "lr": 0}),
            "optimizer.lr: should be greater than 0, got 0",
        ),
        (
            lambda: Objective(Problem(), noise={"readout": 2}),
            "noise.readout: should be less than or equal to 0.5, got 2",
        ),
        (
            lambda: count_resources(Problem(), precision=1),
            "precision: should be less than 1, got 1",
        ),
    ],
)
def test_an_error_reads_like_the_commands(call, message):
    with pytest.raises(ValueError, match=f"^{re.escape(message)}$"):
        call()


@pytest.mark.parametrize(
    "name", sorted(CALLED.keys() - {"Problem", "block_encode", "read_out", "load_results"})
)
def test_something_else_in_place_of_a_problem_is_refused(name):
    others = {"reference_solution": {"x": 0, "t": 0}}.get(name, {})
    with pytest.raises(ValueError, match="expected a Problem"):
        CALLED[name]({"n_x": 4}, **others)


def test_the_reference_lists_every_export():
    page = (Path(__file__).parents[1] / "docs/api.md").read_text()
    assert {line.rpartition(".")[2] for line in re.findall(r"^::: .*", page, re.MULTILINE)} == {
        *EXPORTS
    }
