"""A problem's named constants, and the formulas that may stand in place of its numbers."""

import keyword
import re
from collections.abc import Collection, Mapping
from typing import Any, NoReturn

from burgersflow.equations.polynomial import DERIVATIVE, FIELDS
from burgersflow.inputs.formulas import FUNCTIONS, number
from burgersflow.values.validation import Unreadable

_TAKEN = {*FIELDS, DERIVATIVE, *FUNCTIONS, "x", "t", "pi"}


class Constants(dict[str, float]):
    """Numbers by name. Unlike a plain dict it cannot change, so it can be part of a value."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Constants, (dict(self),)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("constants cannot be changed; make another Problem")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


def checked_names(constants: Mapping[str, float]) -> Constants:
    """The constants in the order of their names, each of which a formula must be able to use."""
    for name in constants:
        if name == "nu":
            raise ValueError("'nu' is a key of the problem itself; set it there")
        if name in _TAKEN or keyword.iskeyword(name):
            raise ValueError(f"{name!r} already has a meaning in a formula; choose another name")
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
            raise ValueError(f"{name!r} must be a letter, followed by letters, digits or '_'")
    return Constants(sorted(constants.items()))


def worked_out(given: Any, names: Mapping[str, float]) -> Any:
    """The number that a formula comes to, or each in a list. Anything else is left as it is."""
    if isinstance(given, list | tuple):
        return [worked_out(item, names) for item in given]
    if not isinstance(given, str):
        return given
    try:
        float(given)
    except ValueError:
        try:
            value = number(given, names)
        except ValueError as error:
            return Unreadable(f"should be a number or a formula: {error}")
        return int(value) if value.is_integer() else value  # so that 2**10 can be a count
    return given


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def _known_values(given: Mapping[str, Any]) -> dict[str, float]:
    """The names whose formulas can be worked out. They may use one another, in any order."""
    known: dict[str, float] = {}
    while True:
        tried = {
            name: worked_out(value, known) for name, value in given.items() if name not in known
        }
        found = {name: float(value) for name, value in tried.items() if _is_number(value)}
        if not found:
            return known
        known |= found


def with_numbers(
    settings: dict[str, Any], numeric: Collection[str], texts: Collection[str], nu: float
) -> dict[str, Any]:
    """A problem's settings, with a number in place of each formula that stands for one.

    Args:
        settings: The keys that were given.
        numeric: Those that take a number.
        texts: The keys of `initial` that take no number.
        nu: The default viscosity.
    """
    constants, initial = settings.get("constants"), settings.get("initial")
    given = constants if isinstance(constants, Mapping) else {}
    names = _known_values({**given, "nu": settings.get("nu", nu)})
    changes = {key: worked_out(settings[key], names) for key in numeric if key in settings}
    if given:
        changes["constants"] = {name: worked_out(value, names) for name, value in given.items()}
    if isinstance(initial, dict):
        changes["initial"] = {
            key: value if key in texts else worked_out(value, names)
            for key, value in initial.items()
        }
    return settings | changes
