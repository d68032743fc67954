"""Physical qubits and time, against the surface code's own formulas."""

import math
import os
import subprocess
import sys

import pytest

from burgersflow.resources.physical import MAX_T_GATES, machines

pytest.importorskip("qdk")
CYCLE_SECONDS = 350e-9  # five gates and a measurement


def least_distance(logical_qubits, t_gates):
    """The distance at which the data qubits alone fail in under 1 % of runs (arXiv:1208.0928)."""
    distances = range(3, 99, 2)
    return next(d for d in distances if logical_qubits * t_gates * 3 * 0.1 ** ((d + 1) / 2) < 1)


@pytest.mark.parametrize(("qubits", "t_gates"), [(100, 10**12), (1000, MAX_T_GATES)])
def test_a_long_run_gets_a_distance_beyond_25(qubits, t_gates):
    distance, machine = least_distance(qubits, t_gates), machines(qubits, t_gates)[-1]
    assert distance > 25
    assert machine.qubits > 2 * distance**2 * qubits
    assert distance <= machine.seconds / t_gates / CYCLE_SECONDS * (1 + 1e-9) < distance + 5


def test_a_slower_run_needs_fewer_factories():
    qubits, seconds = zip(*machines(35, 900_000), strict=True)
    assert len(qubits) > 2
    assert list(seconds) == sorted(seconds, reverse=True)
    patches = 2 * 35 + math.ceil(math.sqrt(8 * 35)) + 1  # the layout of arXiv:2211.07629
    data = patches * (2 * least_distance(patches, 900_000) ** 2 - 1)
    # With round-based factories alone, the fastest machine takes nine times the data's qubits.
    assert data < qubits[0] < 2 * data < qubits[-1] < 3 * data


@pytest.mark.parametrize("t_gates", [10**16, 10**30])
def test_a_run_too_long_for_qdks_clock_has_no_machine(t_gates):
    assert machines(100, t_gates) == []


def test_nothing_is_printed_if_no_distance_is_enough(monkeypatch, capfd):
    monkeypatch.setattr("burgersflow.resources.physical.MAX_CODE_DISTANCE", 5)
    assert machines(100, 10**9) == []
    assert capfd.readouterr().out == ""


def test_it_needs_no_cache(tmp_path):
    (tmp_path / ".cache").write_text("a file, where qdk would make its folder")
    script = "from burgersflow.resources.physical import *; print(machines(35, 10**6)[0][0])"
    environment = os.environ | {"HOME": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert int(printed) == machines(35, 10**6)[0].qubits
