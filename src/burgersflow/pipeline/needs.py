"""The memory, time and threads to ask a cluster for. Each is an estimate with room to spare."""

import math

from burgersflow.diagnosis.sizes import MAX_CONDITIONED_ENTRIES, unpadded_rows
from burgersflow.pipeline.batches import Batch, seconds_of
from burgersflow.pipeline.jobs import DiagnosisJob, Job, ResourcesJob, RunJob, TermsJob
from burgersflow.simulator.threads import THREADED_QUBITS
from burgersflow.solvers.vqls import obstacles

BASE_MB = 1000
BASE_MINUTES = 15
_MOST_MINUTES = 48 * 60
_MOST_THREADS = 4
_MATRIX_BYTES = 700  # per row, while the matrix is built and checked


def _run_bytes(job: RunJob) -> int:
    problem, run = job.problem, job.vqls
    size, count = 1 << problem.num_qubits, obstacles.rough_parameters(problem, run)
    extra = 0
    if run.optimizer.needs == "state vector":
        extra += 64 * count * size
    if run.optimizer.needs == "state vector" or run.optimizer.name in obstacles.DENSE_OPTIMIZERS:
        extra += 80 * count**2
    for engine in {run.engine, run.recheck} - {"exact", "none"}:
        qubits = obstacles.circuit_qubits(problem, job.decomposition, engine)
        density = run.noise and run.noise.in_gates and qubits <= obstacles.MAX_DENSITY_QUBITS
        extra += (96 << (2 * qubits if density else qubits)) + 300 * (run.shots or 0)
        extra += 200_000 * obstacles.circuits_per_evaluation(problem, job.decomposition, engine)
    return _MATRIX_BYTES * size + extra


def memory_mb(work: Job | Batch) -> int:
    if isinstance(work, Batch):
        size = max(map(_run_bytes, work.runs))
    elif isinstance(work, DiagnosisJob):
        problem = work.problem
        size = 48 * min(unpadded_rows(problem), MAX_CONDITIONED_ENTRIES)
        size += (64 * problem.alpha + 400) * problem.n_x * problem.n_t
    elif isinstance(work, TermsJob | ResourcesJob):  # symbolic: gates, not amplitudes
        size = 50_000 * work.problem.alpha**2 * work.problem.num_qubits
        size += 400 * 4**work.problem.num_qubits if work.decomposition == "pauli" else 0
    else:
        size = _MATRIX_BYTES << work.problem.num_qubits
    return BASE_MB + (size >> 20)


def minutes(work: Job | Batch) -> int:
    if isinstance(work, Batch):
        seconds = 3 * sum(seconds_of(job) + 1 for job in work.runs)
    else:
        seconds = memory_mb(work) - BASE_MB  # about a megabyte is worked through each second
    return min(BASE_MINUTES + math.ceil(seconds / 60), _MOST_MINUTES)


def threads(batch: Batch) -> int:
    """Only the kernel uses more than one, and only on large states."""
    return _MOST_THREADS if batch.runs[0].problem.num_qubits >= THREADED_QUBITS else 1
