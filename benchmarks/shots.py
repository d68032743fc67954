"""One evaluation of the paper's case with 10,000 shots: on Aer, and on the backend `native`."""

from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from benchmarks.timing import interleaved, listed, report
from burgersflow import Objective, Problem

NOISE = {"one_qubit": 1e-4, "two_qubit": 1e-3}
CASES: dict[str, tuple[dict[str, Any], int]] = {
    "hadamard, compact": ({"engine": "hadamard"}, 1000),
    "hadamard, paper": ({"engine": "hadamard", "decomposition": "paper"}, 1000),
    "postselect": ({"engine": "postselect"}, 50),
    "hadamard with gate noise": ({"engine": "hadamard", "noise": NOISE}, 1000),
}
"""Each with how many times faster it should be."""


def measure(what: str, settings: dict[str, Any], least: int) -> None:
    """Time both backends, and check that their costs agree within the shots' error."""
    began = perf_counter()
    native = Objective(Problem(), shots=10_000, seed=0, backend="native", **settings)
    setup = perf_counter() - began
    aer = Objective(Problem(), shots=10_000, seed=0, backend="aer", **settings)
    theta = np.random.default_rng(0).uniform(0, 2 * np.pi, native.num_parameters)
    native.value(theta)
    work = {"aer": partial(aer.value, theta), "native": partial(native.value, theta)}
    seconds = interleaved(work, 3 if len(settings) == 1 else 1)
    if abs(aer.estimate.cost - np.mean(native.trace)) > 5 * aer.estimate.standard_error:
        raise SystemExit(f"{what}: the backends disagree")
    details = f"{listed(seconds)}; set up in {setup:.2g} s"
    report(what, seconds["aer"] / seconds["native"], details, least=least)


if __name__ == "__main__":
    Objective(Problem(n_t=2, n_x=2, alpha=1), engine="hadamard", noise=NOISE)  # loads the kernels
    for what, (settings, least) in CASES.items():
        measure(what, settings, least)
