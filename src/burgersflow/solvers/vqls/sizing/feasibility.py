"""Check that a VQLS run fits the size limits, without building a shipped ansatz or circuit."""

import math
from collections.abc import Iterator
from functools import lru_cache

from burgersflow.decomposition.methods import decompose
from burgersflow.model.carleman import CarlemanSystem, as_carleman
from burgersflow.model.linear import LinearSystem
from burgersflow.solvers.plugins import is_plugin
from burgersflow.solvers.vqls.ansatz.names import WITHOUT_IDLE_LAYER, cannot_grow
from burgersflow.solvers.vqls.engines.backends.names import SIMULATORS, why_not_fake_device
from burgersflow.solvers.vqls.settings import EngineSettings, VqlsSettings

MAX_CIRCUIT_QUBITS = 24
MAX_DENSITY_QUBITS = 12
MAX_PAULI_STRINGS = 1 << 14
MAX_MITIGATED_BITS = 14
MAX_NATIVE_NOISY_QUBITS = 10
MAX_NATIVE_ENTRIES = 1 << 26
"""In the vectors of all terms or, with gate noise, in the measurements of all circuits."""
MAX_JACOBIAN_ENTRIES = 1 << 26
MAX_ANSATZ_ANGLES = 100_000
DENSE_OPTIMIZERS = ("bfgs", "slsqp", "cobyla", "nelder-mead", "powell", "qnspsa", "gsls")
"""These hold a matrix with a row and a column for each parameter."""


@lru_cache(maxsize=256)
def count_terms(system: LinearSystem, decomposition: str) -> int:
    """The number of terms whose coefficient is not zero."""
    return sum(1 for term in decompose(system, decomposition) if term.coefficient)


def circuit_qubits(system: LinearSystem, decomposition: str, engine: str) -> int:
    """An engine's qubits: the system, the flag, and an ancilla or the index and a work qubit."""
    index = (count_terms(system, decomposition) - 1).bit_length()
    return system.num_qubits + 2 + (index if engine == "postselect" else 0)


def circuits_per_evaluation(system: LinearSystem, decomposition: str, engine: str) -> int:
    """How many circuits an engine runs for one value of the cost."""
    if engine != "hadamard":
        return int(engine == "postselect")
    return math.comb(count_terms(system, decomposition) + 1, 2)


def native_entries(system: LinearSystem, decomposition: str, run: EngineSettings) -> int:
    """About how many floats the package's own simulator holds."""
    n = system.num_qubits
    if run.has_gate_noise:
        functions = (4 if run.calibrates else 2) * (n + 1) if run.shots else 2
        return circuits_per_evaluation(system, decomposition, run.engine) * functions << 2 * n
    needs_terms = run.engine == "hadamard" or run.readout_error
    return (count_terms(system, decomposition) if needs_terms else 1) << (n + 2)


def why_not_native(system: LinearSystem, decomposition: str, run: EngineSettings) -> str | None:
    """Why the package's own simulator cannot serve a circuit engine; None if it can."""
    qubits = circuit_qubits(system, decomposition, run.engine)
    if run.has_gate_noise and qubits > MAX_NATIVE_NOISY_QUBITS:
        return f"with gate noise it takes {MAX_NATIVE_NOISY_QUBITS} qubits, and these are {qubits}"
    if decomposition == "pauli" and run.readout_error and not run.has_gate_noise:
        return "it does not take the decomposition pauli with readout errors"
    if (entries := native_entries(system, decomposition, run)) > MAX_NATIVE_ENTRIES:
        return f"it would hold {entries:,} numbers; the limit is {MAX_NATIVE_ENTRIES:,}"
    return None


def why_not_mitigated(bits: int) -> str | None:
    """Why a device's readout errors cannot be undone on so many measured bits; None if they can."""
    if bits <= MAX_MITIGATED_BITS:
        return None
    return (
        f"mitigation: on a device it takes at most {MAX_MITIGATED_BITS} measured bits, "
        f"and these circuits measure {bits}"
    )


def chosen_backend(system: LinearSystem, decomposition: str, run: EngineSettings) -> str:
    """The backend of a circuit engine, with `auto` decided."""
    if run.backend != "auto":
        return run.backend
    return "aer" if why_not_native(system, decomposition, run) else "native"


def rough_angles(system: LinearSystem, settings: EngineSettings) -> int:
    """About how many rotations the ansatz has; a plug-in is taken to be like `sim18`."""
    n, layers = system.num_qubits, settings.layers
    if settings.ansatz == "carleman":
        system = as_carleman(system, "the ansatz carleman")
        rank = min(layers, system.slot_size)
        return system.n_t * system.slot_size * rank * system.alpha * (system.alpha + 1) // 2
    if settings.ansatz == "mps":
        bond = min(layers, n // 2)
        return (n - 2 * bond + 1) << (2 * bond)
    return n * layers * (n + 3 if settings.ansatz in ("sim5", "sim6") else 3)


def rough_parameters(system: LinearSystem, settings: EngineSettings) -> int:
    """About how many parameters it has; those of `carleman` serve many rotations each."""
    if settings.ansatz != "carleman":
        return rough_angles(system, settings)
    system = as_carleman(system, "the ansatz carleman")
    modes, rank = (
        min(2 * settings.layers + 1, system.n_t - 1),
        min(settings.layers, system.slot_size),
    )
    return system.n_t + modes * system.slot_size * (1 + rank * (system.alpha - 1))


def pauli_strings(system: LinearSystem, settings: EngineSettings, qubits: int) -> int:
    """How many strings of Z an estimator sums for the cost, on a circuit of `qubits`."""
    n = system.num_qubits
    on_the_system = n + 1 if settings.cost_function == "local" else 2**n
    other_measured_qubits = qubits - n - 1
    return on_the_system << other_measured_qubits


def engine_errors(system: LinearSystem, decomposition: str, run: EngineSettings) -> Iterator[str]:
    """Why an objective cannot be built."""
    if (angles := rough_angles(system, run)) > MAX_ANSATZ_ANGLES:
        yield f"the ansatz would have about {angles:,} angles; the limit is {MAX_ANSATZ_ANGLES:,}"
    if run.engine == "exact":
        return
    if (run.engine, decomposition) == ("hadamard", "pauli"):
        yield "the engine 'hadamard' takes the decompositions paper and compact, not pauli"
        return
    if chosen_backend(system, decomposition, run) == "native":
        if cause := why_not_native(system, decomposition, run):
            yield f"the backend 'native' cannot serve: {cause}; use auto or aer"
        return
    qubits = circuit_qubits(system, decomposition, run.engine)
    if run.backend not in SIMULATORS:
        measured = qubits - (run.engine == "postselect")  # its work qubit is not read
        if run.calibrates and (cause := why_not_mitigated(measured)):
            yield cause
        if is_plugin(run.backend):  # a user's device is not known until the run
            return
        if cause := why_not_fake_device(run.backend, qubits):
            yield cause
            return
    what = f"the engine {run.engine!r} needs {qubits} qubits here"
    if qubits > MAX_CIRCUIT_QUBITS:
        yield f"{what}; the limit is {MAX_CIRCUIT_QUBITS}"
    elif run.shots is None and run.has_gate_noise and qubits > MAX_DENSITY_QUBITS:
        yield f"{what}, and gate noise without shots takes at most {MAX_DENSITY_QUBITS}; set shots"
    elif run.shots is None and (count := pauli_strings(system, run, qubits)) > MAX_PAULI_STRINGS:
        yield (
            f"without shots, the engine {run.engine!r} would sum {count:,} Pauli strings for the "
            f"{run.cost_function} cost; the limit is {MAX_PAULI_STRINGS:,}, so set shots"
        )


def rechecking(run: VqlsSettings) -> EngineSettings:
    """The settings of a run's `recheck`, which always runs real circuits."""
    kept = run.model_dump(include={"ansatz", "layers", "cost_function"})
    return EngineSettings.model_validate({**kept, "engine": run.recheck, "backend": "aer"})


def _coarsening_errors(system: CarlemanSystem) -> Iterator[str]:
    if len(system.ode.space.axes) > 1:  # the ansatz's angles are matched by their leading bits
        yield "warm_start 'coarser' takes problems on one axis; use 'layers'"
    elif min(*system.ode.space.grid_shape, system.n_t) < 4:
        yield "warm_start 'coarser' halves n_x and n_t, so both must be at least 4"
    elif not system.ode.can_be_coarsened:
        yield "warm_start 'coarser' halves n_x, so between walls that must be at least 8"


def run_errors(system: LinearSystem, decomposition: str, run: VqlsSettings) -> Iterator[str]:
    """Why a run cannot be made."""
    yield from engine_errors(system, decomposition, run)
    if run.recheck != "none":
        for cause in engine_errors(system, decomposition, rechecking(run)):
            yield f"recheck: {cause.removesuffix(', so set shots')}"
    if run.budget_unit == "shots" and run.budget and run.shots:
        circuits = circuits_per_evaluation(system, decomposition, run.engine)
        # A calibration takes at most the shots of two evaluations.
        evaluations = 3 * run.restarts * run.stages + 1 + 2 * run.calibrates * run.stages
        if run.budget < (needed := evaluations * circuits * len(run.noise_scales) * run.shots):
            yield f"a budget of {run.budget:,} shots is too small (the least is {needed:,})"
    count = rough_parameters(system, run)
    rows = count if run.optimizer.name in DENSE_OPTIMIZERS else 0
    if run.optimizer.needs == "state vector":
        rows = max(count, 1 << system.num_qubits)
    if (entries := count * rows) > MAX_JACOBIAN_ENTRIES:
        yield (
            f"the optimizer {run.optimizer.name!r} would hold a matrix of {entries:,} entries; "
            f"the limit is {MAX_JACOBIAN_ENTRIES:,}"
        )
    if run.warm_start == "coarser":
        yield from _coarsening_errors(as_carleman(system, "warm_start 'coarser'"))
    if run.warm_start == "layers" and run.layers > 1 and run.ansatz in WITHOUT_IDLE_LAYER:
        yield cannot_grow(run.ansatz, 1)


def plugin_errors(system: LinearSystem, run: VqlsSettings) -> Iterator[str]:
    """Why a user's ansatz cannot be built, or cannot be grown as the warm start asks."""
    from burgersflow.solvers.vqls.ansatz.build import build_ansatz  # loads Qiskit

    fewest = 1 if run.warm_start == "layers" else run.layers
    try:
        ansatze = [build_ansatz(run.ansatz, system, n) for n in range(fewest, run.layers + 1)]
    except ValueError as error:
        yield str(error)
        return
    if len(ansatze) > 1:
        from burgersflow.solvers.vqls.ansatz.growth import layer_placements  # loads the kernels

        try:
            layer_placements(ansatze, run.ansatz)
        except ValueError as error:
            yield str(error)
