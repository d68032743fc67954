"""What the name of a column or an array says about its content."""

import re
import unicodedata
from enum import Enum, auto


class Role(Enum):
    """What a name stands for."""

    X = auto()
    DISTANCE = auto()
    """The way along a line. It serves as x where no column is named so."""
    U = auto()
    INITIAL_U = auto()
    LOOSE_U = auto()
    """Such as `speed` or `u_mean`. It serves as u where there is no other velocity."""
    OTHER_VELOCITY = auto()
    """Such as `U_y` or `u_rms`."""
    COORDINATE = auto()
    """A coordinate other than x."""
    TIME = auto()
    INDEX = auto()
    UNKNOWN = auto()


POSITIONS = frozenset({Role.X, Role.DISTANCE})
VELOCITIES = frozenset({Role.U, Role.INITIAL_U, Role.LOOSE_U, Role.OTHER_VELOCITY})


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_UNITS = _set("m mm cm km um μm ft in s ms sec h mps per l d meter meters metre metres second rad")
_INITIAL = _set("initial init ic")
_VELOCITY = _set("u ux uu usol velocity vel vx")
_LOOSE_VELOCITY = _set("v speed value values")
_OTHER_COMPONENT = _set("uy uz vy vz w umag")
_HARMLESS = _set("mean avg exact sol solution ref num data measured axial streamwise flow inlet")
_POSITION = _set("position positions pos coordinate coordinates coord coords points location")
_GRID = _set("grid axis node nodes cell center centre c i j value values")
_FIRST_COMPONENT = _set("x 0 i")
_X_AXIS = _set("x xx xs xc cx")
_OTHER_AXIS = _set("y z r yy zz yc zc cy cz")
_TIME = _set("t tt time times timestep timestamp step iteration iter")
_INDEX = _set("index idx i j n no id row unnamed")


def plain(name: str) -> str:
    """A name as it is compared with the user's: in lower case, and without white space."""
    return "".join(unicodedata.normalize("NFKC", name).lower().split())


def _words(name: str) -> list[str]:
    """The words of a name without its unit: `U:0 (m/s)` gives u and 0, `VelocityX` two words."""
    name = re.sub(r"[(\[]\s*(\d+|[ijkyzYZ])\s*[)\]]", r" \1 ", name)  # a component, as in U[1]
    name = re.sub(r"[(\[].*|/.*", "", name)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    words = re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", name.lower())
    return words[:1] + [word for word in words[1:] if word not in _UNITS]


def _velocity_role(words: frozenset[str]) -> Role:
    """Which velocity a name of these words stands for."""
    if words & _VELOCITY and words <= _VELOCITY | _FIRST_COMPONENT | _INITIAL:
        return Role.INITIAL_U if words & (_INITIAL | {"0"}) else Role.U
    if words & _VELOCITY and "v" in words:  # "Velocity v" is the second component
        return Role.OTHER_VELOCITY
    if words <= _VELOCITY | _LOOSE_VELOCITY | _FIRST_COMPONENT | _INITIAL | _HARMLESS:
        return Role.LOOSE_U
    return Role.OTHER_VELOCITY


def role_of(name: str) -> Role:
    """What a heading such as `U (m/s)`, `Points:0` or `x_m` names. An empty one is an index."""
    listed = _words(name)
    words = frozenset(listed)
    if not listed:
        return Role.UNKNOWN if name.strip("# ") else Role.INDEX
    if words & _X_AXIS and words <= _X_AXIS | _POSITION | _GRID | {"0", "1"}:
        return Role.X
    if words & _OTHER_AXIS and words <= _OTHER_AXIS | _POSITION | _GRID | {"0"}:
        return Role.COORDINATE
    if words & (_VELOCITY | _LOOSE_VELOCITY | _OTHER_COMPONENT):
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
