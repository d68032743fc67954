"""The public `solve_qsvt`: run QSVT, and then score what it found."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from qiskit import QuantumCircuit

from burgersflow.decomposition.methods import DEFAULT_METHOD, METHODS
from burgersflow.equations.units import units_of
from burgersflow.model.cautions import scale_cautions
from burgersflow.model.classical import classical_solution
from burgersflow.model.problem import Problem, require_problem
from burgersflow.model.system import velocity_of
from burgersflow.solvers import scoring
from burgersflow.solvers.cautions import truncation_cautions, warn_of
from burgersflow.solvers.loading import LoadedSystem, load_system
from burgersflow.solvers.qsvt.attempt import Attempt
from burgersflow.solvers.qsvt.settings import QsvtSettings
from burgersflow.solvers.qsvt.solver import Outcome, run_qsvt
from burgersflow.values.arrays import Amplitudes, Reals
from burgersflow.values.faults import validated
from burgersflow.values.keywords import refuses_unknown_keywords
from burgersflow.values.showing import short_repr
from burgersflow.values.validation import choose

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class QsvtResult:
    """What a QSVT run found.

    Attributes:
        problem: The problem that was solved.
        velocity: u[time level, grid point], in physical units.
        classical_velocity: The same from the classical solution of the linear system.
        state: The normalised state of the system after an attempt that succeeds.
        fidelity: Its squared overlap with the classical solution.
        velocity_error: The relative error of `velocity` against `classical_velocity`.
        velocity_error_bound: What is certified for that, with no classical solution.
        degree: The polynomial's degree, which is the number of queries in an attempt.
        success_probability: The probability that an attempt succeeds.
        velocity_probability: The share of `state` that lies in the velocity.
        kappa: The subnormalisation over the smallest singular value, which the solver was told.
        norm_guess: Its guess of |Y| / |B|.
        guessed_from: Where that came from: "a coarser grid", "the data" or "an earlier attempt".
        phases: The `degree` + 1 angles of the circuit.
        circuit: One attempt from |0...0>, built when it is first read. The system is on the lowest
            qubits, and the attempt succeeds if all the others are 0.

    Example:
        >>> from burgersflow import Problem, solve_qsvt
        >>> result = solve_qsvt(Problem(), tolerance=0.01)
        >>> result.velocity_error <= result.velocity_error_bound <= 0.01, result.guessed_from
        (True, 'a coarser grid')
    """

    problem: Problem
    velocity: Reals
    classical_velocity: Reals
    state: Amplitudes
    fidelity: float
    velocity_error: float
    velocity_error_bound: float
    degree: int
    success_probability: float
    velocity_probability: float
    kappa: float
    norm_guess: float
    guessed_from: str
    phases: Reals
    _attempt: Attempt = field(repr=False)

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """One attempt, from |0...0>."""
        return self._attempt.netlist(self.phases).to_qiskit("qsvt")

    def __repr__(self) -> str:
        return short_repr(self, "velocity_error", "degree", "success_probability")

    def plot(self) -> "Figure":
        """Draw the velocity beside the classical one, as a Matplotlib figure."""
        from burgersflow.figures import interactive

        return interactive.solution(
            self.problem.t,
            self.problem.x,
            self.classical_velocity,
            self.velocity,
            fidelity=self.fidelity,
            error=self.velocity_error,
            solver="QSVT",
            units=units_of(self.problem),
        )


def scored(outcome: Outcome, system: LoadedSystem) -> QsvtResult:
    """An outcome in physical units, with its distance from the classical solution."""
    design, state = outcome.attempt.design, outcome.state.astype(complex)
    classical = classical_solution(design.problem)
    expected = velocity_of(design.problem, classical)
    velocity = scoring.recover_velocity(design.problem, system.operator, state)
    return QsvtResult(
        problem=design.problem,
        velocity=velocity,
        classical_velocity=expected,
        state=state,
        fidelity=scoring.fidelity(state, classical),
        velocity_error=scoring.velocity_error(velocity, expected),
        velocity_error_bound=outcome.velocity_error_bound,
        degree=design.polynomial.degree,
        success_probability=outcome.success_probability,
        velocity_probability=outcome.sizes.velocity_probability,
        kappa=design.kappa,
        norm_guess=design.guess.norm,
        guessed_from=design.guess.source,
        phases=outcome.phases.angles.copy(),
        _attempt=outcome.attempt,
    )


@refuses_unknown_keywords
def solve_qsvt(
    problem: Problem,
    method: str = "reflection",
    tolerance: float = 1e-3,
    *,
    engine: str = "exact",
    clean: bool = False,
    decomposition: str = DEFAULT_METHOD,
) -> QsvtResult:
    """Solve a problem's linear system by a quantum singular value transformation (QSVT).

    The solver is told the smallest singular value, and guesses the solution's norm from a coarser
    grid. The classical solution only scores it afterwards. All keywords but `decomposition` are
    the keys of `qsvt:` in a config.

    Args:
        problem: The equation and its grid, of at most 22 qubits.
        method: "reflection" (Dalzell, arXiv:2406.12086), which nearly always succeeds, or
            "inversion", which applies a polynomial close to 1/x.
        tolerance: The most relative error of the velocity, and of the state, against the linear
            system's solution.
        engine: "exact" applies the polynomial to the operator that is recovered from the circuits.
            "circuit" runs every gate on Aer, and serves small problems only.
        clean: Whether to spend work qubits for far fewer gates, as `estimate` does.
        decomposition: The terms that load the matrix: "compact", "paper" or "pauli".

    Returns:
        The velocity, the state, their scores, and the circuit of one attempt.

    Raises:
        ValueError: If a setting is invalid, or the problem or its degree is too large.

    Warns:
        RuntimeWarning: If `scale` is far from what "auto" gives, or the Carleman truncation
            diverges.

    Example:
        >>> from burgersflow import Problem, solve_qsvt
        >>> result = solve_qsvt(Problem(), method="reflection", tolerance=1e-3)
        >>> result.velocity.shape, result.velocity_error < 1e-3, result.success_probability > 0.9
        ((4, 4), True, True)
    """
    require_problem(problem)
    keys = {"method": method, "tolerance": tolerance, "engine": engine, "clean": clean}
    settings = validated(QsvtSettings, keys)
    decomposition = choose("decomposition", decomposition, METHODS)
    problem.require_matrix_size()
    warn_of([*scale_cautions(problem), *truncation_cautions(problem)])
    system = load_system(problem, decomposition)
    return scored(run_qsvt(problem, decomposition, settings, system), system)
