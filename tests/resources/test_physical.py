"""Physical qubits and time, against the surface code's own formulas."""

import os
import subprocess
import sys

import pytest

from burgersflow.resources.physical import MAX_T_GATES, smallest_machine

pytest.importorskip("qdk")
CYCLE_SECONDS = 350e-9  # five gates and a measurement


def least_distance(logical_qubits, t_gates):
    """The distance at which the data qubits alone fail in under 1 % of runs (arXiv:1208.0928)."""
    distances = range(3, 99, 2)
    return next(d for d in distances if logical_qubits * t_gates * 3 * 0.1 ** ((d + 1) / 2) < 1)


@pytest.mark.parametrize(("qubits", "t_gates"), [(100, 10**12), (1000, MAX_T_GATES)])
def test_a_long_run_gets_a_distance_beyond_25(qubits, t_gates):
    distance, machine = least_distance(qubits, t_gates), smallest_machine(qubits, t_gates)
    assert distance > 25
    assert machine.qubits > 2 * distance**2 * qubits
    assert distance <= machine.seconds / t_gates / CYCLE_SECONDS * (1 + 1e-9) < distance + 5


@pytest.mark.parametrize("t_gates", [10**16, 10**30])
def test_a_run_too_long_for_qdks_clock_has_no_machine(t_gates):
    assert smallest_machine(100, t_gates) is None


def test_nothing_is_printed_if_no_distance_is_enough(monkeypatch, capfd):
    monkeypatch.setattr("burgersflow.resources.physical.MAX_CODE_DISTANCE", 5)
    assert smallest_machine(100, 10**9) is None
    assert capfd.readouterr().out == ""


def test_it_needs_no_cache(tmp_path):
    (tmp_path / ".cache").write_text("a file, where qdk would make its folder")
    script = "from burgersflow.resources.physical import *; print(smallest_machine(35, 10**6)[0])"
    environment = os.environ | {"HOME": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert int(printed) == smallest_machine(35, 10**6).qubits
