"""Roughly how much time and memory a run takes, from its settings alone.

The times are for one core of an AMD EPYC. They are good to a factor of two for the shipped studies,
and of ten for one run.
"""

from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.linear import LinearSystem
from burgersflow.solvers.vqls.settings import EngineSettings, VqlsSettings
from burgersflow.solvers.vqls.sizing import feasibility

# Seconds on the engine `exact`.
_PER_CALL = 1e-4
_PER_PASS_AND_AMPLITUDE = 6e-10
_PER_MULTIPLICATION = 2e-11
_PER_COBYLA_STEP = 5e-3
# Seconds on the package's own simulator of shots and noise.
_PER_DRAWN_CIRCUIT = 2e-6
_PER_NATIVE_ENTRY = 5e-9
_PER_NOISY_ENTRY = 1e-10
# Seconds on Aer.
_PER_CIRCUIT = 2e-3
_PER_GATE = 4e-5
_PER_GATE_AND_AMPLITUDE = 1e-9
_PER_SHOT = 2e-6
_PER_PAULI_STRING = 1e-4
_DENSITY_MATRIX_SLOWDOWN = 20
# Bytes.
_PER_JACOBIAN_ENTRY = 64
_PER_HESSIAN_ENTRY = 80
_PER_NATIVE_FLOAT = 40  # with the copies while it is built, and both scales of the noise
_PER_AER_AMPLITUDE = 96
_PER_KEPT_SHOT = 300
_PER_KEPT_CIRCUIT = 200_000

_SHIFTS_PER_ANGLE = 3  # the parameter-shift rule takes two, or four for a controlled rotation
_USUAL_MAXITER = 2000
_MAX_COUNT = 10**15  # a larger count could overflow a float


def _holds_density_matrix(run: EngineSettings, qubits: int) -> bool:
    return bool(run.has_gate_noise and qubits <= feasibility.MAX_DENSITY_QUBITS)


def _evaluation_seconds(system: LinearSystem, decomposition: str, run: EngineSettings) -> float:
    """The time for one value of the cost."""
    n, angles = system.num_qubits, feasibility.rough_angles(system, run)
    if run.engine == "exact":
        passes = 3 * n if run.ansatz == "carleman" else angles  # its rotations are multiplexed
        return _PER_CALL + _PER_PASS_AND_AMPLITUDE * passes * 2.0**n

    circuits = feasibility.circuits_per_evaluation(system, decomposition, run.engine)
    if feasibility.chosen_backend(system, decomposition, run) == "native":
        each = _PER_NOISY_ENTRY if run.has_gate_noise else _PER_NATIVE_ENTRY
        entries = feasibility.native_entries(system, decomposition, run)
        return len(run.noise_scales) * (_PER_CALL + _PER_DRAWN_CIRCUIT * circuits + each * entries)

    qubits = feasibility.circuit_qubits(system, decomposition, run.engine)
    terms = feasibility.count_terms(system, decomposition) if run.engine == "postselect" else 2
    gates_of_ub = 4 * (
        system.alpha * system.slot_size if isinstance(system, CarlemanSystem) else 2**n
    )
    gates = angles + gates_of_ub + 3 * n * terms
    amplitudes, shots = 2.0**qubits, run.shots or 0
    if run.has_gate_noise:
        gates += 40 * n * terms  # the multi-controlled gates are lowered
        if _holds_density_matrix(run, qubits):
            amplitudes *= _DENSITY_MATRIX_SLOWDOWN * amplitudes
        else:
            amplitudes *= shots  # each shot is simulated apart
    reading = _PER_SHOT * shots or _PER_PAULI_STRING * feasibility.pauli_strings(
        system, run, qubits
    )
    one_circuit = (
        _PER_CIRCUIT + gates * (_PER_GATE + _PER_GATE_AND_AMPLITUDE * amplitudes) + reading
    )
    return one_circuit * circuits * sum(run.noise_scales)


def _most_evaluations(
    run: VqlsSettings, parameters: int, settings_each: int, circuits: int
) -> float:
    """The evaluations that `maxiter` and `budget` allow, at `settings_each` on a device."""
    maxiter = getattr(run.optimizer, "maxiter", None)  # a plug-in's may be anything
    iterations = min(maxiter, _MAX_COUNT) if isinstance(maxiter, int) else _USUAL_MAXITER
    per_iteration = {"powell": 10 * parameters, "gsls": parameters, "umda": 20}
    evaluations = iterations * per_iteration.get(run.optimizer.name, 2) * run.restarts * run.stages
    if run.budget is None:
        return evaluations
    price = 1 if run.budget_unit == "evaluations" else settings_each
    if run.budget_unit == "shots":
        price *= circuits * len(run.noise_scales) * (run.shots or 1)
    return min(evaluations, min(run.budget, _MAX_COUNT) / price)


def estimated_seconds(system: LinearSystem, decomposition: str, run: VqlsSettings) -> float:
    """The order of a run's time on one core, if only `budget` or `maxiter` stops it."""
    parameters, settings_each = feasibility.rough_parameters(system, run), 1
    if run.optimizer.needs == "gradient":
        settings_each += _SHIFTS_PER_ANGLE * feasibility.rough_angles(system, run)

    each = _evaluation_seconds(system, decomposition, run)
    if run.engine != "exact":
        each *= settings_each
    elif run.optimizer.needs == "state vector":  # it forms and solves the normal equations
        each += _PER_MULTIPLICATION * parameters**2 * (2.0**system.num_qubits + parameters)
    elif run.optimizer.name == "cobyla":
        each += _PER_COBYLA_STEP
    circuits = feasibility.circuits_per_evaluation(system, decomposition, run.engine)
    seconds = _most_evaluations(run, parameters, settings_each, circuits) * each
    if run.recheck != "none":
        seconds += _evaluation_seconds(system, decomposition, feasibility.rechecking(run))
    return seconds


def estimated_bytes(system: LinearSystem, decomposition: str, run: VqlsSettings) -> int:
    """The memory that the optimizer and the circuit engines take."""
    parameters, total = feasibility.rough_parameters(system, run), 0
    if run.optimizer.needs == "state vector":
        total += _PER_JACOBIAN_ENTRY * parameters << system.num_qubits
    if run.optimizer.needs == "state vector" or run.optimizer.name in feasibility.DENSE_OPTIMIZERS:
        total += _PER_HESSIAN_ENTRY * parameters**2
    on_aer: set[str] = {run.engine, run.recheck}
    if run.engine != "exact" and feasibility.chosen_backend(system, decomposition, run) == "native":
        total += _PER_NATIVE_FLOAT * feasibility.native_entries(system, decomposition, run)
        on_aer = {run.recheck}
    for engine in on_aer - {"exact", "none"}:
        qubits = feasibility.circuit_qubits(system, decomposition, engine)
        amplitudes = 4**qubits if _holds_density_matrix(run, qubits) else 2**qubits
        total += _PER_AER_AMPLITUDE * amplitudes + _PER_KEPT_SHOT * (run.shots or 0)
        circuits = feasibility.circuits_per_evaluation(system, decomposition, engine)
        total += _PER_KEPT_CIRCUIT * circuits
    return total
