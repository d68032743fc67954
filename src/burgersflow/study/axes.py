"""A job's settings as flat columns, and short labels that tell jobs apart."""

from collections.abc import Sequence
from typing import Any

from burgersflow.study.jobs import Job


def axes(job: Job) -> dict[str, Any]:
    """Every setting under its config key, such as `n_x`, `optimizer` and `optimizer.gtol`."""
    flat: dict[str, Any] = {}
    for section, content in job.model_dump(mode="json").items():
        for key, value in content.items() if isinstance(content, dict) else [(section, content)]:
            if isinstance(value, dict):
                flat[key] = value.pop("kind", None) or value.pop("name")
                flat |= {f"{key}.{option}": setting for option, setting in value.items()}
            else:
                flat[key] = value
    return {key: str(value) if isinstance(value, list) else value for key, value in flat.items()}


def varying(jobs: Sequence[Job]) -> list[str]:
    """The axes that tell the jobs apart. `dx` is left out where it only follows `n_x`."""
    rows = [axes(job) for job in jobs]
    keys = dict.fromkeys(key for row in rows for key in row)
    if len({(row["n_x"], row["dx"]) for row in rows}) == len({row["n_x"] for row in rows}):
        keys.pop("dx", None)
    return [key for key in keys if len({row[key] for row in rows if key in row}) > 1]


def labels(jobs: Sequence[Job]) -> list[str]:
    """For each job, its values on the varying axes, such as `layers=3 gtol=1e-05`."""
    keys = varying(jobs)
    return [
        " ".join(f"{key.rpartition('.')[2]}={row[key]!s:.40}" for key in keys if key in row)
        for row in map(axes, jobs)
    ]
