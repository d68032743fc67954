"""The public `solve_qsvt`: run QSVT, and then score what it found."""

from dataclasses import dataclass, field
from functools import cached_property

from qiskit import QuantumCircuit

from burgersflow.decomposition.methods import DEFAULT_METHOD, METHODS
from burgersflow.model.linear import AbstractProblem, system_of
from burgersflow.solvers.cautions import system_cautions, warn_of
from burgersflow.solvers.encoding import EncodedSystem, encode_system
from burgersflow.solvers.priors import priors_of
from burgersflow.solvers.qsvt.adapter import Qsvt
from burgersflow.solvers.qsvt.circuit import QsvtCircuit
from burgersflow.solvers.qsvt.settings import QsvtSettings
from burgersflow.solvers.qsvt.solver import QsvtRun, run_qsvt
from burgersflow.solvers.scoring import ScoredSolution, Scorer
from burgersflow.values.arrays import Reals
from burgersflow.values.faults import validated
from burgersflow.values.keywords import refuses_unknown_keywords
from burgersflow.values.showing import short_repr
from burgersflow.values.validation import choose

_DEFAULTS = QsvtSettings()


@dataclass(frozen=True, eq=False, repr=False)
class QsvtResult(ScoredSolution):
    """What a QSVT run found.

    Attributes:
        problem: The problem that was solved.
        solution: The answer in the user's units, as u[t, x, y, z] or U[t, field, x, y, z]. Also
            `velocity`.
        classical_solution: The same from the classical solution of the linear system. Also
            `classical_velocity`.
        state: The normalised state of the system after an attempt that succeeds.
        fidelity: Its squared overlap with the classical solution.
        solution_error: The relative error of `solution` against `classical_solution`. Also
            `velocity_error`.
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

    solver_name = "QSVT"
    velocity_error_bound: float
    degree: int
    success_probability: float
    velocity_probability: float
    kappa: float
    norm_guess: float
    guessed_from: str
    phases: Reals
    _attempt: QsvtCircuit = field(repr=False)

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """One attempt, from |0...0>."""
        return self._attempt.netlist(self.phases).to_qiskit("qsvt")

    def __repr__(self) -> str:
        return short_repr(self, "velocity_error", "degree", "success_probability")

    @classmethod
    def of(cls, run: QsvtRun, encoded: EncodedSystem) -> "QsvtResult":
        """Score a run."""
        return cls(
            **vars(Scorer(encoded)(run.state.astype(complex))),
            **run.metrics,
            guessed_from=run.attempt.design.guess.source,
            phases=run.phases.angles.copy(),
            _attempt=run.attempt,
        )


@refuses_unknown_keywords
def solve_qsvt(
    problem: AbstractProblem,
    method: str = _DEFAULTS.method,
    tolerance: float = _DEFAULTS.tolerance,
    *,
    engine: str = _DEFAULTS.engine,
    clean: bool = _DEFAULTS.clean,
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
        tolerance: The most relative error of the fields as they were typed, and of the state,
            against the linear system's solution.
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
    system = system_of(problem)
    keys = {"method": method, "tolerance": tolerance, "engine": engine, "clean": clean}
    settings = validated(QsvtSettings, keys)
    decomposition = choose("decomposition", decomposition, METHODS)
    system.require_matrix_size()
    if causes := list(Qsvt(**dict(settings)).feasibility_errors(system, decomposition)):
        raise ValueError("\n".join(causes))
    warn_of(system_cautions(system))
    encoded = encode_system(system, decomposition)
    return QsvtResult.of(run_qsvt(encoded, priors_of(system), settings), encoded)
