"""Check the keyword arguments of public functions, and show those of value types in `help`."""

from collections.abc import Callable, Mapping
from functools import reduce, wraps
from inspect import Parameter, Signature, signature
from operator import or_
from types import GenericAlias
from typing import Annotated, Any, ParamSpec, TypeVar, Union, get_args, get_origin

from pydantic.fields import FieldInfo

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


def _plain_type(annotation: Any) -> Any:
    """Strip a type of pydantic's validators and bounds, which leaves one such as `float

    None`.
    """
    if get_origin(annotation) is Annotated:
        return _plain_type(get_args(annotation)[0])
    if get_origin(annotation) is Union:
        return reduce(or_, map(_plain_type, get_args(annotation)))
    if get_origin(annotation) is dict:
        return GenericAlias(dict, tuple(map(_plain_type, get_args(annotation))))
    return annotation


def _keyword(name: str, field: FieldInfo) -> Parameter:
    """Turn a field into a keyword parameter, with the type and default that a user would write."""
    annotation, default = _plain_type(field.annotation), field.default
    if field.default_factory:  # None asks for the default that is computed from other keys
        annotation, default = annotation | None, None
    elif hasattr(default, "kind"):  # one of several kinds: its name, or its keys
        annotation, default = str | dict, default.kind
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def show_keywords(model: Any, fields: Mapping[str, FieldInfo]) -> None:
    """Make `help` and `inspect` list these fields as the keywords of a class."""
    keywords = [_keyword(name, field) for name, field in fields.items()]
    model.__signature__ = Signature(keywords)
