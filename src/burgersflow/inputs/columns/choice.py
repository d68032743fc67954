"""Decide which column is u and which is x, or refuse to."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from burgersflow.inputs.columns.roles import POSITIONS, VELOCITIES, Role, plain, role_of
from burgersflow.values.arrays import Reals

NO_X = "none"
"""As `x_column`, it says that the samples are evenly spaced, whatever else the file holds."""
_MOST_LISTED = 16
_EVEN = 1e-2  # of the step; files round their numbers


class Selection(NamedTuple):
    """The user's `column` and `x_column`: each a name, a number from 0, or None if not given."""

    u: int | str | None = None
    x: int | str | None = None


class Choice(NamedTuple):
    """The numbers of the columns taken."""

    u: int
    x: int | None
    x_may_be_index: bool = False
    """Nothing names the column x, and it counts 0, 1, 2, ... or 1, 2, 3, ..."""


class Candidates(NamedTuple):
    """The columns of a table, or the arrays of an archive, to choose from."""

    names: Sequence[str] | None
    """None if the file names none."""
    width: int
    values: Callable[[int], Reals]
    """Gives the numbers of one column, with NaN for a cell that holds none."""
    noun: str = "column"

    def label(self, k: int) -> str:
        """A column as messages show it, such as `column 3 'Ux'`."""
        name = f" {self.names[k][:40]!r}" if self.names else ""
        return f"{self.noun} {k}{name}"

    def refusal(self, cause: str) -> ValueError:
        """The error that gives the cause, lists the columns and says how to choose among them."""
        if self.names:
            shown = [f"{k} {name[:24]!r}" for k, name in enumerate(self.names[:_MOST_LISTED])]
            seen = ", ".join(shown) + (", ..." if self.width > _MOST_LISTED else "")
        else:
            seen = f"0 to {self.width - 1}, without names"
        return ValueError(
            f"{cause} (the {self.noun}s are {seen}). Give u as `column` and x as `x_column`, each "
            f"a name or a number from 0; `x_column: {NO_X}` if there is no x"
        )


def is_monotonic(values: Reals) -> bool:
    """Whether the finite values only rise or only fall, repeats aside, and are not all equal."""
    finite = values[np.isfinite(values)]
    return bool((finite[1:] > finite[:-1]).any() != (finite[1:] < finite[:-1]).any())


def lie_on_a_grid(values: Reals) -> bool:
    """Whether the finite values are evenly spaced once they are sorted."""
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    return len(steps) > 1 and bool(np.ptp(steps) < _EVEN * steps.min())


def _is_index(values: Reals) -> bool:
    """Whether the values are 0, 1, 2, ... or 1, 2, 3, ..."""
    return values[0] in (0, 1) and bool((values == values[0] + np.arange(len(values))).all())


def _find(columns: Candidates, key: str, wanted: int | str) -> int:
    """The column that the user's `key` selects. A name may leave out letter case and unit."""
    if isinstance(wanted, int):
        matches = [wanted] if wanted < columns.width else []
    else:
        names = list(enumerate(columns.names or ()))
        matches = (
            [k for k, name in names if name == wanted]
            or [k for k, name in names if plain(name) == plain(wanted)]
            or [k for k, name in names if re.split(r"[(\[]", plain(name))[0] == plain(wanted)]
        )
    if len(matches) != 1:
        how_many = "more than one" if matches else "no"
        raise columns.refusal(f"`{key}: {wanted!r}` matches {how_many} {columns.noun}")
    return matches[0]


def _roles(columns: Candidates, taken: Sequence[int | None]) -> dict[int, Role]:
    """The role of each column that is not taken, without indices: they count for nothing."""
    roles = {}
    for k in range(columns.width):
        role = role_of(columns.names[k]) if columns.names else Role.UNKNOWN
        if role is Role.INDEX:
            values = columns.values(k)
            values = values[np.isfinite(values)]
            if (values == np.round(values)).all() and (values[1:] > values[:-1]).all():
                continue
            role = Role.UNKNOWN
        if k not in taken:
            roles[k] = role
    return roles


def _named_x(columns: Candidates, roles: dict[int, Role]) -> int | None:
    """The column whose name says that it is x, or else a distance; None if there is none."""
    for wanted in (Role.X, Role.DISTANCE):
        found = [k for k, role in roles.items() if role is wanted]
        if len(found) > 1:
            raise columns.refusal(f"more than one {columns.noun} could be x")
        if found:
            return found[0]
    return None


def _named_u(columns: Candidates, roles: dict[int, Role]) -> int | None:
    """The column whose name says that it is u, or else another velocity; None if there is none."""
    names = columns.names or ()
    found = [k for k, role in roles.items() if role in (Role.U, Role.INITIAL_U)]
    if len(found) > 1 and all(roles[k] is Role.U for k in found):
        # Beside a plain u, u_x is a derivative. But among U, Ux and Uy the first is a magnitude.
        bare = [names[k] for k in found if plain(names[k]) == "u"]
        if bare == ["u"] and not {"uy", "u_y"}.intersection(map(plain, names)):
            found = [names.index("u")]
    if not found and Role.LOOSE_U in roles.values():
        found = [k for k, role in roles.items() if role in VELOCITIES]
    if len(found) > 1:
        raise columns.refusal(f"more than one {columns.noun} could be u")
    return found[0] if found else None


def _unnamed_u(columns: Candidates, roles: dict[int, Role], x_is_settled: bool) -> int:
    """The column that can only be u, since it stands alone or after the one column for x."""
    left = list(roles)
    after_x = len(left) == 2 and not x_is_settled and roles[left[0]] is Role.UNKNOWN
    if len(left) == 1 or after_x:
        last = left[-1]
        is_plotted_y = columns.names and re.match(r"[yY](?![a-z])", columns.names[last])
        if roles[last] in (Role.UNKNOWN, Role.OTHER_VELOCITY) or is_plotted_y:
            return last
    raise columns.refusal(f"expected one {columns.noun} u, or the {columns.noun}s x and u")


def _unnamed_x(columns: Candidates, roles: dict[int, Role], u: int, u_is_named: bool) -> Choice:
    """Take the first column for x if it looks like one. `roles` has every column but u."""
    if columns.names and all(role in VELOCITIES for role in roles.values()):
        return Choice(u, None)
    first = min(roles)
    if first < u and roles[first] is Role.UNKNOWN and not u_is_named:
        x = columns.values(first)
        if len(roles) == 1:
            shuffled = lie_on_a_grid(x) and not is_monotonic(columns.values(u))
            if is_monotonic(x) or shuffled or not np.isfinite(x).all() or len(x) < 2:
                return Choice(u, first, x_may_be_index=_is_index(x))
        elif is_monotonic(x) and len(np.unique(x)) == len(x) and not _is_index(x):
            return Choice(u, first)
    shown = repr(columns.names[first][:40]) if columns.names else first
    raise columns.refusal(f"is the {columns.noun} {shown} x?")


def identify(columns: Candidates, selection: Selection) -> Choice:
    """The columns that the user selected, and for the rest those that leave no doubt.

    Raises:
        ValueError: If there is doubt. The message lists the columns.
    """
    u = None if selection.u is None else _find(columns, "column", selection.u)
    x = None
    if selection.x is not None and selection.x != NO_X:
        x = _find(columns, "x_column", selection.x)
    if u is not None and u == x:
        raise columns.refusal(f"`column` and `x_column` are both {columns.label(u)}")

    roles = _roles(columns, taken=[u, x])
    if selection.x is None:
        x = _named_x(columns, roles)
    x_is_settled = x is not None or selection.x == NO_X
    roles = {k: role for k, role in roles.items() if role not in POSITIONS}
    if u is None:
        u = _named_u(columns, roles)
    if u is None:
        u = _unnamed_u(columns, roles, x_is_settled)
    roles.pop(u, None)
    if x_is_settled or not roles:
        return Choice(u, x)
    u_is_named = bool(columns.names and role_of(columns.names[u]) in VELOCITIES)
    return _unnamed_x(columns, roles, u, u_is_named)
