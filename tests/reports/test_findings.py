import pandas as pd

from burgersflow.reports.summary import findings


def counts(*rows):
    return pd.DataFrame(rows, columns=["decomposition", "terms", "t_estimate"])


def test_each_decomposition_gets_a_sentence():
    resources = counts(
        ("paper", 49, 1843), ("pauli", 1142, 0), ("compact", 9, 70), ("compact", 12, 1200)
    )
    assert list(findings(pd.DataFrame(), resources, {}, {})) == [
        "The paper's decomposition has 49 terms, whose circuits take 1,843 T gates in all.",
        "The Pauli decomposition has 1,142 terms, whose circuits take 0 T gates in all.",
        "Over 2 settings, the compact decomposition has 9 to 12 terms, "
        "whose circuits take 70 to 1,200 T gates in all.",
    ]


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
    lines = list(findings(runs, counts(("paper", 49, 1843)), {}, {}))
    assert lines[2].startswith("Lowest certified error: mild,")


def test_a_divergent_truncation_is_not_told_to_raise_alpha():
    warnings = ["The Carleman truncation diverges: ...", "", None]
    budget = pd.DataFrame({"largest_error": "truncation", "warning": warnings})
    *_, converges, diverges = findings([], counts(("paper", 1, 1)), {"error_budget": budget}, {})
    assert converges.endswith("in 2 of 3 problems: truncation; raise alpha.")
    assert "in 1 of 3 problems: truncation, which diverges; set a pivot" in diverges


def test_the_run_closest_to_its_pde_is_named_beside_the_best_certified_one():
    runs = pd.DataFrame(
        {"run_id": ["coarse", "fine"], "velocity_error_bound": [1, 2], "pde_error": [0.03, 0.007]}
    ).assign(solver="qsvt", kept=False, status="finished", diagnosis_dir=["a", "b"])
    runs = runs.assign(velocity_error=1e-4, fidelity=1.0, dimension=128)
    *_, certified, closest = findings(runs, counts(("paper", 1, 1)), {}, {})
    assert certified.startswith("Lowest certified error: coarse,")
    assert closest == "Closest to its PDE: fine, with the error 0.007."
