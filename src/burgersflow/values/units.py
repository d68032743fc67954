"""The physical units of x, t and u, and the axis labels that name them."""

from collections.abc import Iterable
from typing import NamedTuple


class Units(NamedTuple):
    """The units of x, t and u. Each is empty where the problem has none."""

    x: str = ""
    t: str = ""
    u: str = ""

    @property
    def x_label(self) -> str:
        return with_unit("$x$", self.x)

    @property
    def t_label(self) -> str:
        return with_unit("$t$", self.t)

    @property
    def u_label(self) -> str:
        return with_unit("$u$", self.u)

    def at_time(self, t: float) -> str:
        """Return a text such as "t = 0.5 s"."""
        return f"$t$ = {t:g} {self.t}".rstrip()


PAPERS_UNITS = Units("m", "s", "m/s")


def with_unit(quantity: str, unit: str) -> str:
    """Return the label of an axis."""
    return f"{quantity} ({unit})" if unit else quantity


def shared_units(every: Iterable[Units]) -> Units:
    """Return the units that several problems have in common: none, unless all have the same."""
    distinct = set(every)
    return distinct.pop() if len(distinct) == 1 else Units()
