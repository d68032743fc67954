"""The one count of what a run has spent, whichever optimizer spends it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self


class BudgetSpent(BaseException):
    """The next request would pass the budget. An optimizer's `except Exception` cannot hide it."""


class Spent(NamedTuple):
    """An evaluation is one point asked for, with any derivatives there.

    A device evaluation is one setting of the angles that a quantum computer would have to run.
    """

    evaluations: int = 0
    device_evaluations: int = 0
    circuits: int = 0
    shots: int = 0


@dataclass
class Ledger:
    """The cost of every evaluation so far, and the limit on further ones."""

    trace: list[float] = field(default_factory=list)
    device_evaluations: int = 0
    circuits: int = 0
    shots: int = 0
    empty_evaluations: int = 0
    unit: str = "evaluations"
    limit: int | None = None

    def __copy__(self) -> Self:
        """A ledger with the same entries, which goes on apart from this one."""
        return replace(self, trace=list(self.trace))

    @property
    def spent(self) -> Spent:
        return Spent(len(self.trace), self.device_evaluations, self.circuits, self.shots)

    @property
    def used(self) -> int:
        """What counts against `limit`."""
        return len(self.trace) if self.unit == "evaluations" else self.device_evaluations

    def charge(self, evaluations: int, device_evaluations: int) -> None:
        """Allow a request, or raise `BudgetSpent` before anything is run."""
        if self.limit is not None:
            price = evaluations if self.unit == "evaluations" else device_evaluations
            if self.used + price > self.limit:
                raise BudgetSpent
        self.device_evaluations += device_evaluations
