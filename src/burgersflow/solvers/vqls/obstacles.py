"""Which runs a problem is too large for, and how long a run may take. No circuit is built."""

import math
from collections.abc import Iterator
from functools import lru_cache

from burgersflow.decomposition.methods import decompose
from burgersflow.model.problem import Problem
from burgersflow.solvers.vqls.ansatz.names import WITHOUT_IDLE_LAYER, cannot_grow
from burgersflow.solvers.vqls.settings import EngineSettings, VqlsSettings

MAX_CIRCUIT_QUBITS = 24
MAX_DENSITY_QUBITS = 12
MAX_PAULI_STRINGS = 1 << 14
MAX_JACOBIAN_ENTRIES = 1 << 26
MAX_ANSATZ_ANGLES = 100_000
LONG_RUN_SECONDS = 3600
DENSE_OPTIMIZERS = ("bfgs", "slsqp", "cobyla", "nelder-mead", "powell", "qnspsa", "gsls")
"""These hold a matrix with a row and a column for each parameter."""


@lru_cache(maxsize=256)
def count_terms(problem: Problem, decomposition: str) -> int:
    return sum(1 for term in decompose(problem, decomposition) if term.coefficient)


def circuit_qubits(problem: Problem, decomposition: str, engine: str) -> int:
    """The system and the flag; then the test's ancilla, or the index and a work qubit."""
    index = (count_terms(problem, decomposition) - 1).bit_length()
    return problem.num_qubits + 2 + (index if engine == "postselect" else 0)


def circuits_per_evaluation(problem: Problem, decomposition: str, engine: str) -> int:
    if engine != "hadamard":
        return int(engine == "postselect")
    return math.comb(count_terms(problem, decomposition) + 1, 2)


def rough_angles(problem: Problem, settings: EngineSettings) -> int:
    """About how many rotations the ansatz has; a plug-in is taken to be like `sim18`."""
    n, layers = problem.num_qubits, settings.layers
    if settings.ansatz == "carleman":
        rank = min(layers, problem.n_x)
        return problem.n_t * problem.n_x * rank * problem.alpha * (problem.alpha + 1) // 2
    return n * layers * (n + 3 if settings.ansatz in ("sim5", "sim6") else 3)


def rough_parameters(problem: Problem, settings: EngineSettings) -> int:
    """About how many parameters it has; those of `carleman` serve many rotations each."""
    if settings.ansatz != "carleman":
        return rough_angles(problem, settings)
    modes, rank = min(2 * settings.layers + 1, problem.n_t - 1), min(settings.layers, problem.n_x)
    return problem.n_t + modes * problem.n_x * (1 + rank * (problem.alpha - 1))


def _pauli_strings(problem: Problem, settings: EngineSettings, qubits: int) -> int:
    n = problem.num_qubits
    return (n + 1 if settings.cost_function == "local" else 1 << n) << qubits - n - 1


def engine_obstacles(problem: Problem, decomposition: str, run: EngineSettings) -> Iterator[str]:
    """Why an objective cannot be built."""
    if (angles := rough_angles(problem, run)) > MAX_ANSATZ_ANGLES:
        yield f"the ansatz would have about {angles:,} angles; the limit is {MAX_ANSATZ_ANGLES:,}"
    if run.engine == "exact":
        return
    if (run.engine, decomposition) == ("hadamard", "pauli"):
        yield "the engine 'hadamard' takes the decompositions paper and compact, not pauli"
        return
    qubits = circuit_qubits(problem, decomposition, run.engine)
    what = f"the engine {run.engine!r} needs {qubits} qubits here"
    if qubits > MAX_CIRCUIT_QUBITS:
        yield f"{what}; the limit is {MAX_CIRCUIT_QUBITS}"
    elif run.shots is None and run.noise and run.noise.in_gates and qubits > MAX_DENSITY_QUBITS:
        yield f"{what}, and gate noise without shots takes at most {MAX_DENSITY_QUBITS}; set shots"
    elif run.shots is None and (count := _pauli_strings(problem, run, qubits)) > MAX_PAULI_STRINGS:
        yield (
            f"without shots, the engine {run.engine!r} would sum {count:,} Pauli strings for the "
            f"{run.cost_function} cost; the limit is {MAX_PAULI_STRINGS:,}, so set shots"
        )


def rechecking(run: VqlsSettings) -> EngineSettings:
    """The settings of a run's `recheck`."""
    kept = run.model_dump(include={"ansatz", "layers", "cost_function"})
    return EngineSettings.model_validate({**kept, "engine": run.recheck})


def run_obstacles(problem: Problem, decomposition: str, run: VqlsSettings) -> Iterator[str]:
    """Why a run cannot be made."""
    yield from engine_obstacles(problem, decomposition, run)
    if run.recheck != "none":
        for cause in engine_obstacles(problem, decomposition, rechecking(run)):
            yield f"recheck: {cause.removesuffix(', so set shots')}"
    count = rough_parameters(problem, run)
    rows = count * (run.optimizer.name in DENSE_OPTIMIZERS)
    if run.optimizer.needs == "state vector":
        rows = max(count, 1 << problem.num_qubits)
    if (entries := count * rows) > MAX_JACOBIAN_ENTRIES:
        yield (
            f"the optimizer {run.optimizer.name!r} would hold a matrix of {entries:,} entries; "
            f"the limit is {MAX_JACOBIAN_ENTRIES:,}"
        )
    if run.warm_start == "coarser" and min(problem.n_x, problem.n_t) < 4:
        yield "warm_start 'coarser' halves n_x and n_t, so both must be at least 4"
    if run.warm_start == "layers" and run.layers > 1 and run.ansatz in WITHOUT_IDLE_LAYER:
        yield cannot_grow(run.ansatz, 1)


def _evaluation_seconds(problem: Problem, decomposition: str, run: EngineSettings) -> float:
    n, angles = problem.num_qubits, rough_angles(problem, run)
    if run.engine == "exact":
        passes = 3 * n if run.ansatz == "carleman" else angles
        return 1e-4 + 6e-10 * passes * 2.0**n
    qubits = circuit_qubits(problem, decomposition, run.engine)
    terms = count_terms(problem, decomposition) if run.engine == "postselect" else 2
    gates = angles + 4 * problem.alpha * problem.n_x + 3 * n * terms
    size, shots = 2.0**qubits, run.shots or 0
    if run.noise and run.noise.in_gates:
        gates += 40 * n * terms
        size *= 20 * size if qubits <= MAX_DENSITY_QUBITS else shots
    reading = 2e-6 * shots or 1e-4 * _pauli_strings(problem, run, qubits)
    one = 2e-3 + gates * (4e-5 + 1e-9 * size) + reading
    return one * circuits_per_evaluation(problem, decomposition, run.engine)


def _iterations(optimizer: object) -> int:
    given = getattr(optimizer, "maxiter", None)  # a plug-in's may be anything
    return min(given, 10**15) if isinstance(given, int) else 2000


def estimated_seconds(problem: Problem, decomposition: str, run: VqlsSettings) -> float:
    """The order of a run's time on one core, if only `budget` or `maxiter` stops it."""
    angles, optimizer = rough_angles(problem, run), run.optimizer
    count = rough_parameters(problem, run)
    per_iteration = {"powell": 10 * count, "gsls": count, "umda": 20}.get(optimizer.name, 2)
    evaluations: float = _iterations(optimizer) * per_iteration * run.restarts * run.stages
    shifts = 1 + 3 * angles * (optimizer.needs == "gradient")
    if run.budget is not None:
        allowed = min(run.budget, 10**18) / (
            shifts if run.budget_unit == "device_evaluations" else 1
        )
        evaluations = min(evaluations, allowed)
    each = _evaluation_seconds(problem, decomposition, run)
    if run.engine != "exact":
        each *= shifts
    elif optimizer.needs == "state vector":
        each += 2e-11 * count**2 * (2.0**problem.num_qubits + count)
    elif optimizer.name == "cobyla":
        each += 5e-3
    seconds = float(evaluations * each)
    if run.recheck != "none":
        seconds += _evaluation_seconds(problem, decomposition, rechecking(run))
    return seconds


def long_run_warning(seconds: float, what: str) -> str | None:
    if seconds < LONG_RUN_SECONDS:
        return None
    hours = float(f"{seconds / 3600:.2g}")
    return (
        f"{what} may take about {hours:,g} hours of one core, unless the optimizer stops early; "
        "lower `budget` or `maxiter`, or use the engine 'exact'"
    )
