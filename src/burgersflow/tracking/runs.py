"""Compare a run in the store with a record: is it the same result, and has a person touched it?"""

from collections.abc import Iterator

from mlflow import MlflowClient
from mlflow.entities import Run

from burgersflow.tracking import tags as tag
from burgersflow.tracking.records import Record

_BOOKKEEPING = (
    *(tag.RUN_ID, tag.CURRENT, tag.ERROR, tag.TRACE_POINTS, tag.DIGEST, tag.GIVEN_NAME),
    *(tag.NAME, tag.PARENT, *tag.OF_THE_DIAGNOSIS, "mlflow.source.git.commit", "mlflow.user"),
)
"""The tags that publishing may have set on a job's run, besides those of the job's record."""
_FILES_OF_A_FAILURE = ("error.txt", "trace.csv")


def is_complete(run: Run) -> bool:
    """Whether the run's upload came to its end."""
    return tag.DIGEST in run.data.tags


def is_current(run: Run) -> bool:
    return bool(run.data.tags.get(tag.CURRENT) != "false")


def shows_result(run: Run, record: Record) -> bool:
    """Whether a run of the record's job holds this very computation of it.

    A job that is computed again takes other `seconds`. The metrics with a `/` are left out: those
    of the diagnosis can change while the job's result does not.
    """
    numbers = {key: value for key, value in record.metrics.items() if "/" not in key}
    if record.trace:
        numbers["cost"] = record.trace[-1][1]
    return (
        is_complete(run)
        and run.data.tags.get(tag.ERROR) == record.tags.get(tag.ERROR)
        and all(run.data.metrics.get(key) == value for key, value in numbers.items())
    )


def is_renamed(run: Run, record: Record) -> bool:
    """Whether a person may have named the run. Release 1 did not note the names that it gave."""
    return bool(run.info.run_name != run.data.tags.get(tag.GIVEN_NAME, record.name))


def _artifact_names(client: MlflowClient, run_id: str, folder: str | None = None) -> Iterator[str]:
    for entry in client.list_artifacts(run_id, folder):
        if entry.is_dir:
            yield from _artifact_names(client, run_id, entry.path)
        else:
            yield entry.path


def may_be_discarded(client: MlflowClient, run: Run, successor: Record) -> bool:
    """Whether a run was cut short or failed, and holds nothing that a person added.

    Args:
        client: The run's store.
        run: A run that is no longer current.
        successor: The record of the same job that has replaced it.
    """
    failed = run.info.status == "FAILED" and tag.ERROR in run.data.tags
    if is_complete(run) and not failed:
        return False
    run = client.get_run(run.info.run_id)  # a person may have typed since the search
    files = set(_artifact_names(client, run.info.run_id))
    return (
        not is_renamed(run, successor)
        and set(run.data.tags) <= {*successor.tags, *_BOOKKEEPING}
        and set(run.data.params) <= set(successor.params)
        and set(run.data.metrics) <= {*successor.metrics, "cost"}
        and files <= {*successor.file_names(), *_FILES_OF_A_FAILURE}
    )
