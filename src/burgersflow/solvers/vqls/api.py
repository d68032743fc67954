"""The public `solve`: check the settings, warn of what is doubtful, and run VQLS.

It stands apart from `solver.py` because a job's identity follows its imports, and the diagnosis
behind these warnings has no bearing on a run's numbers.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike
from qiskit import QuantumCircuit
from qiskit.passmanager import BasePassManager
from qiskit.primitives import BaseSamplerV2

from burgersflow.decomposition.methods import DEFAULT_METHOD, METHODS
from burgersflow.model.cautions import scale_cautions
from burgersflow.model.problem import Problem, require_problem
from burgersflow.solvers.cautions import truncation_cautions, warn_of
from burgersflow.solvers.interface import long_run_warning
from burgersflow.solvers.loading import load_system
from burgersflow.solvers.vqls.arguments import sort_arguments, with_progress_bar
from burgersflow.solvers.vqls.given import Callback, Given
from burgersflow.solvers.vqls.settings import Noise, VqlsSettings
from burgersflow.solvers.vqls.sizing import obstacles
from burgersflow.solvers.vqls.sizing.forecast import estimated_seconds
from burgersflow.solvers.vqls.solver import Result, run_vqls
from burgersflow.values.keywords import refuses_unknown_keywords
from burgersflow.values.validation import choose

if TYPE_CHECKING:
    from qiskit_algorithms.optimizers import Optimizer


def _cautions(
    problem: Problem, decomposition: str, settings: VqlsSettings, given: Given
) -> Iterator[str]:
    """A sentence on each thing that a user should know before the run starts."""
    yield from settings.idle_keys().values()
    if given.circuit is None and given.minimize is None:  # the forecast knows only the settings
        seconds = estimated_seconds(problem, decomposition, settings)
        if warning := long_run_warning(seconds, "this run"):
            yield warning
    yield from scale_cautions(problem)
    yield from truncation_cautions(problem)


@refuses_unknown_keywords
def solve(
    problem: Problem,
    *,
    decomposition: str = DEFAULT_METHOD,
    ansatz: str | QuantumCircuit | Callable[..., QuantumCircuit] = "sim18",
    layers: int = 3,
    cost_function: str = "local",
    engine: str = "exact",
    shots: int | None = None,
    noise: Noise | Mapping[str, float] | None = None,
    backend: str | Callable[[], Any] = "auto",
    allocation: str = "equal",
    mitigation: str | None = "none",
    optimizer: "str | Mapping[str, Any] | Optimizer | Callable[..., Any]" = "cg",
    budget: int | None = None,
    budget_unit: str = "evaluations",
    restarts: int = 1,
    start: str = "auto",
    spread: float = 0.1,
    warm_start: str | None = "none",
    recheck: str | None = "none",
    seed: int = 0,
    sampler: BaseSamplerV2 | None = None,
    pass_manager: BasePassManager | None = None,
    initial_point: ArrayLike | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Result:
    """Solve a problem's linear system with the variational quantum linear solver (VQLS).

    The keywords from `ansatz` to `seed` are the keys of `vqls:` in a config. The search sees only
    the cost; the classical solution scores it afterwards.

    Args:
        problem: The equation and its grid.
        decomposition: The terms that load the matrix: "compact", "paper" or "pauli".
        ansatz: "sim1" to "sim19", "real_amplitudes", "efficient_su2", "ry_cry", "carleman" or
            "mps"; a circuit with parameters; or your own function(num_qubits, layers), as itself or
            as "module:function".
        layers: Repetitions of the ansatz layer; for "carleman" its rank, and for "mps" the qubits
            of its bond.
        cost_function: "local" or "global" (Bravo-Prieto et al., arXiv:1909.05820).
        engine: "exact" computes the cost from state vectors; "hadamard" and "postselect" run the
            circuits that a device would.
        shots: Shots per circuit; None gives exact expectation values. Not for "exact".
        noise: The error probabilities "one_qubit", "two_qubit" and "readout". Not for "exact".
        backend: Where circuits run. "native" is the package's own simulator, which has Aer's
            statistics, and "auto" takes "aer" where that cannot serve. Or a fake device such as
            "fake_guadalupe"; or your own function, as itself or as "module:function", which
            returns a backend or a sampler.
        allocation: "equal" shots for each circuit, or the same total "weighted" by their weights.
        mitigation: "none"; "readout", which is calibrated first; "zne", which also runs each
            circuit with three times the gate errors; or "both".
        optimizer: A name such as "cg", "spsa" or "levenberg-marquardt"; a mapping of "name" and
            options; an optimizer object of qiskit-algorithms; or your own function(fun, x0), given
            as itself, as a `partial` or as "module:function".
        budget: The most evaluations in the whole run, shared equally among its starts.
        budget_unit: "evaluations"; "device_evaluations", which counts each shift of a gradient;
            or "shots".
        restarts: The number of starts. The one with the lowest cost wins.
        start: Angles "uniform" in [0, 2 pi) or "normal" about 0. "auto" is normal for "carleman"
            and "mps".
        spread: The standard deviation of a normal start.
        warm_start: "layers" first solves with 1, 2, ... layers, and "coarser" on half the grid.
        recheck: "hadamard" or "postselect", to confirm the final cost on that engine.
        seed: Fixes the starting angles, the shots and the optimizer's own draws.
        sampler: Any V2 sampler, in place of Aer's. It needs `shots`.
        pass_manager: Fits the circuits to the sampler's device.
        initial_point: The angles of the first start, in the order of the circuit's `parameters`.
        callback: Called after each evaluation as callback(evaluations, theta, cost, metadata). The
            metadata holds the cost's `standard_error`, and the circuits and shots spent so far.
        progress: Whether to show a progress bar on stderr.

    Returns:
        The start with the lowest cost: its velocity, state, circuit and scores.

    Raises:
        ValueError: If a setting is unknown or invalid, or the problem is too large for it.

    Warns:
        RuntimeWarning: If a setting cannot act, the run may take hours, or the Carleman
            truncation diverges.

    Example:
        >>> from burgersflow import Problem, solve
        >>> result = solve(Problem(), ansatz="carleman", layers=2, optimizer="levenberg-marquardt")
        >>> result.velocity.shape, round(result.fidelity, 6), result.velocity_error < 1e-6
        ((4, 4), 1.0, True)
    """
    arguments = locals()
    require_problem(problem)
    settings, given = sort_arguments(arguments)
    decomposition = choose("decomposition", decomposition, METHODS)
    problem.require_matrix_size()
    if causes := list(obstacles.run_obstacles(problem, decomposition, settings)):
        raise ValueError("\n".join(causes))
    warn_of(_cautions(problem, decomposition, settings, given))
    system = load_system(problem, decomposition)
    with with_progress_bar(settings, given) if progress else nullcontext(given) as given:
        return run_vqls(problem, decomposition, settings, system, given=given)
