import os

import numpy as np
import pytest

from burgersflow import Problem

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"  # some tests import mlflow themselves


@pytest.fixture
def uneven():
    """Make a problem with no symmetry to hide a swapped index or sign."""

    def make(n_x=4, n_t=2, alpha=2):
        values = np.random.default_rng(n_x).normal(0, 0.5, n_x)
        initial = {"kind": "values", "values": values}
        return Problem(n_x=n_x, n_t=n_t, alpha=alpha, dt=0.3, nu=0.7, dx=0.9, initial=initial)

    return make
