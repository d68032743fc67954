"""A problem's named constants, and the formulas that may stand in place of its numbers."""

import keyword
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import Any, NoReturn, TypeVar

from burgersflow.inputs.formulas import number
from burgersflow.inputs.respelling import in_latin, names_in
from burgersflow.values.validation import Unreadable

RESERVED_NAMES = {"x", "t", "pi", "exp", "log", "sqrt", "abs", "sign", "arctan", "sech"}
RESERVED_NAMES |= {"sin", "cos", "tan", "sinh", "cosh", "tanh"}
"""No constant or field may have these names. Those of the other functions are free, since configs
use them for constants: `min` is then the constant, and `min(a, b)` the function."""
_TAKEN = {"u", "u_x", "u_xx", "u_xxx", "u_xxxx", "d_dx", *RESERVED_NAMES}
Item = TypeVar("Item")


class FrozenDict(dict[str, Item]):
    """Items by name. Unlike a plain dict it cannot change, so it can be part of a value.

    Two of them are equal only in the same order, since that of the fields matters.
    """

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, FrozenDict):
            return list(self.items()) == list(other.items())
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a problem's settings cannot be changed; make another Problem")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


Constants = FrozenDict[float]


def checked_names(constants: Mapping[str, float]) -> Constants:
    """The constants in the order of their names, each of which a formula must be able to use."""
    typed_as: dict[str, str] = {}
    for name in constants:
        latin = in_latin(name)
        if latin == "nu":
            raise ValueError("'nu' is a key of the problem itself; set it there")
        if latin in _TAKEN or keyword.iskeyword(latin):
            raise ValueError(f"{name!r} already has a meaning in a formula; choose another name")
        if not re.fullmatch(r"[A-Za-z]\w*", latin, re.ASCII):
            raise ValueError(f"{name!r} must be a letter, followed by letters, digits or '_'")
        if typed_as.setdefault(latin, name) != name:
            raise ValueError(f"{typed_as[latin]!r} and {name!r} are one name in a formula")
    return FrozenDict(sorted(constants.items()))


def by_latin_name(constants: Mapping[Any, Item]) -> dict[str, Item]:
    """The constants under the names that a formula looks up, with Greek letters spelled out."""
    return {in_latin(str(name)): value for name, value in constants.items()}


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


def _in_order_of_use(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, float]]:
    """Work out named formulas that may use one another, each once and after those that it uses.

    Returns:
        By name, a number or an `Unreadable` in place of each formula; and the numbers alone.
    """
    mentioned = {name: names_in(text) for name, text in given.items() if isinstance(text, str)}
    uses = {name: sorted(given.keys() & mentioned.get(name, set())) for name in given}
    order = TopologicalSorter(uses)
    with suppress(CycleError):  # the names that no cycle blocks can still be taken
        order.prepare()
    circular = Unreadable("should be a number or a formula: it rests on a circular definition")
    values: dict[str, Any] = dict.fromkeys(given, circular)
    numbers: dict[str, float] = {}
    while ready := order.get_ready():
        for name in ready:
            if faulty := [used for used in uses[name] if used not in numbers]:
                values[name] = Unreadable(f"its formula uses {faulty[0]!r}, which has no value")
            else:
                values[name] = worked_out(given[name], numbers)
            if _is_number(values[name]):
                numbers[name] = float(values[name])
        order.done(*ready)
    return values, numbers


def with_numbers(
    settings: dict[str, Any],
    numeric: Collection[str],
    texts: Collection[str],
    nu: float,
    *,
    by_field: bool,
) -> dict[str, Any]:
    """A problem's settings, with a number in place of each formula that stands for one.

    Args:
        settings: The keys that were given.
        numeric: Those that take a number.
        texts: The keys of `initial` that take no number.
        nu: The default viscosity.
        by_field: Whether `initial` holds a condition for each field.
    """
    constants, initial = settings.get("constants"), settings.get("initial")
    given = constants if isinstance(constants, Mapping) else {}
    values, names = _in_order_of_use({**by_latin_name(given), "nu": settings.get("nu", nu)})
    changes = {key: worked_out(settings[key], names) for key in numeric if key in settings}
    if "nu" in changes:
        changes["nu"] = values["nu"]
    if given:
        changes["constants"] = {name: values[in_latin(str(name))] for name in given}
    if isinstance(pivot := settings.get("pivot"), Mapping):
        changes["pivot"] = {field: worked_out(value, names) for field, value in pivot.items()}

    def of_a_kind(keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        return {key: x if key in texts else worked_out(x, names) for key, x in keys.items()}

    if isinstance(initial, dict):
        changes["initial"] = (
            {field: of_a_kind(keys) for field, keys in initial.items()}
            if by_field
            else of_a_kind(initial)
        )
    return settings | changes
