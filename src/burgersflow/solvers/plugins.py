"""Users' own ansätze and optimizers, named as `module:function`."""

import inspect
import pkgutil
import re
from collections.abc import Callable, Iterable
from typing import Any

from burgersflow.values.validation import choose

PATTERN = r"^[\w.]+:[\w.]+$"


def is_plugin(name: str) -> bool:
    """Whether a name is a user's `module:function`, and not a shipped one."""
    return ":" in name


def load(name: str) -> Callable[..., Any]:
    """Import the function that `module:function` names, or raise a ValueError that says why not."""
    if not re.fullmatch(PATTERN, name) or name.partition(":")[0].endswith(".py"):
        raise ValueError(f"{name!r} is not of the form module:function, with no folder and no .py")
    try:
        function: Callable[..., Any] = pkgutil.resolve_name(name)
    except Exception as error:  # importing runs the user's code
        raise ValueError(f"cannot load {name!r}: {type(error).__name__}: {error}") from error
    if not callable(function):
        raise ValueError(f"{name!r} is not a function")
    return function


def name_of(what: str, given: Any, known: Iterable[str]) -> str:
    """The shipped name that `given` spells, or the name of a plug-in that loads."""
    if callable(given):
        name = f"{getattr(given, '__module__', '')}:{getattr(given, '__qualname__', '<object>')}"
        if "<" in name or load(name) is not given:
            raise ValueError(f"the {what} must be a function at the top level of a module")
        return name
    if isinstance(given, str) and is_plugin(given):
        load(given.strip())
        return given.strip()
    return choose(what, given, known)


def wanted(function: Callable[..., Any], **offered: Any) -> dict[str, Any]:
    """Those of the `offered` arguments that `function` names."""
    names = inspect.signature(function).parameters
    return {key: value for key, value in offered.items() if key in names}


def modules_of(names: Iterable[str]) -> list[str]:
    """The modules that the plug-ins among `names` are loaded from."""
    return [name.partition(":")[0] for name in names if is_plugin(name)]
