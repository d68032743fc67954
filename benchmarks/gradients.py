"""One cost and gradient, against the fastest of Qulacs, Lightning and TensorCircuit-NG."""

import os
from functools import partial
from time import perf_counter

import numpy as np
from numpy.testing import assert_allclose

from benchmarks import jitted, peers
from benchmarks.timing import interleaved, listed, report
from burgersflow import Objective, Problem

SIZES = {(4, 4): 10, (16, 16): 10, (64, 32): 10}
"""For each (n_x, n_t), how many times faster than the peers `sim18` should be."""


def measure(problem: Problem, ansatz: str, target: float | None) -> None:
    """Check that all agree on this problem, then time them and print the ratio."""
    objective = Objective(problem, ansatz, 3)
    middle = peers.quickest_middle(objective)
    contenders = {
        "burgersflow": objective.value_and_gradient,
        "Qulacs": peers.with_qulacs(objective, middle),
        "Lightning": peers.with_lightning(objective, middle),
    }
    theta = np.random.default_rng(0).uniform(0, 2 * np.pi, objective.num_parameters)
    if target:  # its minutes of compiling are spent only on these
        began = perf_counter()
        contenders["TensorCircuit"] = jitted.with_tensorcircuit(objective, middle)
        contenders["TensorCircuit"](theta)
        print(f"  TensorCircuit compiled in {perf_counter() - began:.0f} s", flush=True)
    expected = np.append(*objective.value_and_gradient(theta))
    for name, evaluate in contenders.items():
        assert_allclose(np.append(*evaluate(theta)), expected, rtol=0, atol=1e-11, err_msg=name)
    seconds = interleaved({name: partial(f, theta) for name, f in contenders.items()}, 11)
    details = ", ".join(f"{name} {1000 * each:.3g} ms" for name, each in seconds.items())
    own = seconds.pop("burgersflow")
    ratio = min(seconds.values()) / own
    report(f"{ansatz} x 3, {problem.num_qubits} qubits", ratio, details, least=target)


def against_the_ansatz_alone(problem: Problem) -> None:
    """Our whole cost and gradient, against only the ansatz's part of TensorCircuit's."""
    objective = Objective(problem, "sim18", 3)
    theta = np.random.default_rng(0).uniform(0, 2 * np.pi, objective.num_parameters)
    work = {"burgersflow": objective.value_and_gradient, "peer": jitted.ansatz_alone(objective)}
    for evaluate in work.values():
        evaluate(theta)
    seconds = interleaved({name: partial(f, theta) for name, f in work.items()}, 11)
    what = f"sim18 x 3, {problem.num_qubits} qubits, against TensorCircuit's ansatz alone"
    report(what, seconds["peer"] / seconds["burgersflow"], listed(seconds))


if __name__ == "__main__":
    # JAX has no setting for its threads, so all contenders are held to the same cores.
    cores = sorted(os.sched_getaffinity(0))[-int(os.environ.get("OMP_NUM_THREADS", 0)) :]
    os.sched_setaffinity(0, cores)
    for name in ("sim18", "ry_cry"):
        for (n_x, n_t), least in SIZES.items():
            measure(Problem(n_x=n_x, n_t=n_t), name, least if name == "sim18" else None)
    against_the_ansatz_alone(Problem(n_x=16, n_t=16))
