"""Any formula or config gets an answer: its right value, or a refusal. None hangs or crashes."""

import itertools
import json
import math
import random
import re

import numpy as np
import pytest

from burgersflow import Problem
from burgersflow.config.parsing import ConfigError, load_study
from burgersflow.equations.constants import Constants
from burgersflow.equations.equation import read_equation
from burgersflow.inputs.formulas import parse

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
PYTHON = {name: getattr(math, name) for name in ("sin", "cos", "tanh", "pi")}


@pytest.fixture
def load(tmp_path):
    def load(text):
        (path := tmp_path / "study.yaml").write_text(text)
        return load_study(path)

    return load


def doubling(merge):
    """Forty anchors, each of which holds the one before it twice."""
    lines = (f"a{k + 1}: &a{k + 1} {merge.replace('@', f'*a{k}')}\n" for k in range(40))
    return "a0: &a0 {k: 1}\n" + "".join(lines)


def chain(first, count=3000):
    """Constants that each use the next one in the file."""
    return {f"c{k}": f"c{k - 1} + 1" for k in range(count, 0, -1)} | {"c0": first}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"problem: {{equation: u_xx + {'(' * 9}x*t{')**8' * 9}}}", "more than 100 factors"),
        (
            f"problem: {{equation: ((sin({'+'.join(['sin(x)'] * 60)})*t)**8)**8*(x+t)**8}}",
            "more than 50,000 operations",
        ),
        (f"problem: {{initial: 0x{'f' * 5000}}}", "line 1: the number is too large"),
        (f"problem: {{initial: {10**400}}}", "not a finite number"),
        (doubling("{<<: [@, @]}"), "more than 1,000,000 values"),
        (doubling("{? [@, @] : 1}"), "more than 1,000,000 values"),
        ("a: &a {<<: *a}", "nested more than"),
        (f"a: &a {'x' * 50_000}\nproblem: {{nu: [{'*a, ' * 2000}]}}", "1,000,000 values"),
        (
            "problem: {constants: {a: &a {linear: [0, 1, 100000]}, "
            + ", ".join(f"a{k}: *a" for k in range(1000))
            + "}}",
            "more than 10\\^30 points",
        ),
    ],
    ids=[
        "powers",
        "long base",
        "number",
        "start",
        "merges",
        "keys",
        "own merge",
        "long text",
        "ranges",
    ],
)
def test_a_short_config_that_stands_for_a_huge_one_is_refused(load, text, cause):
    with pytest.raises(ConfigError, match=cause):
        load(text)


def test_a_constant_must_be_named_by_text(load):
    with pytest.raises(ConfigError, match="should be a valid string"):
        load("problem: {constants: {1.5: 2}, nu: 1/a}")


def test_merge_keys_still_merge(load):
    study = load("cases:\n- problem: &small {n_x: 2, nu: 3}\n- problem: {<<: *small, nu: 5}")
    assert [(problem.n_x, problem.nu) for problem in study.problems] == [(2, 3), (2, 5)]


def test_a_long_chain_of_constants_is_worked_out():
    assert Problem(constants=chain(0.5), nu="c3000").nu == 3000.5


@pytest.mark.parametrize(("first", "cause"), [("1/0", "not a finite"), ("c3000", "circular")])
def test_a_long_chain_of_constants_is_refused_for_its_cause(first, cause):
    with pytest.raises(ValueError, match=f"constants.c0: .*{cause}"):
        Problem(constants=chain(first))


def test_a_forcing_of_very_many_terms_is_summed():
    term = "(x+sin({0}*x)+cos(x)+t+x*t)**3"
    text = "+".join(term.format(k) for k in range(40))
    (steady, *_) = read_equation(text, Constants()).forcings
    expected = sum((0.3 + math.sin(0.3 * k) + math.cos(0.3)) ** 3 for k in range(40))
    assert steady.f.at({"x": 0.3}) == pytest.approx(expected)


def random_formula(rng, names, depth):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice([*names, *names, "pi", "2", "0.5", "3e-1"])
    a, b = (random_formula(rng, names, depth - 1) for _ in range(2))
    shapes = ["{}+{}", "{} - {}", "{}*{}", "({})*({})", "{}/(2 + sin({}))", "-{}", "({})**2"]
    return rng.choice([*shapes, "sin({})", "cos({})", "tanh({})"]).format(a, b)


def test_a_formula_has_the_value_that_python_gives_it():
    rng = random.Random(0)
    for _ in range(400):
        text, x = random_formula(rng, ["x", "a"], 4), rng.uniform(-2, 2)
        expected = eval(text, PYTHON | {"x": x, "a": 1.5})
        found = parse(text.replace("**", rng.choice(["**", "^"])), {"a": 1.5}, ["x"]).at({"x": x})
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-9), text


def test_an_equation_that_is_accepted_multiplies_out_to_its_own_value():
    rng, accepted, fields = random.Random(1), 0, ["u", "u_x", "u_xx"]
    for _ in range(1000):
        text = random_formula(rng, rng.choice([fields, ["x", "t"], [*fields, "x", "t"]]), 3)
        try:
            equation = read_equation(text, Constants())
        except ValueError:
            continue
        at = {name: rng.uniform(-2, 2) for name in [*fields, "x", "t"]}
        found = sum(
            weight * (varying.at(at) if varying else 1) * np.prod([at[fields[k]] for _, (k,) in ks])
            for _, weight, ks, varying in equation.pde_terms
        )
        found += sum(forcing.f.at(at) * forcing.g.at(at) for forcing in equation.forcings)
        assert found == pytest.approx(eval(text, PYTHON | at), rel=1e-9, abs=1e-9), text
        accepted += 1
    assert accepted > 300


def damaged(rng, text, pieces):
    """The text with a few of its words and marks replaced, dropped or added to."""
    tokens = re.findall(r"[\w.]+|\W", text)
    for _ in range(rng.randint(1, 2)):
        place = rng.randrange(len(tokens))
        tokens[place : place + rng.randint(0, 1)] = [rng.choice(["", *pieces])]
    return "".join(tokens)


def test_a_damaged_formula_is_read_or_refused_under_its_key():
    rng = random.Random(2)
    pieces = [
        *"()*/^-.,=_xtué0<&;²β",
        *["where", "diff", "dt", "laplace", "u_t = ", "∇²", "du/dt"],
        "**",
        "1e999",
        "1e-320",
        "d_dx",
        "np.",
        "u_t",
        " if ",
        "1j",
        "exp",
    ]
    for _ in range(600):
        key, names = rng.choice([("equation", ["u", "x", "t"]), ("initial", ["x"]), ("x_min", [])])
        text = damaged(rng, random_formula(rng, names, 3), pieces)
        try:
            Problem(**{key: text})
        except ValueError as error:
            assert str(error).startswith(key), text  # noqa: PT017


CONFIG = """\
problem: &p
  n_x: [4, 8]
  alpha: 2
  nu: {log: [0.1, 1, 2]}
  constants: {a: 2, b: 1/a}
  initial: {kind: sine, amplitude: b}
  length: 2*pi
  scale: 1
vqls: {optimizer: {name: cg, gtol: 1e-5}, layers: 1, seed: {range: 2}}
readout: {level: 1}
cases:
  - problem: {<<: *p, n_t: 2}
"""
YAML_PIECES = [*"[]{}:,-?&*!|>'\"#\n\t ", "*p", "null", "true", "-1", "0", "1e300", ".nan", ".inf"]
YAML_PIECES += ["[]", "{}", "[[1]]", "{1: 2}", "2001-01-01", "!!set ", "!!binary ", "<<", "9" * 30]


@pytest.mark.parametrize("seed", range(2))
def test_a_damaged_config_is_read_or_refused(load, seed):
    rng, outcomes = random.Random(seed), set()
    for _ in range(100):
        try:
            outcomes.add(isinstance(load(damaged(rng, CONFIG, YAML_PIECES)).cautions, list))
        except ConfigError:
            outcomes.add(False)
    assert outcomes == {True, False}


def test_a_grid_is_every_combination_in_any_order_of_its_keys(load):
    rng = random.Random(3)
    choices = {"n_x": [2, 4, 8], "n_t": [2, 4, 8], "alpha": [1, 2], "nu": [0.0, 0.25, 1e-3]}
    for _ in range(20):
        axes = {key: rng.sample(values, rng.randint(1, 2)) for key, values in choices.items()}
        study = load(json.dumps({"problem": dict(rng.sample(sorted(axes.items()), len(axes)))}))
        found = [tuple(getattr(problem, key) for key in axes) for problem in study.problems]
        assert found == list(itertools.product(*axes.values()))
