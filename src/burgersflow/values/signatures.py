"""The signature that `help` shows for a value type, with plain types in place of pydantic's."""

from collections.abc import Mapping
from functools import reduce
from inspect import Parameter, Signature
from operator import or_
from types import GenericAlias
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic.fields import FieldInfo


def _plain_type(annotation: Any) -> Any:
    """A type without its validators and bounds, such as `float | None`."""
    if get_origin(annotation) is Annotated:
        return get_args(annotation)[0]
    if get_origin(annotation) is Union:
        return reduce(or_, map(_plain_type, get_args(annotation)))
    if get_origin(annotation) is dict:
        return GenericAlias(dict, tuple(map(_plain_type, get_args(annotation))))
    return annotation


def _keyword(name: str, field: FieldInfo) -> Parameter:
    """A field as a keyword, with the type and the default that a user would write."""
    annotation, default = _plain_type(field.annotation), field.default
    if field.default_factory:  # None asks for the default that is computed from other keys
        annotation, default = annotation | None, None
    elif isinstance(field.discriminator, str):  # one of several kinds: its name, or its keys
        annotation, default = str | dict, getattr(default, field.discriminator)
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def show_keywords(model: Any, fields: Mapping[str, FieldInfo]) -> None:
    """Make `help` and `inspect` list these fields as the keywords of a class and its `__init__`."""
    keywords = [_keyword(name, field) for name, field in fields.items()]
    model.__signature__ = Signature(keywords)
    model.__init__.__signature__ = Signature(
        [Parameter("self", Parameter.POSITIONAL_ONLY), *keywords]
    )
