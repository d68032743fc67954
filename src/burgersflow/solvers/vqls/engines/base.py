"""The interface of an engine, which evaluates the VQLS cost and its gradient."""

from typing import Any, NamedTuple, Protocol

from burgersflow.values.arrays import Reals


class Estimate(NamedTuple):
    """One evaluation of the cost.

    Attributes:
        cost: The cost as the engine found it.
        standard_error: Its standard error from the shots; 0 without shots.
        acceptance_rate: The share of shots that "postselect" kept; None on other engines.
        empty: Whether the shots gave no positive denominator. Cost and standard error are then 1.

    Example:
        >>> from burgersflow import Objective, Problem
        >>> objective = Objective(Problem(), layers=1)
        >>> cost = objective.value([1.0] * objective.num_parameters)
        >>> objective.estimate.cost == cost, objective.estimate.standard_error
        (True, 0.0)
    """

    cost: float
    standard_error: float = 0.0
    acceptance_rate: float | None = None
    empty: bool = False


class Engine(Protocol):
    """A way to evaluate the cost. It serves one thread at a time, which `Objective` sees to."""

    circuits: int
    """The circuits run since `Objective` last moved this count to its ledger."""
    shots: int
    """Likewise, the shots."""
    shots_per_point: int
    """The shots of one setting of the angles."""
    shots_per_circuit: int
    """The shots that are run for a circuit that asks for `shots`; a sampler may round them up."""
    position: Any
    """What the engine keeps of its last evaluation. Setting an earlier one goes back to that."""

    def evaluate(self, theta: Reals) -> Estimate:
        """The cost at `theta`."""

    def extent(self) -> tuple[int, int] | None:
        """The most two-qubit gates and the greatest depth of its circuits, if they were lowered."""

    def gradient(self) -> Reals:
        """The gradient of the cost at the point last evaluated."""

    def overlap(self, first: Reals, second: Reals) -> float:
        """|<x(first)|x(second)>|^2 of two ansatz states."""
