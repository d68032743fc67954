"""A view of MLflow's UI in which a study's runs are rows, with their settings and errors.

By itself the UI folds all runs under the study's, and shows no metric. A view is stored as the UI's
button "Share" stores it, in a tag of the experiment.
"""

import json
from pathlib import Path

from mlflow import MlflowClient

from burgersflow.storage.axes import flat, varying_in
from burgersflow.storage.files import read_json
from burgersflow.tracking import tags as tag
from burgersflow.tracking.records import rows_of

_KEY = "burgersflow"
_MOST_SETTINGS = 8
_SHOWN = {
    "runs.csv": ("velocity_error", "diagnosis/pde_error", "fidelity"),
    "estimates.csv": ("t_count", "logical_qubits", "error"),
    "resources.csv": ("t_estimate", "terms", "qubits"),
}
"""The metrics for the first of these tables that has rows. The rows are sorted by the first."""
_USUAL_SETTINGS = ("n_x", "n_t", "alpha", "ansatz", "optimizer", "method", "decomposition")


def _view(study: Path) -> dict[str, object] | None:
    """The state of the UI's table of runs; None if the study has no table."""
    name = next((name for name in _SHOWN if rows_of(study / name)), None)
    if name is None:
        return None
    folders = [Path(row["run_dir"]) for row in rows_of(study / name)]
    settings = [flat(read_json(f / "config.json")) for f in folders if (f / "config.json").exists()]
    keys = varying_in(settings) or [k for k in _USUAL_SETTINGS if any(k in s for s in settings)]
    metrics = [f"metrics.`{key}`" for key in _SHOWN[name]]
    # The UI's filter has no OR, so it names the kinds that are left out.
    others = ["study"] if name == "resources.csv" else ["study", "resources"]
    conditions = [f"tags.`{tag.KIND}` != '{kind}'" for kind in others]
    return {
        "searchFilter": " AND ".join([*conditions, f"tags.`{tag.CURRENT}` = 'true'"]),
        "orderByKey": metrics[0],
        "orderByAsc": True,
        "selectedColumns": [*metrics, *(f"params.`{key}`" for key in keys[:_MOST_SETTINGS])],
    }


def page_of(client: MlflowClient, study: Path) -> str:
    """Store the study's view, and return its path in the UI; the home page if it has no runs."""
    experiment = client.get_experiment_by_name(study.name)
    if experiment is None or experiment.lifecycle_stage != "active" or not (view := _view(study)):
        return "/"
    number = experiment.experiment_id
    client.set_experiment_tag(number, f"mlflow.sharedViewState.{_KEY}", json.dumps(view))
    return f"/#/experiments/{number}/runs?viewStateShareKey={_KEY}&workflowType=machine_learning"
