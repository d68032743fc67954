import math
import re

import numpy as np
import pytest

from burgersflow.inputs.formulas import number, parse


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.01/pi", 0.01 / math.pi),
        (" 2 * \N{GREEK SMALL LETTER PI}\n", 2 * math.pi),
        ("-2^2", -4),
        ("2**3**2", 512),
        ("2*3^2", 18),
        ("1 - 2 - 3", -4),
        ("8/4/2", 1),
        ("2\N{MIDDLE DOT}3 \N{EN DASH} 2\N{MULTIPLICATION SIGN}2", 2),
        ("\N{MINUS SIGN}1e-3", -0.001),
        ("sqrt(Re)*sech(0) + log(exp(2))", 12),
    ],
)
def test_arithmetic_is_as_in_print(text, value):
    assert number(text, {"Re": 100}) == pytest.approx(value, rel=1e-15)


def test_a_formula_is_sampled_on_arrays_even_if_it_is_constant():
    x = np.array([0, 0.5, 1.5])
    np.testing.assert_allclose(parse("-sin(pi*x)", {}, ["x"]).sample("x", x), [0, -1, 1])
    assert parse("3", {}, ["x"]).sample("x", x).tolist() == [3, 3, 3]
    with pytest.raises(ValueError, match="not a finite number at x = 0"):
        parse("1/x", {}, ["x"]).sample("x", x)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("2pi", "write each product with *"),
        ("(1 + 2", "check its brackets"),
        ("1 + Pi", "'Pi' at character 5 is an unknown name 'Pi' (did you mean 'pi'?"),
        ("2^2 + foo", "'foo' at character 7"),
        ("sine(1)", "did you mean 'sin'?"),
        ("sin(1, 2)", "needs 1 argument"),
        ("0,5", "no sum, product"),
        ("1/0", "'1/0' at character 1 is not a finite number"),
        ("(-1)**0.5", "not a finite number"),
        ("9**9**9**9", "not a finite number"),
        ("1" + "0" * 400, "not a finite number"),
        ("1j", "no sum, product"),
        ("True", "no sum, product"),
        ("7 // 2", "no sum, product"),
        ("u_t = 1", "give only the right-hand side"),
        ("1+" * 1000 + "1", "2,001 characters; the limit is 2,000"),
        ("-" * 500 + "1", "more than 100 operations deep"),
        ("(" * 300 + "1" + ")" * 300, "cannot be read"),
    ],
    ids=lambda text: text[:20],
)
def test_a_refusal_names_the_place_and_the_cause(text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        number(text, {})


@pytest.mark.parametrize(
    "text", ["open('made', 'w')", "pi.__class__", "__import__(os)", "(lambda: 1)()", "[1][0]"]
)
def test_text_is_never_executed(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="at character"):
        number(text, {})
    assert not list(tmp_path.iterdir())
