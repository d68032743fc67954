"""Validate settings, and report all their faults, each as one line with its key and its cause.

Pydantic stops at an unknown key, and compares keys with one another only when each is valid. To
find the faults behind those, the faulty keys are taken out and the rest is validated again.
"""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from burgersflow.values.validation import KeysError, Value

V = TypeVar("V", bound=Value)
Location = tuple[str | int, ...]
"""The keys and list indices that lead to a value."""
_MAX_ROUNDS = 8
"""Each round uncovers one more layer of faults, and no settings have more layers than this."""
_REQUIRED = "this key is required"
_RELATED_KEYS = (
    {"n_x", "dx", "length", "period", "boundary", "x_min", "walls"},
    {"n_y", "dy", "length_y", "boundary_y", "y_min", "y", "axes"},
    {"n_z", "dz", "length_z", "boundary_z", "z_min", "z", "axes"},
    {"budget", "layers"},
)
"""Keys that are checked together, so that a fault in one may cause a false report on another."""


def _location(detail: ErrorDetails) -> Location:
    """Return the keys that lead to a fault, without the union tags that pydantic puts among them.

    The input cannot tell those from keys: `values` is both a kind of `initial` and its key.
    """
    parts = detail["loc"]
    if parts[:2] == ("optimizer", "shipped"):  # followed by the optimizer's name
        return parts[:1] + parts[3:]
    if parts[:1] in [("initial",), ("optimizer",)]:  # followed by the kind, or by "plugin"
        return parts[:1] + parts[2:]
    return parts


def _cause(detail: ErrorDetails) -> str:
    """Say what is wrong with a value, without pydantic's type code and link."""
    if detail["type"] == "value_error":
        return str(detail["ctx"]["error"])
    if detail["type"] in ("model_type", "model_attributes_type"):
        return f"expected keys and values, got {detail['input']!r}"
    if detail["type"] == "missing":
        return _REQUIRED
    return f"{detail['msg'].removeprefix('Input ')}, got {detail['input']!r}"


def _details(error: ValidationError) -> list[ErrorDetails]:
    """List pydantic's errors, except for defaults that could not be computed from a faulty key."""
    return [detail for detail in error.errors() if detail["type"] != "default_factory_not_called"]


def describe(error: ValidationError, section: str = "", *, tagged: bool = False) -> Iterator[str]:
    """Yield a line for each fault, such as `problem.n_x: 6 is not a power of two`."""
    for detail in _details(error):
        if isinstance(detail["input"], ValueError):  # a fault that was found earlier, in its place
            yield str(detail["input"])
            continue
        parts = detail["loc"][1:] if tagged else _location(detail)  # a union's tag comes first
        steps = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in parts)
        key = (section + "".join(steps)).lstrip(".")
        yield from (f"{key}: {line}" if key else line for line in _cause(detail).splitlines())


def _without(given: Any, location: Sequence[str | int], keys: Sequence[Any]) -> Any:
    """Return a copy of `given` in which the mapping at `location` lacks `keys`."""
    if not isinstance(given, dict):
        return given
    if not location:
        return {key: value for key, value in given.items() if key not in keys}
    inner, *rest = location
    return {k: _without(value, rest, keys) if k == inner else value for k, value in given.items()}


def _without_faulty_keys(given: Any, error: ValidationError) -> tuple[Any, set[str]]:
    """Return the settings without their faulty keys, and the keys whose values are thus unknown."""
    unknown: set[str] = set()
    for detail in _details(error):
        location, cause = _location(detail), detail.get("ctx", {}).get("error")
        if isinstance(cause, KeysError):
            given = _without(given, location, cause.keys)
            unknown |= set(cause.meant)
        elif location:
            given = _without(given, (), location[:1])
            unknown.add(str(location[0]))
    if "equation" in unknown:  # a named one brings its axes
        unknown.add("n_y")
    for words in _RELATED_KEYS:
        if words & unknown:
            unknown |= words
    return given, unknown


def _is_consequence(line: str, unknown: set[str]) -> bool:
    """Whether a fault may arise only because a default has replaced one of the `unknown` keys."""
    key, _, cause = line.partition(": ")
    if "unknown key" in line:
        return False
    if key.rpartition(".")[2] in unknown & {"equation", "initial"}:  # a fault of the default
        return True
    return not unknown.isdisjoint(re.findall(r"\w+", key if cause in (_REQUIRED, "") else cause))


def validate_fully(
    model: type[Value], given: Any, section: str = "", context: Mapping[str, Any] | None = None
) -> tuple[Any, list[str]]:
    """Validate some settings, and go on past their first faults.

    Args:
        model: The class that validates them.
        given: The keys and values.
        section: The key that they stand under, for the messages.
        context: Passed on to the model's validators.

    Returns:
        The model's value for the keys that are valid, or None if there is none; and the faults.
    """
    faults: list[str] = []
    unknown: set[str] = set()
    for _ in range(_MAX_ROUNDS):
        try:
            return model.model_validate(given, context=context), faults
        except ValidationError as error:
            found = describe(error, section)
            faults += [
                line for line in found if not (line in faults or _is_consequence(line, unknown))
            ]
            rest, more = _without_faulty_keys(given, error)
            if rest == given:
                break
            given, unknown = rest, unknown | more
    return None, faults


def validated(model: type[V], given: Mapping[str, Any]) -> V:
    """Build the model from these keys, or raise a ValueError with a line for each fault."""
    value: V
    value, faults = validate_fully(model, dict(given))
    if faults:
        raise ValueError("\n".join(faults))
    return value


class Explaining(type(Value)):  # type: ignore[misc]
    """A metaclass for a value that users make in Python, by calling its class.

    That call raises a ValueError with a line for each fault, and gives each of the value's
    `cautions` as a RuntimeWarning. Validating a config calls no class, and so does neither.
    """

    def __call__(cls, /, **settings: Any) -> Any:
        value: Any = validated(cls, settings)
        for caution in value.cautions:
            warnings.warn(caution, RuntimeWarning, stacklevel=2)
        return value
