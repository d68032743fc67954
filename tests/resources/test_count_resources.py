from inspect import signature

import pytest

from burgersflow import Problem, count_resources
from burgersflow.resources import assessment
from burgersflow.resources.assumptions import ResourceSettings

SMALL = Problem(n_x=2, n_t=2)


def test_the_keywords_are_the_keys_of_the_config_with_their_defaults():
    parameters = signature(count_resources).parameters.values()
    keywords = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
    assert keywords == ResourceSettings().model_dump()
    assert all(f"{name}: " in count_resources.__doc__ for name in keywords)


def test_every_keyword_reaches_the_count_in_any_spelling(monkeypatch):
    seen, assess = [], assessment.assess
    monkeypatch.setattr(assessment, "assess", lambda *given: seen.append(given) or assess(*given))
    count_resources(
        SMALL, "Paper", work="DIRTY", precision="1e-8", device="Line", verify="Sampled", seed="3"
    )
    ((_, _, settings),) = seen
    wanted = {"work": "dirty", "precision": 1e-8, "device": "line", "verify": "sampled", "seed": 3}
    assert settings.model_dump() == wanted | {"cost_model": "unitary"}


def test_a_misspelt_keyword_gets_the_nearest_one():
    with pytest.raises(ValueError, match=r"unknown key 'devise' \(did you mean 'device'"):
        count_resources(SMALL, devise="line")


def test_bad_values_get_one_plain_line_each():
    with pytest.raises(ValueError, match="did you mean 'dirty'") as caught:
        count_resources(SMALL, work="dirt", seed=-1)
    assert type(caught.value) is ValueError
    assert [line.split(":")[0] for line in str(caught.value).splitlines()] == ["work", "seed"]


def test_the_warning_points_at_the_caller():
    with pytest.warns(RuntimeWarning, match="set precision to auto") as caught:
        count_resources(SMALL, precision=0.5)
    assert [warning.filename for warning in caught] == [__file__]
