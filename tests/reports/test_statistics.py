import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from burgersflow.reports.comparison.leaderboard import SPENDING, leaderboard_row, quartile_bands


def history(errors):
    spent = dict.fromkeys(SPENDING, (1, 10, 100)[: len(errors)])
    return pd.DataFrame({**spent, "velocity_error": errors, "exact_cost": errors})


HISTORIES = [
    history([0.9, 0.001]),
    history([0.005, 0.5, 0.002]),
    history([0.9, 0.4, 0.3]),
    None,
    None,
]


def test_failed_runs_count_as_misses():
    runs = pd.DataFrame(
        {"status": "failed"} if h is None else {"status": "finished", **h.iloc[-1]}
        for h in HISTORIES
    ).assign(seconds=1.0, parameters=3, dimension=4, two_qubit_gates=0)
    row = leaderboard_row(runs, HISTORIES, target=0.01)
    assert (row["runs"], row["failed"], row["success_rate"]) == (5, 2, 0.4)
    assert (row["error_q1"], row["error_median"], row["error_q3"]) == (0.002, 0.3, np.inf)
    assert row["evaluations_to_target"] == (10 + 100) / 2  # a lucky first point does not count
    wilson = binomtest(2, 5).proportion_ci(0.95, method="wilson")
    assert (row["success_low"], row["success_high"]) == pytest.approx(wilson, rel=1e-6)


def test_bands_carry_finished_runs_on_and_never_look_ahead():
    table = quartile_bands(HISTORIES, "evaluations").set_index("spent")
    assert set(table.error_median.loc[:9]) == {0.9}
    assert set(table.error_median.loc[10:99]) == {0.5}
    assert tuple(table.loc[100, ["error_q1", "error_median", "error_q3"]]) == (0.002, 0.3, np.inf)
    assert quartile_bands([None, None], "evaluations").empty
