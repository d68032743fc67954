"""Add many finished runs to the embedded store in one transaction, through MLflow's table models.

MLflow's client commits ten times for each run, which takes longer than a short run does.
`benchmarks/machinery.py` measures the difference.
"""

import shutil
import time
import uuid
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mlflow.store.tracking.dbmodels import models
from sqlalchemy import Engine, insert

from burgersflow.storage.scratch import scratch_for
from burgersflow.tracking.records import Record

_LONGEST_PARAM = 6000
_MOST_ROWS = 100_000
_TABLES = (models.SqlRun, models.SqlParam, models.SqlTag, models.SqlMetric, models.SqlLatestMetric)


class BulkWriter:
    """Collects new runs and inserts them together, so that each is stored whole or not at all."""

    def __init__(self, engine: Engine, experiment: str, root: Path) -> None:
        """Write runs to the experiment with this id, and their artifacts to the folder `root`."""
        self._engine, self._experiment = engine, int(experiment)
        self._root, self._artifacts = root, root.as_uri()
        self._rows: dict[Any, list[dict[str, Any]]] = defaultdict(list)

    def _staging(self, run_id: str) -> Path:
        return scratch_for(self._root / run_id)

    def add(self, record: Record, tags: Mapping[str, str]) -> str:
        """Queue a run for the next `flush`, copy its artifacts, and return its MLflow id."""
        run_id, now = uuid.uuid4().hex, int(time.time() * 1000)
        for file, folder in record.files():
            target = self._staging(run_id) / "artifacts" / (folder or "")
            target.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target / file.name)

        def rows(table: Any, *contents: dict[str, Any]) -> None:
            self._rows[table] += ({"run_uuid": run_id, **content} for content in contents)

        def metric(key: str, step: int, value: float) -> dict[str, Any]:
            return {"key": key, "value": value, "timestamp": now, "step": step, "is_nan": False}

        run = {"name": record.name, "experiment_id": self._experiment, "user_id": "unknown"}
        run |= {"status": record.status, "start_time": now, "end_time": now}
        run |= {"artifact_uri": f"{self._artifacts}/{run_id}/artifacts", "source_type": "UNKNOWN"}
        rows(
            models.SqlRun,
            run | dict.fromkeys(("source_name", "entry_point_name", "source_version"), ""),
        )
        params = record.params.items()
        rows(models.SqlParam, *({"key": k, "value": str(x)[:_LONGEST_PARAM]} for k, x in params))
        rows(models.SqlTag, *({"key": key, "value": text} for key, text in tags.items()))
        single = [metric(key, 0, value) for key, value in record.metrics.items()]
        trace = [metric("cost", step, cost) for step, cost in record.trace]
        rows(models.SqlMetric, *single, *trace)
        rows(models.SqlLatestMetric, *single, *trace[-1:])
        if len(self._rows[models.SqlMetric]) > _MOST_ROWS:
            self.flush()
        return run_id

    def flush(self) -> None:
        """Commit the runs that were added, and put their artifacts in place."""
        with self._engine.begin() as connection:
            for table in _TABLES:
                if self._rows[table]:
                    connection.execute(insert(table), self._rows[table])
        for run in self._rows[models.SqlRun]:
            self._staging(run["run_uuid"]).rename(self._root / run["run_uuid"])
        self._rows.clear()
