"""Run the optimizers of qiskit-algorithms.

Their callbacks, counts and ways of stopping all differ. Each has a function here that knows its
ways, and `_RUNNERS` at the end lists them.
"""

import sys
from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np
from qiskit_algorithms import optimizers

from burgersflow.solvers.vqls.optimizers import options as shipped
from burgersflow.solvers.vqls.optimizers.generators import borrowed_generators
from burgersflow.solvers.vqls.optimizers.options import Options
from burgersflow.solvers.vqls.optimizers.tracked import Ending, TrackedObjective
from burgersflow.solvers.vqls.qiskit_patches import TrustRegionSpsa
from burgersflow.values.arrays import Reals

_EVALUATION_LIMITS = ("maxfev", "maxfun", "max_eval")
"""The names that different optimizers give to a limit on evaluations."""
_LARGEST_C_INT = 2**31 - 1
"""SciPy's TNC and SLSQP keep `maxiter` in a C int. No run lasts that long."""


class _LimitReached(Exception):
    """Stops an optimizer that would go past its `maxiter`."""


class _ShortStep(Exception):
    """Stops AQGD after a step that is shorter than its `param_tol`."""


def _arguments(options: Options) -> dict[str, Any]:
    """The options as keywords for the library. One that is None is left to the library."""
    arguments = options.model_dump(exclude={"name"})
    arguments["maxiter"] = min(options.maxiter, _LARGEST_C_INT)
    for key in _EVALUATION_LIMITS:
        if key in arguments and arguments[key] is None:
            arguments[key] = sys.maxsize  # in place of the library's own limit
    return {key: value for key, value in arguments.items() if value is not None}


def _stop_reason(
    tracked: TrackedObjective,
    options: Options,
    theta: Reals,
    steps: int,
    *,
    next_round: int = 0,
    otherwise: str = "stalled",
) -> str:
    """Why an optimizer ended at `theta`, which the library does not tell.

    Args:
        steps: How many it made of whatever its `maxiter` counts.
        next_round: The evaluations that it must have to spare in order to go on.
        otherwise: The reason if neither `gtol` nor a limit was reached.
    """
    gtol = getattr(options, "gtol", None)
    if gtol and tracked.largest_slope(theta) <= gtol:
        return "gtol"
    if steps >= options.maxiter:
        return "maxiter"
    for key in _EVALUATION_LIMITS:
        limit = getattr(options, key, None)
        if limit and tracked.evaluations + next_round + 1 >= limit:
            return key
    return otherwise


def _ending(
    tracked: TrackedObjective, options: Options, found: Any, otherwise: str = "stalled"
) -> Ending:
    """The ending of an optimizer whose `maxiter` counts iterations."""
    iterations = int(found.nit or tracked.iterations)
    reason = _stop_reason(tracked, options, found.x, iterations, otherwise=otherwise)
    return Ending(found.x, iterations, reason)


# SciPy's methods, which report each iterate to a callback.


def _through_scipy(tracked: TrackedObjective, options: Options) -> Any:
    """Run SciPy's method of the same name, and return the library's result.

    The library's class for each method only passes the options on, and one adds a deprecated one.
    """
    arguments = _arguments(options)
    tol = arguments.pop("tol", None)
    optimizer = optimizers.SciPyOptimizer(
        options.name, arguments, tol=tol, callback=tracked.moved_to
    )
    jac = tracked.gradient if options.needs == "gradient" else None
    return optimizer.minimize(tracked.cost, tracked.start.copy(), jac=jac)


def _line_searching(tracked: TrackedObjective, options: Options) -> Ending:
    """Short of `gtol` and `maxiter`, CG and BFGS stop only when a line search fails."""
    return _ending(tracked, options, _through_scipy(tracked, options), otherwise="line_search")


def _self_stopping(tracked: TrackedObjective, options: Options) -> Ending:
    """A method with a test of its own on its steps or its gains."""
    return _ending(tracked, options, _through_scipy(tracked, options))


def _tnc(tracked: TrackedObjective, options: shipped.TruncatedNewton) -> Ending:
    """Run TNC, whose `maxiter` counts evaluations."""
    found = _through_scipy(tracked, options)
    reason = _stop_reason(tracked, options, found.x, steps=tracked.evaluations)
    return Ending(found.x, int(found.nit or tracked.iterations), reason)


def _cobyla(tracked: TrackedObjective, options: shipped.Cobyla) -> Ending:
    """COBYLA raises `maxiter` to the size of its first model, so the limit is kept here."""

    def cost(theta: Reals) -> float:
        if tracked.evaluations >= options.maxiter:
            raise _LimitReached
        return tracked.cost(theta)

    arguments = _arguments(options)
    arguments["maxiter"] = max(arguments["maxiter"], len(tracked.start) + 2)
    arguments["tol"] = options.final_radius
    try:
        theta = optimizers.COBYLA(**arguments).minimize(cost, tracked.start.copy()).x
    except _LimitReached:
        theta = tracked.best_guess
    return Ending(theta, None, _stop_reason(tracked, options, theta, steps=tracked.evaluations))


def _nft(tracked: TrackedObjective, options: shipped.Nft) -> Ending:
    """Run NFT, which evaluates on either side of its iterate."""
    optimizer = optimizers.NFT(**_arguments(options), callback=tracked.moved_to)
    return _ending(tracked, options, optimizer.minimize(tracked.cost, tracked.start.copy()))


# Methods that take one step for each gradient, which is how their iterates are known.


def _step_by_step(
    optimizer: Any,
    tracked: TrackedObjective,
    options: Options,
    cost: Callable[[Reals], float] | None = None,
) -> Ending:
    """Run an optimizer that asks for one gradient at each iterate, by default on `tracked.cost`."""

    def gradient(theta: Reals) -> Reals:
        tracked.moved_to(theta)
        return tracked.gradient(theta)

    found = optimizer.minimize(cost or tracked.cost, tracked.start.copy(), jac=gradient)
    return _ending(tracked, options, found)


def _adam(tracked: TrackedObjective, options: shipped.Adam) -> Ending:
    return _step_by_step(optimizers.ADAM(**_arguments(options)), tracked, options)


def _aqgd(tracked: TrackedObjective, options: shipped.Aqgd) -> Ending:
    """Run AQGD, with `param_tol` as a bound on the last step.

    The library measures from the start instead, so its own test is turned off.
    """

    def cost(theta: Reals) -> float:
        if (
            tracked.iterate is not None
            and np.abs(theta - tracked.iterate).max() < options.param_tol
        ):
            raise _ShortStep(theta)
        return tracked.cost(theta)

    optimizer = optimizers.AQGD(**_arguments(options) | {"param_tol": 0.0})
    try:
        return _step_by_step(optimizer, tracked, options, cost)
    except _ShortStep as stop:
        theta, iterations = stop.args[0], tracked.iterations + 1
        return Ending(theta, iterations, _stop_reason(tracked, options, theta, iterations))


def _gradient_descent(tracked: TrackedObjective, options: shipped.GradientDescent) -> Ending:
    # The library documents `tol` as a bound on the step, and compares it with the gradient.
    arguments = _arguments(options) | {"tol": options.tol / options.learning_rate}
    return _step_by_step(optimizers.GradientDescent(**arguments), tracked, options)


# Methods that draw random numbers.


def _iterate_reporter(tracked: TrackedObjective, last_avg: int) -> Callable[..., bool]:
    """A termination checker that never stops SPSA; a callback would cost an evaluation per step.

    It reports the mean of the last iterates, so that `last_avg` also holds if the budget runs out.
    """
    recent = deque([tracked.start], maxlen=min(last_avg, sys.maxsize))

    def report(_evaluations: int, theta: Reals, *_: Any) -> bool:
        recent.append(theta)
        tracked.moved_to(np.mean(recent, axis=0) if last_avg > 1 else theta)
        return False

    return report


def _spsa(tracked: TrackedObjective, options: shipped.Spsa) -> Ending:
    """Run SPSA. With a trust region, its gains must be known before it starts."""
    arguments = _arguments(options)
    arguments["termination_checker"] = _iterate_reporter(tracked, options.last_avg)
    if arguments.pop("trust_region"):
        if options.learning_rate is None:
            gains = optimizers.SPSA.calibrate(tracked.cost, tracked.start.copy())
            arguments["learning_rate"], arguments["perturbation"] = gains
        else:
            arguments["learning_rate"] = partial(repeat, options.learning_rate)
        optimizer = TrustRegionSpsa(**arguments)
    else:
        optimizer = optimizers.SPSA(**arguments)
    return _ending(tracked, options, optimizer.minimize(tracked.cost, tracked.start.copy()))


def _qnspsa(tracked: TrackedObjective, options: shipped.QnSpsa) -> Ending:
    """Run QN-SPSA, with the objective's overlaps for its metric."""
    optimizer = optimizers.QNSPSA(
        fidelity=tracked.objective.overlap,
        termination_checker=_iterate_reporter(tracked, last_avg=1),
        **_arguments(options),
    )
    return _ending(tracked, options, optimizer.minimize(tracked.cost, tracked.start.copy()))


def _gsls(tracked: TrackedObjective, options: shipped.Gsls) -> Ending:
    """After the start, each iteration evaluates a round of samples and one trial step."""
    found = optimizers.GSLS(**_arguments(options)).minimize(tracked.cost, tracked.start.copy())
    samples = len(tracked.start) * options.sample_size_factor
    iterations = (found.nfev - 1) // (samples + 1)
    reason = _stop_reason(tracked, options, found.x, iterations, next_round=samples)
    return Ending(found.x, iterations, reason)


def _umda(tracked: TrackedObjective, options: shipped.Umda) -> Ending:
    """UMDA ignores its start and samples about pi, so the angles are shifted."""
    offset = tracked.start - np.pi
    optimizer = optimizers.UMDA(**_arguments(options))
    found = optimizer.minimize(lambda shifted: tracked.cost(shifted + offset), tracked.start.copy())
    theta, generations = found.x + offset, found.nfev // options.size_gen
    return Ending(theta, generations, _stop_reason(tracked, options, theta, generations))


_RUNNERS: dict[type[Options], Callable[[TrackedObjective, Any], Ending]] = {
    shipped.ConjugateGradient: _line_searching,
    shipped.Bfgs: _line_searching,
    shipped.LimitedBfgs: _self_stopping,
    shipped.Slsqp: _self_stopping,
    shipped.NelderMead: _self_stopping,
    shipped.Powell: _self_stopping,
    shipped.TruncatedNewton: _tnc,
    shipped.Cobyla: _cobyla,
    shipped.Nft: _nft,
    shipped.Adam: _adam,
    shipped.Aqgd: _aqgd,
    shipped.GradientDescent: _gradient_descent,
    shipped.Spsa: _spsa,
    shipped.QnSpsa: _qnspsa,
    shipped.Gsls: _gsls,
    shipped.Umda: _umda,
}


def run_shipped(tracked: TrackedObjective, options: Options, seed: int) -> Ending:
    """Run the optimizer that `options` name from `tracked.start`. `seed` fixes its draws."""
    run = _RUNNERS[type(options)]
    tracked.probes = isinstance(options, shipped.Nft | shipped.Spsa | shipped.QnSpsa)
    if not options.stochastic:
        return run(tracked, options)
    with borrowed_generators(seed):
        return run(tracked, options)
