"""Find the samples in one array, or among the named arrays of an archive."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from burgersflow.inputs.binary.numpy_files import NamedArrays
from burgersflow.inputs.columns.choice import NO_X, Candidates, Selection, identify, is_monotonic
from burgersflow.inputs.samples import Samples, check_size, describe_source
from burgersflow.values.arrays import Reals
from burgersflow.values.validation import is_power_of_two

_IMAGINARY_ROUNDING = 1e-6  # of the peak; an inverse FFT leaves less


def _real(vector: NDArray[Any], label: str) -> list[float]:
    """The values of a vector whose imaginary part, if it has one, is only rounding."""
    check_size(len(vector))
    real = vector.real.astype(float)
    if np.iscomplexobj(vector):
        limit = _IMAGINARY_ROUNDING * np.abs(real).max()
        if np.isfinite(limit) and not np.abs(vector.imag).max() <= limit:
            raise ValueError(f"{label} has an imaginary part; expected real numbers")
    values: list[float] = real.tolist()
    return values


def _indices(count: int) -> list[str]:
    """The places of this many samples in an array, for messages."""
    return [f"index {k}" for k in range(count)]


def _without_x(vector: NDArray[Any], label: str) -> Samples:
    """The samples in a lone vector, which is refused if it starts with the count of the others.

    Such a count comes along when a text file is loaded and saved as an array. The first value is
    taken as a sample if the vector has a grid's size with it, or if the last value repeats it.
    """
    u = _real(vector, label)
    if u[0] == len(u) - 1 and u[-1] != u[0] and not is_power_of_two(len(u)):
        raise ValueError(
            f"{label} starts with {len(u) - 1}, which may be a count of the values. If so, remove "
            "it. If it is a sample, save x beside u"
        )
    return Samples(None, u, _indices(len(u)), describe_source(label, None))


def _holds_rows(array: NDArray[Any], selection: Selection) -> bool:
    """Whether each quantity of a two-dimensional array is a row rather than a column."""
    if array.shape == (2, 2):
        raise ValueError("has the shape (2, 2), in which x may be the first row or column")
    if 2 in array.shape:
        return len(array) == 2
    if selection.u is None:
        raise ValueError(
            f"has the shape {array.shape}; expected (N,) for u, or (N, 2) for x and u. Give the "
            "numbers of the columns, from 0, as `column` and `x_column`"
        )
    # x runs along the axis in which it is monotonic.
    x = selection.x if isinstance(selection.x, int) else 0
    in_row, in_column = (x < len(side) and is_monotonic(side[x].real) for side in (array, array.T))
    if selection.x != NO_X and in_row != in_column:
        return in_row
    if len(array) <= array.shape[1]:
        raise ValueError(
            f"has the shape {array.shape}, in which x may run along either axis; "
            "save x and u as two arrays of a .npz file"
        )
    return False


def from_array(array: NDArray[Any], selection: Selection) -> Samples:
    """The samples in a vector u, or in an array that is a table without a header."""
    shape, array = array.shape, np.atleast_1d(array.squeeze())
    if array.ndim > 2 or not array.size:
        raise ValueError(f"has the shape {shape}; expected (N,) for u, or (N, 2) for x and u")
    in_rows = array.ndim == 2 and _holds_rows(array, selection)
    vectors = array if in_rows else np.atleast_2d(array.T)
    noun = "row" if in_rows else "column"
    columns = Candidates(None, len(vectors), lambda k: vectors[k].real.astype(float), noun)
    u, x, x_may_be_index = identify(columns, selection)
    if x is None:
        return _without_x(vectors[u], columns.label(u))
    values = _real(vectors[u], columns.label(u))
    return Samples(
        x=_real(vectors[x], columns.label(x)),
        u=values,
        places=_indices(len(values)),
        taken=describe_source(columns.label(u), columns.label(x)),
        x_may_be_index=x_may_be_index,
    )


def _axis_of_x(x: NDArray[Any], u: NDArray[Any]) -> int:
    """The one axis of u that x runs along. x is a vector, or a mesh grid of u's shape."""
    if x.ndim == 1:
        axes = [axis for axis, size in enumerate(u.shape) if size == len(x)]
    elif x.shape == u.shape:
        axes = [axis for axis in (0, 1) if (x == x.take([0], 1 - axis)).all()]
    else:
        axes = []
    if len(axes) != 1:
        how_many = "both axes match" if axes else "no axis matches"
        raise ValueError(
            f"u has the shape {u.shape} and x the shape {x.shape}, so {how_many} x; "
            "save x and one snapshot as vectors of one length"
        )
    return axes[0]


def from_archive(arrays: NamedArrays, selection: Selection) -> Samples:
    """The samples in the arrays x and u; of a two-dimensional u, its first snapshot."""
    # Single numbers, such as nu, are no candidates.
    entries = {name: a for name, a in arrays.items() if a is None or a.size > 1}
    names = list(entries)
    if not names:
        raise ValueError("holds no array of numbers")

    def values(k: int) -> Reals:
        """The numbers of array k as one vector; NaN if it holds none."""
        array = entries[names[k]]
        return np.full(1, np.nan) if array is None else array.real.astype(float).ravel()

    columns = Candidates(names, len(names), values, "array")

    def numbers(k: int) -> NDArray[Any]:
        """Array k without its axes of length 1, unless it cannot hold samples."""
        array = entries[names[k]]
        if array is None:
            raise columns.refusal(f"{names[k]!r} is no plain array of numbers")
        if array.squeeze().ndim > 2:
            raise ValueError(f"{names[k]!r} has the shape {array.shape}; it may have two axes")
        return array.squeeze()

    if len(names) == 1 and numbers(0).ndim == 2:  # a whole table, saved under one name
        numbered = Selection(*(None if key == names[0] else key for key in selection))
        table = from_array(numbers(0), numbered)
        return table._replace(taken=f"in array {names[0]!r}, {table.taken}")

    choice = identify(columns, selection)
    u, u_label = numbers(choice.u), f"array {names[choice.u]!r}"
    if u.ndim == 2 and isinstance(selection.u, int):
        raise columns.refusal(f"`column: {selection.u}` may mean a snapshot; name the array")
    if choice.x is None:
        if u.ndim == 2:
            raise columns.refusal(
                f"{u_label} has the shape {u.shape}, and no x tells its axes apart"
            )
        return _without_x(u, u_label)

    x, x_label = numbers(choice.x), f"array {names[choice.x]!r}"
    axis = _axis_of_x(x, u)
    if u.ndim == 2:
        u_label += f" (its first snapshot, {'[:, 0]' if axis == 0 else '[0, :]'})"
        u = u.take(0, 1 - axis)
    if x.ndim == 2:
        x = x.take(0, 1 - axis)
    places, taken = _indices(len(u)), describe_source(u_label, x_label)
    return Samples(_real(x, x_label), _real(u, u_label), places, taken, choice.x_may_be_index)
