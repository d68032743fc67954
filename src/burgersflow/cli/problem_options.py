"""Command-line options made from the fields of `Problem`, so that a new field is a new flag.

Reading the fields loads pydantic and NumPy, which `burgersflow --help` is not to wait for. So a
command gets these options only once the command line names it.
"""

import re
from collections.abc import Callable
from copy import copy
from inspect import Parameter, Signature, signature
from types import UnionType
from typing import TYPE_CHECKING, Annotated, Any, Literal, Union, get_args, get_origin

import typer
from typer.core import TyperCommand

from burgersflow.cli.errors import refuse

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo

Command = Callable[..., None]
Constant = Annotated[
    list[str] | None,
    typer.Option(help="A number for use in every formula; may be repeated.", metavar="NAME=VALUE"),
]
_BY_FIELD = {"equation": "'h_t = ...'", "initial": "h=VALUE", "pivot": "h=VALUE"}
"""The flags that a system repeats for each of its fields, and how they then read."""


class DefaultOf(str):
    """As an option's `show_default`, a key of a config whose default is shown: "resources.work"."""


def _with_shown_default(parameter: Parameter) -> Parameter:
    """Return the parameter with any `DefaultOf` replaced by that key's default."""
    if get_origin(parameter.annotation) is not Annotated:
        return parameter
    kind, option = get_args(parameter.annotation)
    if not isinstance(option.show_default, DefaultOf):
        return parameter
    from burgersflow.decomposition.methods import DEFAULT_METHOD
    from burgersflow.estimation.settings import EstimateSettings
    from burgersflow.resources.assumptions import ResourceSettings

    defaults = {"decomposition": DEFAULT_METHOD}
    for section, settings in {"resources": ResourceSettings, "estimate": EstimateSettings}.items():
        defaults |= {f"{section}.{key}": value for key, value in settings()}
    option = copy(option)
    option.show_default = str(defaults[option.show_default])
    return parameter.replace(annotation=Annotated[kind, option])


def _option_type(annotation: Any) -> type | None:
    """Return the type to read a field's flag as, or None if the field is no single value."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return type(arguments[0])
    if origin is Annotated:
        return _option_type(arguments[0])
    if origin in (Union, UnionType):
        types = {_option_type(member) for member in arguments} - {None}
        return str if len(types) > 1 else next(iter(types), None)  # the model parses the text
    return annotation if annotation in (bool, int, float, str) else None


def flag_fields() -> dict[str, "FieldInfo"]:
    """Return the keys of a problem that a flag can give, each with its pydantic field."""
    from burgersflow.equations.grid import Extents
    from burgersflow.equations.problem import Problem

    fields = Problem.model_fields | {key: Extents.model_fields[key] for key in Problem.other_keys}
    return {
        key: field
        for key, field in fields.items()
        if key in _BY_FIELD or _option_type(field.annotation)
    }


def _option(key: str, field: "FieldInfo") -> Parameter:
    """Return the Typer parameter for a key. It is None unless the user gives the flag."""
    has_default = isinstance(field.default, int | float | str)
    kind = _option_type(field.annotation)
    repeated = f" For a system, repeat it as {_BY_FIELD[key]}." if key in _BY_FIELD else ""
    option = typer.Option(
        help=f"{field.description}{repeated}",
        show_default=has_default and str(field.default),
        metavar="NUMBER" if kind in (int, float) else None,
    )
    # A number may be a formula, so it is passed on as text.
    read_as = list[str] if repeated else bool if kind is bool else str
    annotation = Annotated[read_as, option]  # type: ignore[valid-type]
    return Parameter(key, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _by_name(flag: str, assignments: list[str]) -> dict[str, str]:
    """Return the values of a repeated flag such as `--constant`, by name."""
    found = {}
    for assignment in assignments:
        name, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals or name in found:
            cause = f"{name!r} is given twice" if equals else f"{assignment!r} is not NAME=VALUE"
            refuse(f"--{flag}: {cause}")
        found[name] = value
    return found


def _one_or_by_field(key: str, texts: list[str]) -> str | dict[str, str]:
    """Return the value of a flag that may be given for each field, or with `;` between them."""
    joined = "; ".join(texts)
    if key == "equation":
        return joined if "=" in joined else texts[-1]
    if not any(re.match(r"\s*\w+\s*=(?!=)", text) for text in texts):
        return texts[-1]
    return _by_name(key, [part for part in joined.split(";") if part.strip()])


def _with_options(command: Command) -> Command:
    """Return `command` with an option for each key in place of its first argument."""
    fields = flag_fields()

    def run(**values: Any) -> None:
        problem = {key: values.pop(key) for key in fields}
        for key in _BY_FIELD:
            problem[key] = _one_or_by_field(key, problem[key]) if problem[key] else None
        problem["constants"] = _by_name("constant", values.pop("constant") or []) or None
        command({key: value for key, value in problem.items() if value is not None}, **values)

    _, *own = signature(command).parameters.values()
    parameters = [_option(key, field) for key, field in fields.items()]
    parameters += [Parameter("constant", Parameter.KEYWORD_ONLY, default=None, annotation=Constant)]
    parameters += [_with_shown_default(each).replace(kind=Parameter.KEYWORD_ONLY) for each in own]
    run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    return run


def add_problem_command(app: typer.Typer, command: Command) -> None:
    """Register a command whose first argument is a dict of the problem's keys that were given."""

    class Placeholder(TyperCommand):
        """Stands in the list of commands, and hands its command line to the real one."""

        def make_context(self, *args: Any, **kwargs: Any) -> Any:
            real = typer.Typer(add_completion=False)
            real.command(self.name, help=self.help)(_with_options(command))
            return typer.main.get_command(real).make_context(*args, **kwargs)

    app.command(command.__name__, cls=Placeholder, help=command.__doc__)(lambda: None)
