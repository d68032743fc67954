"""The base class `Value` of all validated settings, and the types and validators of its fields."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
    model_validator,
)
from pydantic_core.core_schema import no_info_before_validator_function

from burgersflow.values.spelling import bare, meant_name

_GIVEN_THROUGH = {"xmax": ("length", "x_max - x_min"), "re": ("nu", "U L / Re")}
"""Quantities that have no key of their own: the key that sets each, and that key's value."""


class KeysError(ValueError):
    """An error in the choice of keys, such as an unknown key, rather than in their values.

    Attributes:
        keys: The keys to take out, so that the search for faults can go on.
        meant: The keys whose values are in doubt after that.
    """

    def __init__(self, message: str, keys: Sequence[Any] = (), meant: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.keys, self.meant = keys, meant


def _stands_for(given: object, known: Sequence[str]) -> str | None:
    """Return the known key that was meant, or through which the given quantity is set."""
    key, _ = _GIVEN_THROUGH.get(bare(given), (None, None))
    return key if key in known else meant_name(given, known)


def unknown(what: str, given: object, known: Iterable[str]) -> str:
    """Write the error message for a name that is not among `known`, with a hint if there is one."""
    names = list(known)
    key, value = _GIVEN_THROUGH.get(bare(given), (None, None))
    if key in names:
        hint = f"set {key!r} to {value}; "
    else:
        meant = meant_name(given, names)
        hint = f"did you mean {meant!r}? " if meant else ""
    return f"unknown {what} {given!r} ({hint}known: {', '.join(names)})"


def same_name(first: object, second: object) -> bool:
    """Whether two names differ at most in letter case, `-` and `_`."""
    return bare(first) == bare(second)


def choose(what: str, given: object, known: Iterable[str]) -> str:
    """Return the entry of `known` that `given` spells, in any letter case and with `-` or `_`."""
    names = {bare(name): name for name in known}
    if bare(given) not in names:
        raise ValueError(unknown(what, given, names.values()))
    return names[bare(given)]


def one_of(what: str, known: Iterable[str]) -> BeforeValidator:
    """Make a field validator that accepts any spelling of the `known` names, as `choose` does."""
    return BeforeValidator(lambda given: choose(what, given, known))


def named(what: str) -> GetPydanticSchema:
    """Make a field validator like `one_of`, whose names are those of the annotated `Literal`."""
    return GetPydanticSchema(
        lambda literal, handler: no_info_before_validator_function(
            lambda given: choose(what, given, get_args(literal)), handler(literal)
        )
    )


def is_power_of_two(count: int) -> bool:
    """Whether a count is 1, 2, 4, 8, ..."""
    return count.bit_count() == 1


@dataclass(frozen=True)
class Unreadable:
    """A placeholder for a number whose text could not be read. Validating it raises its cause."""

    cause: str


def _number(value: Any) -> Any:
    """Refuse an `Unreadable`, and true and false, which pydantic would take for 1 and 0."""
    if isinstance(value, Unreadable):
        raise ValueError(value.cause)
    if isinstance(value, bool):
        raise ValueError(f"expected a number, got {str(value).lower()}")
    return value


_NUMBER = BeforeValidator(_number)
Count = Annotated[int, Field(ge=1), _NUMBER]
Natural = Annotated[int, Field(ge=0), _NUMBER]
Real = Annotated[float, Field(allow_inf_nan=False), _NUMBER]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), _NUMBER]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False), _NUMBER]


class Value(BaseModel):
    """An immutable, hashable record that refuses keys it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)
    other_keys: ClassVar[tuple[str, ...]] = ()
    """Keys that a subclass turns into fields before they are checked."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        """Refuse all unknown keys at once, each with the known one that was meant."""
        if isinstance(data, dict) and cls.model_config["extra"] == "forbid":
            known = [*cls.model_fields, *cls.other_keys]
            if unknown_keys := [key for key in data if key not in cls.model_fields]:
                lines = [unknown("key", key, known) for key in unknown_keys]
                meant = [name for key in unknown_keys if (name := _stands_for(key, known))]
                raise KeysError("\n".join(lines), unknown_keys, meant)
        return data
