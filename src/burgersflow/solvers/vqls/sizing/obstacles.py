"""Which runs a problem is too large for. No shipped ansatz or circuit is built to find out."""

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
DENSE_OPTIMIZERS = ("bfgs", "slsqp", "cobyla", "nelder-mead", "powell", "qnspsa", "gsls")
"""These hold a matrix with a row and a column for each parameter."""


@lru_cache(maxsize=256)
def count_terms(problem: Problem, decomposition: str) -> int:
    """The number of terms whose coefficient is not zero."""
    return sum(1 for term in decompose(problem, decomposition) if term.coefficient)


def circuit_qubits(problem: Problem, decomposition: str, engine: str) -> int:
    """An engine's qubits: the system, the flag, and an ancilla or the index and a work qubit."""
    index = (count_terms(problem, decomposition) - 1).bit_length()
    return problem.num_qubits + 2 + (index if engine == "postselect" else 0)


def circuits_per_evaluation(problem: Problem, decomposition: str, engine: str) -> int:
    """How many circuits an engine runs for one value of the cost."""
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


def pauli_strings(problem: Problem, settings: EngineSettings, qubits: int) -> int:
    """How many strings of Z an estimator sums for the cost, on a circuit of `qubits`."""
    n = problem.num_qubits
    on_the_system = n + 1 if settings.cost_function == "local" else 2**n
    other_measured_qubits = qubits - n - 1
    return on_the_system << other_measured_qubits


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
    elif run.shots is None and (count := pauli_strings(problem, run, qubits)) > MAX_PAULI_STRINGS:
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
    rows = count if run.optimizer.name in DENSE_OPTIMIZERS else 0
    if run.optimizer.needs == "state vector":
        rows = max(count, 1 << problem.num_qubits)
    if (entries := count * rows) > MAX_JACOBIAN_ENTRIES:
        yield (
            f"the optimizer {run.optimizer.name!r} would hold a matrix of {entries:,} entries; "
            f"the limit is {MAX_JACOBIAN_ENTRIES:,}"
        )
    if run.warm_start == "coarser" and min(problem.n_x, problem.n_t) < 4:
        yield "warm_start 'coarser' halves n_x and n_t, so both must be at least 4"
    elif run.warm_start == "coarser" and problem.n_x == 4 and not problem.domain.periodic:
        yield "warm_start 'coarser' halves n_x, so between walls that must be at least 8"
    if run.warm_start == "layers" and run.layers > 1 and run.ansatz in WITHOUT_IDLE_LAYER:
        yield cannot_grow(run.ansatz, 1)


def plugin_obstacles(problem: Problem, run: VqlsSettings) -> Iterator[str]:
    """Why a user's ansatz cannot be built, or cannot be grown as the warm start asks."""
    from burgersflow.solvers.vqls.ansatz.build import build_ansatz  # loads Qiskit

    fewest = 1 if run.warm_start == "layers" else run.layers
    try:
        ansatze = [build_ansatz(run.ansatz, problem, n) for n in range(fewest, run.layers + 1)]
    except ValueError as error:
        yield str(error)
        return
    if len(ansatze) > 1:
        from burgersflow.solvers.vqls.ansatz.growth import layer_placements  # loads the kernels

        try:
            layer_placements(ansatze, run.ansatz)
        except ValueError as error:
            yield str(error)
