"""The keywords, errors and warnings of `solve` and `Objective`."""

import inspect

import pytest

from burgersflow import Objective, Problem, solve
from burgersflow.solvers.vqls.settings import EngineSettings, VqlsSettings


def defaults(function):
    return {name: p.default for name, p in inspect.signature(function).parameters.items()}


def test_the_keywords_of_solve_are_the_keys_of_a_config():
    keywords = defaults(solve)
    objects = ("sampler", "pass_manager", "initial_point", "callback", "progress")
    for other in ("problem", "decomposition", *objects):
        del keywords[other]
    assert list(keywords) == list(VqlsSettings.model_fields)
    assert VqlsSettings(**keywords) == VqlsSettings()


def test_an_objective_has_the_defaults_of_a_config():
    keywords = defaults(Objective)
    assert {key: keywords[key] for key in EngineSettings.model_fields} == dict(EngineSettings())


def test_a_misspelt_keyword_gets_a_suggestion():
    with pytest.raises(ValueError, match=r"^unknown key 'layer' \(did you mean 'layers'\?"):
        solve(Problem(), layer=2)


@pytest.mark.parametrize("function", [solve, Objective])
def test_faults_read_like_those_of_the_command(function):
    with pytest.raises(ValueError, match="layers") as caught:
        function(Problem(), layers=0, engine="exakt")
    assert caught.type is ValueError
    assert str(caught.value).splitlines() == [
        "layers: should be greater than or equal to 1, got 0",
        "engine: unknown engine 'exakt' (did you mean 'exact'? known: exact, hadamard, postselect)",
    ]


def test_loose_spellings_are_accepted():
    plain = solve(Problem(), layers=1, budget=9)
    loose = {"ansatz": "SIM18", "optimizer": "CG", "shots": "none", "recheck": None}
    assert solve(problem=Problem(), layers="1", budget="9", **loose).cost == plain.cost


def test_a_warning_points_at_the_caller():
    with pytest.warns(RuntimeWarning, match="spread has no effect") as caught:
        solve(Problem(), spread=0.5, budget=4)
    assert caught[0].filename == __file__
