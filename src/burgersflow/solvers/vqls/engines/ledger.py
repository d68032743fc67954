"""Count a run's evaluations, circuits and shots, and enforce its budget."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self


class BudgetSpent(BaseException):
    """The next request would pass the budget. An optimizer's `except Exception` cannot hide it."""


class Spent(NamedTuple):
    """What a run has used so far.

    An evaluation is one point asked for, with any derivatives there. A device evaluation is one
    setting of the angles that a quantum computer would have to run.
    """

    evaluations: int = 0
    device_evaluations: int = 0
    circuits: int = 0
    shots: int = 0


@dataclass
class Ledger:
    """The cost of every evaluation so far, and the limit on further ones.

    Attributes:
        trace: The cost at each evaluation.
        device_evaluations: The settings of the angles that a quantum computer would have run.
        circuits: The circuits that a circuit engine did run.
        shots: The shots of those circuits.
        empty_evaluations: The evaluations whose shots left nothing to estimate the cost from.
        unit: What `limit` counts: "evaluations", "device_evaluations" or "shots".
        limit: The most that may be used, if there is a limit.

    Example:
        >>> from burgersflow import Objective, Problem
        >>> objective = Objective(Problem(), "sim18", layers=3)
        >>> cost, gradient = objective.value_and_gradient([1.0] * objective.num_parameters)
        >>> len(objective.ledger.trace), objective.ledger.device_evaluations
        (1, 169)
    """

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
        """The counts as they stand now."""
        return Spent(len(self.trace), self.device_evaluations, self.circuits, self.shots)

    @property
    def used(self) -> int:
        """What counts against `limit`."""
        return int(getattr(self.spent, self.unit))

    def charge(self, evaluations: int, device_evaluations: int, shots: int = 0) -> None:
        """Allow a request, or raise `BudgetSpent` before anything is run."""
        if self.limit is not None:
            price = getattr(Spent(evaluations, device_evaluations, 0, shots), self.unit)
            if self.used + price > self.limit:
                raise BudgetSpent
        self.device_evaluations += device_evaluations
