"""The result that `solve` returns: a VQLS run with its scores."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from burgersflow.solvers.scoring import ScoredSolution, Scorer
from burgersflow.solvers.vqls.optimizers.descent import Descent
from burgersflow.solvers.vqls.solver import VqlsRun
from burgersflow.values.showing import short_repr
from burgersflow.values.validation import choose

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Restart(Descent):
    """One start of a VQLS run: where it ended, why, and how good that is.

    Attributes:
        theta: The angles that it ended on.
        cost: The cost there, as the run's engine measured it.
        iterations: The optimizer's iterations, or None if it does not tell.
        evaluations: The evaluations that it took, with those of a warm start.
        stop_reason: Why it ended, such as "gtol", "maxiter", "budget" or "line_search".
        fidelity: The squared overlap of its state with the classical solution.
        velocity_error: The relative error of its velocity against the classical one.

    Example:
        >>> from burgersflow import Problem, solve
        >>> result = solve(Problem(), restarts=2, budget=21)
        >>> [(start.evaluations <= 10, start.stop_reason) for start in result.restarts]
        [(True, 'budget'), (True, 'budget')]
    """

    fidelity: float
    velocity_error: float

    @property
    def solution_error(self) -> float:
        """Another name for `velocity_error`."""
        return self.velocity_error

    def __repr__(self) -> str:
        return short_repr(self, "velocity_error", "cost", "evaluations", "stop_reason")


@dataclass(frozen=True, eq=False, repr=False)
class Result(ScoredSolution, VqlsRun):
    """What a VQLS run found: its lowest-cost start, with the record of all starts.

    Attributes:
        problem: The problem that was solved.
        solution: The answer in the user's units, as u[time level, grid point]. Also `velocity`.
        classical_solution: The same from the classical solution of the linear system. Also
            `classical_velocity`.
        cost: The cost as the run's engine measured it, in the last evaluation.
        standard_error: That of `cost`; 0 without shots.
        acceptance_rate: The share of shots that "postselect" kept; None on other engines.
        exact_cost: The cost without shots or noise.
        recheck_cost: The cost on the engine that `recheck` names, if it names one.
        fidelity: The squared overlap of `state` with the classical solution.
        solution_error: The relative error of `solution` against `classical_solution`. Also
            `velocity_error`.
        trace: The cost at each evaluation of each start in turn, and last the winner's again.
        theta: The angles found.
        state: The normalised state that they prepare, without noise.
        circuit: The ansatz with `theta` bound.
        two_qubit_gates: The ansatz's two-qubit gates; a controlled rotation counts as one.
        restarts: Every start.
        best_restart: The winner's place in `restarts`.
        device_evaluations: The settings of the angles that a quantum computer would have run;
            None for an optimizer that needs the state vector.
        circuits: The circuits that a circuit engine did run.
        shots: The shots of those circuits.
        empty_evaluations: The evaluations whose shots left nothing to estimate the cost from.
        seconds: The wall time of the search.
        backend: Where the circuits ran; None on the engine "exact".
        circuit_two_qubit_gates: The most two-qubit gates in a cost circuit, once it was lowered for
            a device or for gate noise; otherwise None.
        circuit_depth: Likewise, the greatest depth.

    Example:
        >>> from burgersflow import Problem, solve
        >>> result = solve(Problem(), budget=50)
        >>> result.velocity.shape, result.stop_reason, result.evaluations <= 50
        ((4, 4), 'budget', True)
        >>> result.velocity_error <= result.velocity_error_bound
        True
    """

    solver_name = "VQLS"
    restarts: tuple[Restart, ...]
    _scorer: Scorer = field(repr=False)

    @classmethod
    def of(cls, run: VqlsRun, scorer: Scorer) -> "Result":
        """Score a run and each of its starts."""
        scores = map(scorer, run.restart_states())
        restarts = tuple(
            Restart(**vars(start), fidelity=score.fidelity, velocity_error=score.solution_error)
            for start, score in zip(run.restarts, scores, strict=True)
        )
        attributes: dict[str, Any] = {**vars(run), **vars(scorer(run.state)), "restarts": restarts}
        return cls(**attributes, _scorer=scorer)

    def __repr__(self) -> str:
        return short_repr(self, "velocity_error", "fidelity", "cost", "evaluations", "stop_reason")

    @cached_property
    def progress(self) -> list[dict[str, Any]]:
        """A row of what was spent and of the best guess's scores, at about every tenth more."""
        return self._scorer.rows(*self.checkpoints())

    def plot(self, what: str = "solution") -> "Figure":
        """Draw a Matplotlib figure, to show or to save.

        Args:
            what: "solution" for the answer beside the classical one, or "convergence" for the cost
                of each start.
        """
        from burgersflow.figures import interactive  # loads Matplotlib

        if choose("figure", what, ("solution", "convergence")) == "solution":
            return super().plot()
        ends = np.cumsum([start.evaluations for start in self.restarts])
        # The trace's last entry evaluates the winner again, and belongs to no start.
        return interactive.convergence(np.split(self.trace, ends)[:-1], self.best_restart)
