"""Decide which column of a file is u and which is x, from their names and their values.

`role_of` classifies a heading, and `identify_columns` makes the choice or refuses an ambiguous
file. The reader of every format returns the chosen columns as `Samples`.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from burgersflow.values.arrays import Reals

NO_X = "none"
"""As `x_column`, it says that the samples are evenly spaced, whatever else the file holds."""
_MAX_LISTED_COLUMNS = 16
_SPACING_TOLERANCE = 1e-2  # of the step; files round their numbers

MAX_SAMPLES = 2**17


class Role(Enum):
    """The quantity that the name of a column stands for."""

    X = auto()
    DISTANCE = auto()
    """The distance along a line. It serves as x if no column is named x."""
    U = auto()
    INITIAL_U = auto()
    FALLBACK_U = auto()
    """Such as `speed` or `u_mean`. It serves as u where there is no other velocity."""
    OTHER_VELOCITY = auto()
    """Such as `U_y` or `u_rms`."""
    COORDINATE = auto()
    """A coordinate other than x."""
    TIME = auto()
    INDEX = auto()
    UNKNOWN = auto()


POSITIONS = frozenset({Role.X, Role.DISTANCE})
VELOCITIES = frozenset({Role.U, Role.INITIAL_U, Role.FALLBACK_U, Role.OTHER_VELOCITY})


def _word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_UNITS = _word_set(
    "m mm cm km um μm ft in s ms sec h mps per l d meter meters metre metres second rad"
)
_INITIAL = _word_set("initial init ic")
_VELOCITY = _word_set("u ux uu usol velocity vel vx")
_FALLBACK_VELOCITY = _word_set("v speed value values")
_OTHER_COMPONENT = _word_set("uy uz vy vz w umag")
_QUALIFIERS = _word_set(
    "mean avg exact sol solution ref num data measured axial streamwise flow inlet"
)
_POSITION = _word_set("position positions pos coordinate coordinates coord coords points location")
_GRID = _word_set("grid axis node nodes cell center centre c i j value values")
_FIRST_COMPONENT = _word_set("x 0 i")
_X_AXIS = _word_set("x xx xs xc cx")
_OTHER_AXIS = _word_set("y z r yy zz yc zc cy cz")
_TIME = _word_set("t tt time times timestep timestamp step iteration iter")
_INDEX = _word_set("index idx i j n no id row unnamed")


def normalized_name(name: str) -> str:
    """Return a name in lower case and without white space, for comparing it with another."""
    return "".join(unicodedata.normalize("NFKC", name).lower().split())


def _words(name: str) -> list[str]:
    """Split a name into words, without its unit: `U:0 (m/s)` gives u and 0."""
    name = re.sub(r"[(\[]\s*(\d+|[ijkyzYZ])\s*[)\]]", r" \1 ", name)  # a component, as in U[1]
    name = re.sub(r"[(\[].*|/.*", "", name)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    words = re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", name.lower())
    return words[:1] + [word for word in words[1:] if word not in _UNITS]


def _velocity_role(words: frozenset[str]) -> Role:
    """Classify the name of a velocity by its words."""
    if words & _VELOCITY and words <= _VELOCITY | _FIRST_COMPONENT | _INITIAL:
        return Role.INITIAL_U if words & (_INITIAL | {"0"}) else Role.U
    if words & _VELOCITY and "v" in words:  # "Velocity v" is the second component
        return Role.OTHER_VELOCITY
    if words <= _VELOCITY | _FALLBACK_VELOCITY | _FIRST_COMPONENT | _INITIAL | _QUALIFIERS:
        return Role.FALLBACK_U
    return Role.OTHER_VELOCITY


def role_of(name: str) -> Role:
    """Classify a heading such as `U (m/s)`, `Points:0` or `x_m`. An empty one is an index."""
    listed = _words(name)
    words = frozenset(listed)
    if not listed:
        return Role.UNKNOWN if name.strip("# ") else Role.INDEX
    if words & _X_AXIS and words <= _X_AXIS | _POSITION | _GRID | {"0", "1"}:
        return Role.X
    if words & _OTHER_AXIS and words <= _OTHER_AXIS | _POSITION | _GRID | {"0"}:
        return Role.COORDINATE
    if words & (_VELOCITY | _FALLBACK_VELOCITY | _OTHER_COMPONENT):
        return _velocity_role(words)
    if words & _POSITION and words <= _POSITION | {"0", "1", "2"}:
        return Role.COORDINATE if words & {"1", "2"} else Role.X
    if listed[0] in ("distance", "dist") or listed == ["arc", "length"]:
        return Role.DISTANCE
    if listed[0] in _TIME and not any(word[0].isdigit() for word in listed):  # t=0 is a snapshot
        return Role.TIME
    if listed[0] in _INDEX or listed[-1] in ("id", "ids", "index"):
        return Role.INDEX
    return Role.UNKNOWN


def is_unit(cell: str) -> bool:
    """Whether a cell is a unit, such as `m/s`, `[Pa]` or `-`, or is empty."""
    if re.fullmatch(r"[(\[].*[)\]]", cell):
        return True
    return _UNITS.issuperset(re.findall(r"[^\W\d]+", cell.lower())) and not cell[:1].isdigit()


class Selection(NamedTuple):
    """The user's `column` and `x_column`: each a name, a number from 0, or None if not given."""

    u: int | str | None = None
    x: int | str | None = None


class ChosenColumns(NamedTuple):
    """The numbers of the columns that hold u and x."""

    u: int
    x: int | None
    x_may_be_index: bool = False
    """Whether x may be a row index: it has no known name, and counts up from 0 or 1."""


class CandidateColumns(NamedTuple):
    """The columns of a table, or the arrays of an archive, to choose from."""

    names: Sequence[str] | None
    """The headings, or None if the file has none."""
    width: int
    values: Callable[[int], Reals]
    """Gives the numbers of one column, with NaN for a cell that holds none."""
    noun: str = "column"

    def label(self, k: int) -> str:
        """Name a column for a message, such as `column 3 'Ux'`."""
        name = f" {self.names[k][:40]!r}" if self.names else ""
        return f"{self.noun} {k}{name}"

    def refusal(self, cause: str) -> ValueError:
        """Build an error that gives the cause, lists the columns and says how to choose one."""
        if self.names:
            shown = [
                f"{k} {name[:24]!r}" for k, name in enumerate(self.names[:_MAX_LISTED_COLUMNS])
            ]
            seen = ", ".join(shown) + (", ..." if self.width > _MAX_LISTED_COLUMNS else "")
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
    return len(steps) > 1 and bool(np.ptp(steps) < _SPACING_TOLERANCE * steps.min())


def _is_index(values: Reals) -> bool:
    """Whether the values are 0, 1, 2, ... or 1, 2, 3, ..."""
    return values[0] in (0, 1) and bool((values == values[0] + np.arange(len(values))).all())


def _find(columns: CandidateColumns, key: str, wanted: int | str) -> int:
    """Find the column that the user's `key` selects. Letter case and unit may be left out."""
    if isinstance(wanted, int):
        matches = [wanted] if wanted < columns.width else []
    else:
        names = list(enumerate(columns.names or ()))
        matches = (
            [k for k, name in names if name == wanted]
            or [k for k, name in names if normalized_name(name) == normalized_name(wanted)]
            or [
                k
                for k, name in names
                if re.split(r"[(\[]", normalized_name(name))[0] == normalized_name(wanted)
            ]
        )
    if len(matches) != 1:
        how_many = "more than one" if matches else "no"
        raise columns.refusal(f"`{key}: {wanted!r}` matches {how_many} {columns.noun}")
    return matches[0]


def _roles(columns: CandidateColumns, taken: Sequence[int | None]) -> dict[int, Role]:
    """Classify the columns that are not yet taken. Row indices are left out."""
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


def _named_x(columns: CandidateColumns, roles: dict[int, Role]) -> int | None:
    """Find the column that is named as x, or else as a distance. Return None if there is none."""
    for wanted in (Role.X, Role.DISTANCE):
        found = [k for k, role in roles.items() if role is wanted]
        if len(found) > 1:
            raise columns.refusal(f"more than one {columns.noun} could be x")
        if found:
            return found[0]
    return None


def _named_u(columns: CandidateColumns, roles: dict[int, Role]) -> int | None:
    """Find the column that is named as u, or else as a velocity. Return None if there is none."""
    names = columns.names or ()
    found = [k for k, role in roles.items() if role in (Role.U, Role.INITIAL_U)]
    if len(found) > 1 and all(roles[k] is Role.U for k in found):
        # Beside a plain u, u_x is a derivative. But among U, Ux and Uy the first is a magnitude.
        bare = [names[k] for k in found if normalized_name(names[k]) == "u"]
        if bare == ["u"] and not {"uy", "u_y"}.intersection(map(normalized_name, names)):
            found = [names.index("u")]
    if not found and Role.FALLBACK_U in roles.values():
        found = [k for k, role in roles.items() if role in VELOCITIES]
    if len(found) > 1:
        raise columns.refusal(f"more than one {columns.noun} could be u")
    return found[0] if found else None


def _unnamed_u(columns: CandidateColumns, roles: dict[int, Role], x_is_settled: bool) -> int:
    """Find u by its position: it is the only column left, or the second of two."""
    left = list(roles)
    after_x = len(left) == 2 and not x_is_settled and roles[left[0]] is Role.UNKNOWN
    if len(left) == 1 or after_x:
        last = left[-1]
        is_plotted_y = columns.names and re.match(r"[yY](?![a-z])", columns.names[last])
        if roles[last] in (Role.UNKNOWN, Role.OTHER_VELOCITY) or is_plotted_y:
            return last
    raise columns.refusal(f"expected one {columns.noun} u, or the {columns.noun}s x and u")


def _unnamed_x(
    columns: CandidateColumns, roles: dict[int, Role], u: int, u_is_named: bool
) -> ChosenColumns:
    """Take the first column for x if it looks like one. `roles` has every column but u."""
    if columns.names and all(role in VELOCITIES for role in roles.values()):
        return ChosenColumns(u, None)
    first = min(roles)
    if first < u and roles[first] is Role.UNKNOWN and not u_is_named:
        x = columns.values(first)
        if len(roles) == 1:
            shuffled = lie_on_a_grid(x) and not is_monotonic(columns.values(u))
            if is_monotonic(x) or shuffled or not np.isfinite(x).all() or len(x) < 2:
                return ChosenColumns(u, first, x_may_be_index=_is_index(x))
        elif is_monotonic(x) and len(np.unique(x)) == len(x) and not _is_index(x):
            return ChosenColumns(u, first)
    shown = repr(columns.names[first][:40]) if columns.names else first
    raise columns.refusal(f"is the {columns.noun} {shown} x?")


def identify_columns(columns: CandidateColumns, selection: Selection) -> ChosenColumns:
    """Choose the columns of u and x: those that the user selected, or else the unambiguous ones.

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
        return ChosenColumns(u, x)
    u_is_named = bool(columns.names and role_of(columns.names[u]) in VELOCITIES)
    return _unnamed_x(columns, roles, u, u_is_named)


class Samples(NamedTuple):
    """The velocity samples of a file, with their places in it for error messages."""

    x: list[float] | None
    u: list[float]
    places: list[str]
    """Where each sample stands in the file, such as `line 3`."""
    taken: str
    """The columns or arrays that were read, in words."""
    x_may_be_index: bool = False


def check_size(count: int) -> None:
    """Refuse too few or too many samples."""
    if not 2 <= count <= MAX_SAMPLES:
        raise ValueError(f"holds {count:,} samples; it takes from 2 to {MAX_SAMPLES:,}")


def describe_source(u: str, x: str | None) -> str:
    """Say which columns were read, for `Samples.taken`."""
    return f"u from {u}, " + (f"x from {x}" if x else "evenly spaced (no x)")
