"""Send circuits to a sampler in jobs that IBM's service accepts.

The circuits of one job must have equal shots, and a job's size is limited. Every sampler that may
stand for a device gets such jobs, since a user's own class may wrap IBM's.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.primitives.containers import BitArray
from qiskit.transpiler import PassManager

MAX_EXECUTIONS = 10_000_000
"""IBM's limit on the shots of all the circuits of one job."""
MAX_GATES = 5_000_000
"""IBM allows a job 26.8 million control instructions on each qubit, and a gate takes up to 5."""


def is_ibm(thing: Any, class_name: str) -> bool:
    """Whether `thing` is of that class of qiskit-ibm-runtime, which need not be installed."""
    runtime = sys.modules.get("qiskit_ibm_runtime")
    return runtime is not None and isinstance(thing, getattr(runtime, class_name))


def executions(sampler: Any, shots: int) -> int:
    """The shots that a sampler runs when it is asked for `shots`.

    When IBM's Sampler twirls, it runs a whole number of randomizations with equal shots. This is
    the rule that its `TwirlingOptions` document.
    """
    twirling = getattr(getattr(sampler, "options", None), "twirling", None)
    if twirling is None or not (twirling.enable_gates or twirling.enable_measure):
        return shots
    randomizations, each = twirling.num_randomizations, twirling.shots_per_randomization
    if isinstance(randomizations, int) and isinstance(each, int):
        return randomizations * each
    given = [number for number in (randomizations, each) if isinstance(number, int)]
    unit = given[0] if given else max(64, math.ceil(shots / 32))
    return unit * math.ceil(shots / unit)


def split_shots(sampler: Any, shots: int) -> list[int]:
    """The shots of one circuit, in parts that each fit into a job."""
    if executions(sampler, shots) <= MAX_EXECUTIONS:
        return [shots]
    parts = math.ceil(2 * shots / MAX_EXECUTIONS)  # half the limit leaves room for rounding up
    return [(shots + part) // parts for part in range(parts)]


def _jobs(
    sampler: Any, work: Sequence[tuple[QuantumCircuit, int]]
) -> Iterator[tuple[list[int], int]]:
    """For each job, the places of its circuits in `work`, and their shots."""
    places_by_shots = defaultdict(list)
    for place, (_, shots) in enumerate(work):
        for part in split_shots(sampler, shots):
            places_by_shots[part].append(place)
    for shots, places in places_by_shots.items():
        gates = max(len(work[place][0]) for place in places)
        size = max(min(MAX_EXECUTIONS // executions(sampler, shots), MAX_GATES // gates), 1)
        for first in range(0, len(places), size):
            yield places[first : first + size], shots


def _with_calibrated_rzz(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with each RZZ's angle in [0, pi/2], the only range that IBM's devices take."""
    if "rzz" not in circuit.count_ops():
        return circuit
    from qiskit_ibm_runtime.transpiler.passes import FoldRzzAngle

    return PassManager([FoldRzzAngle()]).run(circuit)


def run_in_jobs(sampler: Any, work: Sequence[tuple[QuantumCircuit, int]]) -> list[BitArray]:
    """The outcomes of each circuit with its shots.

    A real device gets all the jobs before any result is awaited, so that they queue together.
    Other samplers get one at a time, since they may simulate each in a thread of its own.
    """
    circuits = [circuit for circuit, _ in work]
    if is_ibm(sampler, "Sampler"):
        circuits = [_with_calibrated_rzz(circuit) for circuit in circuits]
    plan = list(_jobs(sampler, work))
    jobs: Any = (
        sampler.run([(circuits[place], None, shots) for place in places], shots=shots)
        for places, shots in plan
    )
    if is_ibm(sampler, "Sampler") and is_ibm(sampler.backend(), "IBMBackend"):
        jobs = list(jobs)
    parts: list[list[BitArray]] = [[] for _ in work]
    for (places, _), job in zip(plan, jobs, strict=True):
        for place, result in zip(places, job.result(), strict=True):
            parts[place].append(result.data.outcome)
    return [BitArray.concatenate_shots(each) for each in parts]
