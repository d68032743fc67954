"""The public `estimate`, and the summary of what it found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.rhs.smooth import rhs_norm
from burgersflow.circuits.verification.probes import probe_states
from burgersflow.circuits.verification.sampling import check_sampled
from burgersflow.decomposition.compact import compact_terms
from burgersflow.decomposition.methods import DEFAULT_METHOD
from burgersflow.equations.named import VELOCITIES
from burgersflow.equations.problem import Problem, require_problem
from burgersflow.estimation.classical import classical_summary
from burgersflow.estimation.observable import NumberPrice, price_of_a_number
from burgersflow.estimation.price import Price
from burgersflow.estimation.search import Search
from burgersflow.estimation.settings import CHOSEN_KEYS, EstimateSettings
from burgersflow.readout.observables import ReferenceOverlap
from burgersflow.readout.statistics import Measurement, preparations
from burgersflow.resources.gate_counts import GateCounts
from burgersflow.resources.physical import ASSUMPTIONS, machines, require_qdk
from burgersflow.solvers.cautions import warn_of
from burgersflow.solvers.encoding import encode_system
from burgersflow.solvers.qsvt.api import QsvtResult
from burgersflow.solvers.qsvt.phases import phases_of
from burgersflow.solvers.qsvt.solver import run_design
from burgersflow.values.faults import validated
from burgersflow.values.keywords import refuses_unknown_keywords
from burgersflow.values.showing import short_repr

_DEFAULTS = EstimateSettings()
_SOLVER_PARTS = ("polynomial", "loading", "rotation")


@dataclass(frozen=True, eq=False, repr=False)
class Quote:
    """The cheapest solve that `estimate` found, and its price. docs/estimate.md defines each key.

    Attributes:
        problem: The PDE, with the discretisation, the pivot and the scale that were chosen.
        summary: `t_count`, `logical_qubits`, where the gates and the error go, the price of a
            read-out, under `extrapolated` the names of what was not measured, and any `warning`.
        circuit: One attempt, with the gates that were counted. It is built when it is first read.

    Example:
        >>> from burgersflow import Problem, estimate
        >>> found = estimate(Problem(equation="heat", length="2*pi", initial="sin(x)"), 0.05)
        >>> found.summary["error"] <= 0.05, found.solve().degree == found.summary["degree"]
        (True, True)
    """

    problem: Problem
    summary: dict[str, Any]
    _price: Price = field(repr=False)

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """One attempt, from |0...0>."""
        return attempt_netlist(self).to_qiskit("qsvt")

    def solve(self) -> QsvtResult:
        """Simulate this very solve on the engine "exact", if it has at most 22 system qubits."""
        self.problem.require_matrix_size()
        encoded = encode_system(self.problem.system, DEFAULT_METHOD)
        return QsvtResult.of(run_design(self._price.attempt.design, encoded, "exact"), encoded)

    def __repr__(self) -> str:
        keys = ("t_count", "logical_qubits", "n_x", "n_t", "alpha", "scheme", "scale")
        return short_repr(self, **{key: self.summary[key] for key in keys})


def attempt_netlist(quote: Quote, most_gates: float = math.inf) -> Netlist:
    """The gates of one attempt of a quote's solve; a ValueError if there are too many."""
    attempt = quote._price.attempt
    if attempt.gates > most_gates:
        raise ValueError(f"an attempt has {attempt.gates:,} gates; the limit is {most_gates:,}")
    return attempt.netlist(phases_of(attempt.design.polynomial).angles)


def reynolds_number(problem: Problem) -> float | None:
    """The top speed at t = 0 times the domain's length, over the diffusivity; None without them."""
    equation = problem.model_copy(update={"pivot": 0.0}).parsed_equation
    moving = [k for k, name in enumerate(problem.fields) if name in VELOCITIES.values()] or [0]
    if equation.lattice:
        advection, diffusivity = 1.0, problem.nu
    else:
        weights = {  # of the first velocity's own terms, by the orders of their x-derivatives
            tuple(factor.offset[0] for factor in term.factors): term.weight
            for term in equation.pde_terms
            if term.unknown == moving[0] and not term.coefficient
            if all(f.field == moving[0] and not any(f.offset[1:]) for f in term.factors)
        }
        advection, diffusivity = abs(weights.get((0, 1), 0)), weights.get((2,), 0)
    velocity = problem.initial_velocity().reshape(len(problem.fields), -1)[moving]
    speed = advection * float(np.linalg.norm(velocity, axis=0).max())
    return speed * problem.length / diffusivity if speed and diffusivity > 0 else None


def _errors(price: Price) -> dict[str, float]:
    """Where the error goes. The solver's parts are bounds, and are relative to the PDE too."""
    if isinstance(price, NumberPrice):
        return price.errors
    shares, longer = price.shares, 1 + price.shares.total
    polynomial, loading = price.attempt.design.errors(price.survey.sizes)
    solver = {"polynomial": polynomial, "loading": loading, "rotation": price.rotation_error}
    return {
        "discretisation_error": shares.total,
        **{f"{name}_error": getattr(shares, name) for name in ("space", "truncation", "time")},
        **{f"{name}_error": longer * error for name, error in solver.items()},
    }


def _field_errors(problem: Problem, search: Search) -> dict[str, float | None]:
    """The discretisation's error in each of several fields, relative to that field alone."""
    errors = search.errors.field_errors(problem) if len(problem.fields) > 1 else {}
    return {f"discretisation_error_{name}": error for name, error in errors.items()}


def _gates(price: Price) -> dict[str, Any]:
    """The solve's choices, and where its gates go."""
    attempt, design, sizes = price.attempt, price.attempt.design, price.survey.sizes
    cost_model, run = price.cost_model, sum(price.counts_by_part.values(), GateCounts())
    return {
        "degree": design.polynomial.degree,
        "kappa": design.kappa,
        "subnormalisation": design.subnormalisation,
        "waves": design.loader.n_modes or 0,
        "guessed_from": design.guess.source,
        "success_probability": design.success_probability(sizes),
        "velocity_probability": sizes.solution_probability,
        "amplification_rounds": price.rounds,
        "expected_attempts": price.attempts_per_run / price.run_probability,
        "attempt_t": cost_model.exact_t_count(attempt.cost),
        "attempt_toffolis": cost_model.toffoli_count(attempt.cost),
        "attempt_rotations": attempt.cost.rotations,
        "rotation_precision": price.rotation_precision,
        "t_per_rotation": cost_model.t_per_rotation,
        "toffoli_count": round(cost_model.toffoli_count(run) / price.run_probability),
        "rotation_count": round(run.rotations / price.run_probability),
        **{f"t_{part}": round(t / price.run_probability) for part, t in price.t_by_part.items()},
    }


def _last_energy(price: Price) -> Measurement:
    """The probabilities from which `read_out` takes the last level's energy, in the exact solution.

    It first adds the pivot to the amplitudes, by a linear combination with the reference overlap.
    """
    system, found = price.problem.system, price.survey
    fields, points = system.ode.fields, math.prod(system.ode.space.grid_shape)
    known = ReferenceOverlap.of(system).amplitude
    unit = system.ode.scale * known * np.linalg.norm(fields.matrix, 2)
    unit += np.linalg.norm(fields.offset) * math.sqrt(points)
    reference = (known / (found.sizes.norm * rhs_norm(system))) ** 2
    outcome = reference * (found.field_lengths[-1] / unit) ** 2
    return Measurement(reference, np.array([[outcome]]), np.ones((1, 1)))


def _readout(price: Price, tolerance: float) -> dict[str, int | None]:
    """The price of the energy at the last level, to a relative error of the tolerance."""
    success = price.attempt.design.success_probability(price.survey.sizes)
    reference, outcome, scores, _ = _last_energy(price)
    needed = preparations(Measurement(success * reference, success * outcome, scores), tolerance)
    counts = needed._asdict().items()
    each = {
        "by_sampling": price.t_per_preparation(in_a_row=1),
        "by_amplitude_estimation": price.t_per_preparation(needed.by_amplitude_estimation or 1),
    }
    return {f"readout_preparations_{way}": count for way, count in counts} | {
        f"readout_t_{way}": count and count * each[way] for way, count in counts
    }


def _energy_solver_error(price: Price, errors: dict[str, float]) -> float | None:
    """The most that the solver adds to the last energy's relative error; None if that energy is 0.

    The solver's error is bounded over the whole history, and all of it may lie in the last level.
    """
    lengths, sizes = price.survey.field_lengths, price.survey.sizes
    last_share = float(lengths[-1] ** 2 / (lengths @ lengths))
    in_a_copy = _last_energy(price).probabilities.item() / sizes.solution_probability
    if not (last_share and in_a_copy):
        return None
    parts = {part: errors[f"{part}_error"] for part in _SOLVER_PARTS}
    # A trace distance bounds the error of a probability, and the others that of an amplitude.
    trace_distance = parts.pop("rotation") if price.cost_model_name == "measurement" else 0
    of_last_level = math.fsum(parts.values()) / math.sqrt(last_share)
    return of_last_level * (2 + of_last_level) + trace_distance / in_a_copy


def _energy_warning(error: float | None, by_solver: float | None, tolerance: float) -> str:
    """A warning, if reading the last energy to the tolerance does not give the PDE's; else ""."""
    if error is None or by_solver is None:
        fault = "is too small for its error to be measured"
    elif error > tolerance:
        fault = f"is off the PDE's by a relative {error:.2g}, above the tolerance {tolerance:g}"
    elif by_solver > 1:
        fault = "may be smaller than the solver's error"
    else:
        return ""
    return (
        f"the last level's energy {fault}. The tolerance holds for the whole history, and the "
        "read-out's price covers only its statistical error. For the price of the energy itself, "
        "set the observable to energy"
    )


def _energy_beside(
    price: Price, search: Search, settings: EstimateSettings
) -> tuple[dict[str, Any], str]:
    """What a solve of the history gives for the last energy, and any warning on it."""
    error = search.errors.energy_error(price.problem)
    by_solver = _energy_solver_error(price, _errors(price))
    keys = {"energy_error": error, "energy_solver_error": by_solver}
    warning = _energy_warning(error, by_solver, settings.tolerance)
    return _readout(price, settings.tolerance) | keys, warning


def _physical(price: Price) -> dict[str, Any]:
    """The machine with the least product of qubits and expected time, and the whole trade-off."""
    found = [
        {"qubits": machine.qubits, "seconds": machine.seconds / price.run_probability}
        for machine in machines(price.logical_qubits, sum(price.t_by_part.values()))
    ]
    best = min(found, key=lambda each: each["qubits"] * each["seconds"], default={})
    return {
        "physical_qubits": best.get("qubits"),
        "physical_seconds": best.get("seconds"),
        "physical_tradeoff": found,
        "physical_assumptions": ASSUMPTIONS,
    }


def _verify(price: Price) -> None:
    """Raise a VerificationError unless the circuits that were counted load the matrix."""
    system = price.problem.system
    terms = compact_terms(system)
    nets = [term_netlist(term, clean=True) for term in terms]
    check_sampled(system, terms, nets, probe_states(system, 0))
    price.attempt.verify()


def quote_for(problem: Problem, settings: EstimateSettings) -> Quote:
    """Search, verify the cheapest candidate's circuits, and sum it up."""
    if settings.physical:
        require_qdk()
    search = Search(problem, settings)
    readout = settings.readout
    number = price_of_a_number(problem, search, settings, readout) if readout else None
    price = number or search.cheapest()
    _verify(price)
    chosen, errors = price.problem, _errors(price)
    parts = ("discretisation", *_SOLVER_PARTS, "readout")
    of_readout, warning = (
        (number.summary, "") if number else _energy_beside(price, search, settings)
    )
    summary = {
        "t_count": price.t_count,
        "logical_qubits": price.logical_qubits,
        **{key: getattr(chosen, key) for key in CHOSEN_KEYS if getattr(chosen, key) is not None},
        "system_qubits": chosen.num_qubits,
        "method": settings.method,
        "cost_model": settings.cost_model,
        "tolerance": settings.tolerance,
        "error": math.fsum(errors.get(f"{part}_error", 0) for part in parts),
        **errors,
        **({} if number else _field_errors(chosen, search)),
        **_gates(price),
        **of_readout,
        **(_physical(price) if settings.physical else {}),
        **classical_summary(problem, settings.tolerance, number.quantity if number else None),
        "reynolds_number": reynolds_number(chosen),
        "extrapolated": " ".join([*price.shares.extrapolated, *price.survey.extrapolated]),
        "warning": warning,
    }
    return Quote(chosen, summary, price)


@refuses_unknown_keywords
def estimate(
    problem: Problem,
    tolerance: float = _DEFAULTS.tolerance,
    *,
    method: str = _DEFAULTS.method,
    fixed: Sequence[str] = _DEFAULTS.fixed,
    physical: bool = _DEFAULTS.physical,
    cost_model: str = _DEFAULTS.cost_model,
    observable: str | None = _DEFAULTS.observable,
    confidence: float = _DEFAULTS.confidence,
    field: str | None = _DEFAULTS.field,
    wavenumber: int = _DEFAULTS.wavenumber,
    wavenumber_y: int = _DEFAULTS.wavenumber_y,
    wavenumber_z: int = _DEFAULTS.wavenumber_z,
    window: tuple[float, float] | None = _DEFAULTS.window,
    window_y: tuple[float, float] | None = _DEFAULTS.window_y,
    window_z: tuple[float, float] | None = _DEFAULTS.window_z,
) -> Quote:
    """Find the QSVT solve with the fewest T gates that is within a tolerance of the PDE.

    It chooses the grid, the stencils' order, n_t, the scheme, alpha, the pivot, the scale, the
    polynomial and the rotations' precision. The equations, the domain, the initial condition and
    t_final stay the problem's. This takes seconds on one axis, and about a minute on three. The
    keywords are the keys of `estimate:` in a config.

    Args:
        problem: The PDE.
        tolerance: The most relative error of the fields' history, in the 2-norm over all the
            fields, the chosen grid points and time levels; or that of the observable.
        method: That of `solve_qsvt`: "reflection" or "inversion".
        fixed: The keys that are to keep the problem's value: any of "n_x", "n_y", "n_z", "n_t",
            "alpha", "scheme", "scale", "stencil_order" and "pivot".
        physical: Whether to add physical qubits and time. That needs the extra `physical`.
        cost_model: "unitary" prices a circuit with no measurement. "measurement" has Toffolis in 4
            T gates, ANDs undone by measurement, and mixed-fallback rotations. Its state is mixed,
            and the tolerance bounds its trace distance from the PDE's normalised history.
        observable: "energy", "mode" or "mean", as in `read_out`, at the final time. The tolerance
            then holds for that number against the PDE's, with its read-out.
        confidence: The least probability that the observable is read within the tolerance.
        field: The observable's field, where there are several. Without it, "energy" is their sum.
        wavenumber: For "mode", the number of its waves along x in the domain.
        wavenumber_y: The same along y.
        wavenumber_z: The same along z.
        window: For "mean", the least and the greatest x. By default, the whole domain.
        window_y: The same for y.
        window_z: The same for z.

    Returns:
        A `Quote`. Its `summary["t_count"]` is the expected number of T gates for one copy of the
        normalised velocity history, with all repeats and amplification; or, with an observable, of
        all the preparations that read it.

    Raises:
        ValueError: If a setting is invalid. Also, with the cause and a remedy, if the Carleman
            truncation diverges, the tolerance is out of reach or a fixed size is too large.

    Warns:
        RuntimeWarning: Without an observable, if the last level's energy is not within the
            tolerance of the PDE's. `summary["energy_error"]` gives its error.

    Example:
        >>> from burgersflow import Problem, estimate
        >>> flow = Problem(initial="sin(x)", length="2*pi", nu=0.5, t_final=0.5)
        >>> found = estimate(flow, tolerance=0.01)
        >>> found.problem.n_x, found.problem.stencil_order, found.summary["t_count"] < 2_000_000
        (8, 4, True)
    """
    arguments = locals()
    require_problem(problem)
    keys = {key: arguments[key] for key in EstimateSettings.model_fields}
    quote = quote_for(problem, validated(EstimateSettings, keys))
    warn_of(filter(None, [quote.summary["warning"]]))
    return quote
