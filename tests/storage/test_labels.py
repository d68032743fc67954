"""The labels that tell jobs apart."""

import pytest

from burgersflow.storage.axes import labels_of


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([2 / 21, 2 / 3, 1.0, 0.03125], ["0.0952", "0.667", "1.0", "0.03125"]),
        ([1 / 3, 1 / 3 + 2e-5, 1 / 3], ["0.3333", "0.3334", "0.3333"]),
        ([1 / 3, 0.333], ["0.3333", "0.333"]),
        ([0.1 + 0.2, 0.3], ["0.30000000000000004", "0.3"]),
    ],
)
def test_long_numbers_are_rounded_as_far_as_they_stay_distinct(values, expected):
    assert labels_of([{"nu": value} for value in values]) == [f"nu={text}" for text in expected]
