"""The public `read_out`."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

from burgersflow.model.carleman import CarlemanSystem, as_carleman
from burgersflow.model.linear import AbstractProblem
from burgersflow.readout.observables import measurement_of
from burgersflow.readout.settings import READ_BY, ReadoutSettings
from burgersflow.readout.statistics import amplitude_estimation_confidence, preparations, sample
from burgersflow.values.arrays import Amplitudes
from burgersflow.values.faults import validated
from burgersflow.values.keywords import refuses_unknown_keywords

_DEFAULTS = ReadoutSettings()


class SolverResult(Protocol):
    """The result of any solver. One whose attempts can fail also has a `success_probability`."""

    @property
    def problem(self) -> AbstractProblem: ...

    @property
    def state(self) -> Amplitudes: ...


@dataclass(frozen=True, eq=False)
class Reading:
    """An observable in physical units, estimated from a finite number of shots.

    Attributes:
        value: A float for "energy" and "mean". For "mode", an array of the amplitudes of the cosine
            and of the sine; for "profile", of the field at each grid point, as u[x, y, z].
        standard_error: That of `value` from the shots, in the same shape. The solver's own error
            comes on top.
        exact_value: What `value` tends to with ever more shots.
        shots: The state preparations that were spent.
        preparations_by_sampling: How many a standard error of `error` times the value's size would
            take; None if the value is 0.
        preparations_by_amplitude_estimation: How many amplitude estimation takes to keep within
            that error, by the bound of Brassard et al. (arXiv:quant-ph/0005055).
        amplitude_estimation_confidence: The least probability that this bound holds. It is 8 / pi^2
            for each probability that is estimated, so 0.66 for the energy on a periodic grid.

    Example:
        >>> from burgersflow import Problem, read_out, solve_qsvt
        >>> reading = read_out(solve_qsvt(Problem()), "profile", shots=10**6)
        >>> reading.exact_value.round(3).tolist(), bool(reading.standard_error.max() < 0.001)
        ([0.024, 0.15, 0.156, 0.025], True)
    """

    value: Any
    standard_error: Any
    exact_value: Any
    shots: int
    preparations_by_sampling: int | None
    preparations_by_amplitude_estimation: int | None
    amplitude_estimation_confidence: float | None = None


def reading_of(
    system: CarlemanSystem, state: Amplitudes, success_probability: float, settings: ReadoutSettings
) -> Reading:
    """Read an observable from a normalised state that an attempt prepares with some probability."""
    if causes := list(settings.feasibility_errors(system)):
        raise ValueError("\n".join(causes))
    measurement = measurement_of(system, math.sqrt(success_probability) * state, settings)
    numbers: list[Any] = [*sample(measurement, settings.shots, settings.seed), measurement.values]
    if settings.observable in ("energy", "mean"):
        numbers = [float(array[0]) for array in numbers]
    elif settings.observable == "profile":
        numbers = [array.reshape(system.ode.space.grid_shape) for array in numbers]
    value, standard_error, exact = numbers
    needed = preparations(measurement, settings.error)
    confidence = amplitude_estimation_confidence(measurement) if needed.by_sampling else None
    return Reading(value, standard_error, exact, settings.shots // 2 * 2, *needed, confidence)


@refuses_unknown_keywords
def read_out(
    result: SolverResult,
    observable: str = _DEFAULTS.observable,
    *,
    level: int = _DEFAULTS.level,
    field: str | None = _DEFAULTS.field,
    wavenumber: int = _DEFAULTS.wavenumber,
    wavenumber_y: int = _DEFAULTS.wavenumber_y,
    wavenumber_z: int = _DEFAULTS.wavenumber_z,
    window: tuple[float, float] | None = _DEFAULTS.window,
    window_y: tuple[float, float] | None = _DEFAULTS.window_y,
    window_z: tuple[float, float] | None = _DEFAULTS.window_z,
    shots: int = _DEFAULTS.shots,
    error: float = _DEFAULTS.error,
    seed: int = _DEFAULTS.seed,
) -> Reading:
    """Estimate an observable from measurements of a solver's state, in physical units.

    The shots are drawn from the exact probabilities of the noise-free state. Units and signs come
    from what is known beforehand, the right-hand side. The keywords are the keys of `readout:` in a
    config.

    Args:
        result: What `solve` or `solve_qsvt` returned.
        observable: "energy", the integral of u^2 / 2; "mode", the amplitudes a and b in
            a cos(kx) + b sin(kx); "mean", of u on the grid points in a window;
            or "profile", u at each grid point.
        level: The time level, from 0. A negative one counts from the end.
        field: The name of the field u, where there are several. Without it, "energy" is the sum
            over all fields.
        wavenumber: For "mode", the number of its waves along x in the domain.
        wavenumber_y: The same along y, which makes the mode's angle kx + ly. It may be negative.
        wavenumber_z: The same along z.
        window: For "mean", the least and the greatest x. By default, the whole grid.
        window_y: The same for y.
        window_z: The same for z.
        shots: The state preparations to spend, failed attempts included.
        error: The relative error for which the preparations are counted.
        seed: Fixes the shots.

    Returns:
        The `Reading`, with its `value` and `standard_error`.

    Raises:
        ValueError: If a setting is invalid or does not fit the observable, if the shots are too few
            to fix the units, or if `error` is so small that its count would overflow a float.

    Example:
        >>> from burgersflow import Problem, read_out, solve_qsvt
        >>> energy = read_out(solve_qsvt(Problem()), "energy", level=-1, shots=10_000, seed=0)
        >>> round(energy.exact_value, 3), abs(energy.value - 0.051) < 3 * energy.standard_error
        (0.051, True)
    """
    arguments = locals()
    if not (
        isinstance(getattr(result, "problem", None), AbstractProblem) and hasattr(result, "state")
    ):
        raise ValueError(f"expected the result of solve or solve_qsvt, got {result!r:.80}")
    keys = {key: arguments[key] for key in ReadoutSettings.model_fields}
    settings = validated(ReadoutSettings, keys)
    for key, its_observable in READ_BY.items():
        if settings.is_set(key) and settings.observable != its_observable:
            raise ValueError(f"{key}: only the observable {its_observable!r} takes one")
    success = getattr(result, "success_probability", 1.0)
    return reading_of(
        as_carleman(result.problem.system, "a read-out"), result.state, success, settings
    )
