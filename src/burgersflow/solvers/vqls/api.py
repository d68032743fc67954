"""The public `solve`: check the settings, warn of what is doubtful, run VQLS and score the run."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit
from qiskit.passmanager import BasePassManager
from qiskit.primitives import BaseSamplerV2
from tqdm import tqdm

from burgersflow.decomposition.methods import DEFAULT_METHOD, METHODS
from burgersflow.model.linear import AbstractProblem, LinearSystem, system_of
from burgersflow.solvers.cautions import system_cautions, warn_of
from burgersflow.solvers.encoding import encode_system
from burgersflow.solvers.interface import long_run_warning
from burgersflow.solvers.priors import priors_of
from burgersflow.solvers.scoring import Scorer
from burgersflow.solvers.vqls.overrides import Callback, RuntimeOverrides
from burgersflow.solvers.vqls.result import Result
from burgersflow.solvers.vqls.settings import Noise, VqlsSettings
from burgersflow.solvers.vqls.sizing import feasibility
from burgersflow.solvers.vqls.sizing.forecast import estimated_seconds
from burgersflow.solvers.vqls.solver import run_vqls
from burgersflow.values.arrays import Reals
from burgersflow.values.faults import validated
from burgersflow.values.keywords import refuses_unknown_keywords
from burgersflow.values.validation import choose

if TYPE_CHECKING:
    from qiskit_algorithms.optimizers import Optimizer

_DEFAULTS = VqlsSettings()
_DEFAULT_OPTIMIZER = _DEFAULTS.optimizer.name


def _minimize_of(optimizer: Any) -> Callable[..., Any] | None:
    """The function behind an optimizer object or a `partial`; None for anything else."""
    if isinstance(optimizer, partial):
        return optimizer
    if not hasattr(optimizer, "minimize"):
        return None
    if isinstance(optimizer, type):
        raise ValueError(f"optimizer: expected an instance, such as {optimizer.__name__}()")
    minimize: Callable[..., Any] = optimizer.minimize
    return minimize


def _angles(point: Any) -> Reals | None:
    if point is None:
        return None
    angles = np.asarray(point)
    if angles.ndim != 1 or angles.dtype.kind not in "iuf" or not np.isfinite(angles).all():
        raise ValueError(f"initial_point: expected a row of finite real angles, got {point!r:.60}")
    return angles.astype(np.float64)


def _conflicts(settings: VqlsSettings, overrides: RuntimeOverrides) -> Iterator[str]:
    has_layers = settings.layers != _DEFAULTS.layers
    if overrides.circuit is not None and has_layers:
        yield "layers: a circuit has its layers already; give a function(num_qubits, layers)"
    if settings.warm_start != "none" and overrides.circuit is not None:
        yield "warm_start: a circuit cannot grow; give a function(num_qubits, layers)"
    if settings.warm_start != "none" and overrides.initial_point is not None:
        yield "give either initial_point or warm_start, not both"
    if not all(map(callable, overrides.callbacks)):
        yield "callback: expected a function(evaluations, theta, cost, metadata)"


def _sort_arguments(arguments: Mapping[str, Any]) -> tuple[VqlsSettings, RuntimeOverrides]:
    """The checked settings and objects. A setting that an object replaces keeps its default."""
    keys = {key: arguments[key] for key in VqlsSettings.model_fields}
    if isinstance(keys["start"], list | tuple | np.ndarray):
        raise ValueError("start: names how to draw the angles; give your own as initial_point")
    minimize = _minimize_of(keys["optimizer"])
    if minimize is not None:
        del keys["optimizer"]
    overrides = RuntimeOverrides(
        circuit=keys.pop("ansatz") if isinstance(keys["ansatz"], QuantumCircuit) else None,
        minimize=minimize,
        initial_point=_angles(arguments["initial_point"]),
        callbacks=() if arguments["callback"] is None else (arguments["callback"],),
        sampler=arguments["sampler"],
        pass_manager=arguments["pass_manager"],
    )
    settings = validated(VqlsSettings, keys)
    if conflicts := list(_conflicts(settings, overrides)):
        raise ValueError("\n".join(conflicts))
    return settings, overrides


@contextmanager
def _with_progress_bar(
    settings: VqlsSettings, overrides: RuntimeOverrides
) -> Iterator[RuntimeOverrides]:
    """The objects and one more callback, which shows on stderr what is spent of the budget."""
    unit = settings.budget_unit
    with tqdm(desc="VQLS", total=settings.budget, unit=f" {unit}", unit_scale=True) as bar:

        def advance(_count: int, _theta: Reals, cost: float, spent: dict[str, Any]) -> None:
            bar.set_postfix_str(f"cost {cost:.3g}", refresh=False)
            bar.update(spent[unit] - bar.n)

        yield replace(overrides, callbacks=(*overrides.callbacks, advance))


def _cautions(
    system: LinearSystem, decomposition: str, settings: VqlsSettings, overrides: RuntimeOverrides
) -> Iterator[str]:
    """A sentence on each thing that a user should know before the run starts."""
    yield from settings.idle_keys().values()
    if (
        overrides.circuit is None and overrides.minimize is None
    ):  # the forecast knows only the settings
        seconds = estimated_seconds(system, decomposition, settings)
        if warning := long_run_warning(seconds, "this run"):
            yield warning
    yield from system_cautions(system)


@refuses_unknown_keywords
def solve(
    problem: AbstractProblem,
    *,
    decomposition: str = DEFAULT_METHOD,
    ansatz: str | QuantumCircuit | Callable[..., QuantumCircuit] = _DEFAULTS.ansatz,
    layers: int = _DEFAULTS.layers,
    cost_function: str = _DEFAULTS.cost_function,
    engine: str = _DEFAULTS.engine,
    shots: int | None = None,
    noise: Noise | Mapping[str, float] | None = None,
    backend: str | Callable[[], Any] = _DEFAULTS.backend,
    allocation: str = _DEFAULTS.allocation,
    mitigation: str | None = _DEFAULTS.mitigation,
    optimizer: "str | Mapping[str, Any] | Optimizer | Callable[..., Any]" = _DEFAULT_OPTIMIZER,
    budget: int | None = None,
    budget_unit: str = _DEFAULTS.budget_unit,
    restarts: int = _DEFAULTS.restarts,
    start: str = _DEFAULTS.start,
    spread: float = _DEFAULTS.spread,
    warm_start: str | None = _DEFAULTS.warm_start,
    recheck: str | None = _DEFAULTS.recheck,
    seed: int = _DEFAULTS.seed,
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
    system = system_of(problem)
    settings, overrides = _sort_arguments(arguments)
    decomposition = choose("decomposition", decomposition, METHODS)
    system.require_matrix_size()
    if causes := list(feasibility.run_errors(system, decomposition, settings)):
        raise ValueError("\n".join(causes))
    warn_of(_cautions(system, decomposition, settings, overrides))
    encoded = encode_system(system, decomposition)
    with (
        _with_progress_bar(settings, overrides) if progress else nullcontext(overrides) as overrides
    ):
        run = run_vqls(encoded, priors_of(system), settings, overrides=overrides)
    return Result.of(run, Scorer(encoded))
