"""All the faults of some settings are found at once, each under the key that the user wrote."""

import numpy as np
import pytest

from burgersflow import Problem
from burgersflow.values.faults import validate_fully


def test_a_step_beside_its_extent_hides_no_other_fault():
    given = {"dx": 1, "length": 4, "dt": 1, "t_final": 2, "n_x": 6, "nu": -1, "colour": "red"}
    _, faults = validate_fully(Problem, given, "problem")
    assert [fault.partition(" (")[0] for fault in faults] == [
        "problem: give either dx or length, not both",
        "problem: give either dt or t_final, not both",
        "problem: unknown key 'colour'",
        "problem.n_x: 6 is not a power of two",
        "problem.nu: should be greater than or equal to 0, got -1",
    ]


def test_a_file_is_not_held_against_a_period_that_is_in_doubt(tmp_path):
    path = tmp_path / "u.csv"
    path.write_text("x,u\n0,1\n25,2\n50,3\n75,2\n")
    _, faults = validate_fully(Problem, {"dx": 25, "length": 100, "initial": {"path": path}})
    assert faults == ["give either dx or length, not both"]


@pytest.mark.parametrize(
    ("initial", "start"),
    [
        ({"kind": "values"}, "initial.values: this key is required"),
        ({"values": np.array([1, np.nan, 1, 1])}, "initial.values[1]: should be a finite number"),
        ({"values": np.ones(4), "colour": "red"}, "initial: unknown key 'colour'"),
        (None, "initial: expected keys and values, got None"),
    ],
)
def test_the_kind_of_an_initial_condition_is_no_key(initial, start):
    _, (fault,) = validate_fully(Problem, {"initial": initial})
    assert fault.startswith(start)
