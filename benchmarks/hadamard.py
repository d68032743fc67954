"""One cost evaluation on Aer by Hadamard tests: `paper` over `compact`."""

from functools import partial

import numpy as np
from numpy.testing import assert_allclose

from benchmarks.timing import interleaved, listed, report
from burgersflow import Objective, Problem

if __name__ == "__main__":
    exact = Objective(Problem())
    theta = np.random.default_rng(0).uniform(0, 2 * np.pi, exact.num_parameters)
    work = {
        method: partial(
            Objective(Problem(), engine="hadamard", decomposition=method, backend="aer").value,
            theta,
        )
        for method in ("paper", "compact")
    }
    assert_allclose([call() for call in work.values()], exact.value(theta), atol=1e-9)
    seconds = interleaved(work, 3)
    report("paper over compact", seconds["paper"] / seconds["compact"], listed(seconds), least=10)
