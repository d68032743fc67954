"""Answer a misspelt keyword in Python as a misspelt key in a config is answered."""

from collections.abc import Callable
from functools import wraps
from inspect import signature
from typing import ParamSpec, TypeVar

from burgersflow.values.validation import unknown

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def refuses_unknown_keywords(
    function: Callable[Arguments, Returned],
) -> Callable[Arguments, Returned]:
    """Make a function raise a ValueError with "did you mean" for each keyword that it lacks.

    The signature and the docstring stay as they are, for `help` and for type checkers. The wrapper
    adds a frame, so a warning that the function aims at its caller needs `stacklevel=3`.
    """
    known = [name for name in signature(function).parameters if name != "self"]

    @wraps(function)
    def checked(*args: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        faults = [unknown("key", key, known) for key in keywords if key not in known]
        if faults:
            raise ValueError("\n".join(faults))
        return function(*args, **keywords)

    return checked
