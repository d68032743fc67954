"""Building blocks of the validated value types."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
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


class KeysError(ValueError):
    """A fault in which keys were given, rather than in their values.

    Attributes:
        keys: The keys to take out, so that the search for faults can go on.
        meant: The keys whose values are in doubt after that.
    """

    def __init__(self, message: str, keys: Sequence[Any] = (), meant: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.keys, self.meant = keys, meant


def _nearest(given: object, known: Sequence[str]) -> list[str]:
    """The known name that is most like the given one; an empty list if none is near."""
    return get_close_matches(str(given).lower(), known, n=1)


def unknown(what: str, given: object, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one if any is near."""
    names = list(known)
    near = _nearest(given, names)
    hint = f"did you mean {near[0]!r}? " if near else ""
    return f"unknown {what} {given!r} ({hint}known: {', '.join(names)})"


def _bare(name: object) -> str:
    """A name in lower case, without `-`, `_` and white space."""
    return re.sub(r"[-_\s]", "", str(name)).lower()


def same_name(first: object, second: object) -> bool:
    """Whether two names differ at most in letter case, `-` and `_`."""
    return _bare(first) == _bare(second)


def choose(what: str, given: object, known: Iterable[str]) -> str:
    """The entry of `known` that `given` spells, in any letter case and with `-` or `_`."""
    names = {_bare(name): name for name in known}
    if _bare(given) not in names:
        raise ValueError(unknown(what, given, names.values()))
    return names[_bare(given)]


def one_of(what: str, known: Iterable[str]) -> BeforeValidator:
    """A field validator that applies `choose`."""
    return BeforeValidator(lambda given: choose(what, given, known))


def named(what: str) -> GetPydanticSchema:
    """A field validator that applies `choose` to the values of the `Literal` that it annotates."""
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
    """Stands in for a number whose text could not be read, until its key is validated."""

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
        """Refuse all unknown keys at once, each with the nearest known one."""
        if isinstance(data, dict) and cls.model_config["extra"] == "forbid":
            known = [*cls.model_fields, *cls.other_keys]
            if strangers := [key for key in data if key not in cls.model_fields]:
                lines = [unknown("key", key, known) for key in strangers]
                meant = [name for key in strangers for name in _nearest(key, known)]
                raise KeysError("\n".join(lines), strangers, meant)
        return data
