from inspect import signature

import pytest

from burgersflow.values.keywords import refuses_unknown_keywords


def area(width: float, *, height: float = 2.0) -> float:
    """The area of a rectangle."""
    return width * height


def test_the_function_keeps_its_signature_and_its_result():
    checked = refuses_unknown_keywords(area)
    assert signature(checked) == signature(area)
    assert checked.__doc__ == area.__doc__
    assert (checked(3), checked(width=3, height=4)) == (6, 12)


def test_each_unknown_keyword_is_named_with_the_nearest_one():
    with pytest.raises(ValueError, match=r"'heigth' \(did you mean 'height'.*\n.*'colour' \(known"):
        refuses_unknown_keywords(area)(3, heigth=4, colour="red")
