import pandas as pd

from burgersflow.reports.findings import findings


def test_the_best_run_is_chosen_by_the_bound_on_its_velocity():
    """At a large amplitude the velocity is a small part of the vector, whose error hides it."""
    runs = pd.DataFrame(
        {
            "run_id": ["large", "mild"],
            "error_bound": [0.01, 0.02],
            "velocity_error_bound": [900, 0.03],
            "velocity_error": [1e-4, 1e-3],  # scores, which must not decide
        }
    ).assign(solver="vqls", kept=False, status="finished")
    runs = runs.assign(exact_cost=1e-6, fidelity=1.0, parameters=63, dimension=128)
    lines = list(findings(runs, pd.DataFrame({"t_estimate": [1]}), {}, {}))
    assert lines[2].startswith("Lowest certified error: mild,")
