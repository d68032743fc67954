"""Validate the initial condition of each of a problem's fields, and check it against the grid."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import TypeAdapter, ValidationError

from burgersflow.equations.constants import FrozenDict
from burgersflow.equations.domain import Domain
from burgersflow.equations.initial import KIND_KEYS, Array, Gaussian, Initial, Typed, Values
from burgersflow.equations.initial_file import File, holds_a_grid, with_grid_values
from burgersflow.equations.initial_function import sampled
from burgersflow.inputs.formula_hints import split_formula_hint
from burgersflow.model.space import Axis
from burgersflow.values.faults import describe
from burgersflow.values.spelling import meant_name

_INITIAL: TypeAdapter[Initial] = TypeAdapter(Initial)
_LONGEST_USUAL_NAME = 3


def is_by_field(given: Any, fields: Sequence[str] | None) -> bool:
    """Whether `initial` holds a condition for each field, and not the keys of a single one."""
    if not isinstance(given, dict):
        return False
    if fields and (len(fields) > 1 or list(given) == list(fields)):
        return True
    # Beside a known single field, a longer name is more likely a wrong key, and is reported as one.
    longest = _LONGEST_USUAL_NAME if fields else math.inf
    return bool(given) and not any(
        meant_name(name, KIND_KEYS) or len(str(name)) > longest for name in given
    )


def is_zero(initial: Initial | Mapping[str, Initial]) -> bool:
    """Whether each field is given by its values, and all of those are 0."""
    every = initial.values() if isinstance(initial, Mapping) else [initial]
    return all(isinstance(each, Values | Array) and not any(each.values) for each in every)


def _require_shape(initial: Values | Array, axes: Sequence[Axis]) -> None:
    shape = tuple(axis.size for axis in axes)
    if isinstance(initial, Values) and len(axes) == 1:
        if len(initial.values) != shape[0]:
            raise ValueError(f"{len(initial.values)} values were given, but n_x is {shape[0]}")
    elif (given := getattr(initial, "shape", (len(initial.values),))) != shape:
        names = ", ".join(f"n_{axis.name}" for axis in axes)
        raise ValueError(f"the array has the shape {given}, but ({names}) is {shape}")


def _one_field(
    given: Any, axes: Sequence[Axis] | None, constants: Mapping[str, float] | None, context: Any
) -> Initial:
    """One field's initial condition. Without a grid or constants, their checks are skipped."""
    if axes:
        given = sampled(given, axes) if callable(given) else with_grid_values(given, axes, context)
    elif callable(given) or hasattr(given, "dims") or holds_a_grid(given, context):
        given = Gaussian()  # with a faulty grid no problem comes of this, so any condition will do
    initial = _INITIAL.validate_python(given, context=context)
    if isinstance(initial, Typed) and constants is not None:
        return initial.read_with(constants, "".join(a.name for a in axes) if axes else "xyz")
    if isinstance(initial, File) and axes:
        initial.check(axes[0].size, Domain.of(axes[0]))
    if isinstance(initial, Values | Array) and axes:
        _require_shape(initial, axes)
        return Values(values=initial.values) if len(axes) == 1 else initial
    return initial


def _is_a_whole_file(given: Any) -> bool:
    """Whether some keys name a file, and choose no one column of it."""
    keys = {key for key in given if given[key] is not None} if isinstance(given, dict) else set()
    return "path" in keys and keys <= {"kind", "path", "x_column", "endpoint"}


def _by_its_name(given: Any, field: str) -> Any:
    """In a system, a file gives each field the column of its own name, unless one is chosen.

    The rules for a single field look for a velocity, and would give that to every field.
    """
    may_have_names = _is_a_whole_file(given) and not str(given["path"]).endswith(".npy")
    return given | {"column": field} if may_have_names else given


def _one_for_each(fields: Sequence[str]) -> str:
    example = ", ".join(f"{field}: ..." for field in fields)
    return f"give one for each field of the equation, as {{{example}}}"


def fitted(
    given: Any,
    *,
    fields: Sequence[str] | None,
    axes: Sequence[Axis] | None,
    constants: Mapping[str, float] | None,
    context: Any,
) -> Initial | FrozenDict[Initial]:
    """A problem's `initial`: that of its one field, or by name and in order that of each field.

    The fields, the axes and the constants are each None where the keys that set them are faulty.
    """
    if hasattr(given, "data_vars"):  # an xarray Dataset, which may hold more than the fields
        names = fields if fields and set(fields) <= set(given.data_vars) else given.data_vars
        given = {name: given[name] for name in names}
    elif fields and len(fields) > 1 and _is_a_whole_file(given):
        given = {field: given | {"column": field} for field in fields}
    if not is_by_field(given, fields):
        if fields and len(fields) > 1:
            raise ValueError(_one_for_each(fields))
        return _one_field(given, axes, constants, context)
    fields = fields or list(given)
    if given.keys() != set(fields):
        if given.keys() <= KIND_KEYS - set(fields):
            raise ValueError(_one_for_each(fields))
        raise ValueError(
            f"it has {', '.join(map(str, given))}, but the fields of the equation are "
            f"{', '.join(fields)}{split_formula_hint(given)}"
        )
    if len(fields) > 1:
        given = {field: _by_its_name(each, field) for field, each in given.items()}
        context = {**(context or {}), "in_a_system": True}
    found, faults = {}, []
    for field in fields:
        try:
            found[field] = _one_field(given[field], axes, constants, context)
        except ValidationError as error:
            faults += [f"for {field}, {line}" for line in describe(error, tagged=True)]
        except ValueError as error:
            faults.append(f"for {field}, {error}")
    if faults:
        raise ValueError("\n".join(faults))
    return found[fields[0]] if len(fields) == 1 else FrozenDict(found)
