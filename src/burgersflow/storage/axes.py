"""A job's settings as flat columns, and short labels that tell jobs apart."""

from collections.abc import Mapping, Sequence
from typing import Any

from burgersflow.pipeline.jobs import Job
from burgersflow.solvers.vqls.settings import Noise

Row = Mapping[str, Any]
_FILE_CONTENT = ("initial.x", "initial.u")


def flat(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The content of a job's config.json under its config keys, such as `optimizer.gtol`."""
    problem = settings["problem"]
    extents = {
        "length": problem["n_x"] * problem["dx"],
        "t_final": float(f"{(problem['n_t'] - 1) * problem['dt']:.15g}"),
    }
    row: dict[str, Any] = {}
    for section, content in {**settings, "problem": problem | extents}.items():
        for key, value in content.items() if isinstance(content, dict) else [(section, content)]:
            if key == "noise":
                value = value or Noise().model_dump()
            if isinstance(value, dict):
                head = "kind" if key == "initial" else "name"
                row |= {key if k == head else f"{key}.{k}": v for k, v in value.items()}
            else:
                row[key] = value
    kept = ((key, value) for key, value in row.items() if key not in _FILE_CONTENT)
    return {key: str(value) if isinstance(value, list | dict) else value for key, value in kept}


def axes(job: Job) -> dict[str, Any]:
    return flat(job.model_dump(mode="json", exclude={"problem": {"initial": {"x", "u"}}}))


def varying_in(rows: Sequence[Row]) -> list[str]:
    """The axes that tell rows apart, less any that only follows another, as `dx` may `n_x`."""
    keys = dict.fromkeys(key for row in rows for key in row)
    for step, extent in (("dx", "length"), ("dt", "t_final")):  # the one with fewer values tells
        fewer = len({row[extent] for row in rows}) < len({row[step] for row in rows})
        keys.pop(step if fewer else extent, None)
    leaders = {"dx": "n_x"} | {key: "optimizer" for key in keys if key.startswith("optimizer.")}
    for key, leader in leaders.items():
        if len({(row[leader], row.get(key)) for row in rows}) == len({row[leader] for row in rows}):
            keys.pop(key, None)
    return [key for key in keys if len({row[key] for row in rows if key in row}) > 1]


def labels_of(rows: Sequence[Row]) -> list[str]:
    """For each row, its values on the varying axes, such as `layers=3 gtol=1e-05`."""
    keys = varying_in(rows)
    return [
        " ".join(f"{k.rpartition('.')[2]}={row[k]!s:.40}" for k in keys if row.get(k) is not None)
        for row in rows
    ]


def varying(jobs: Sequence[Job]) -> list[str]:
    return varying_in([axes(job) for job in jobs])


def labels(jobs: Sequence[Job]) -> list[str]:
    return labels_of([axes(job) for job in jobs])


def as_cells(row: Row) -> dict[str, Any]:
    """The row for a CSV file. A spreadsheet would run text that starts as a formula does."""
    return {
        key: f"'{value}" if isinstance(value, str) and value.startswith((*"=+-@\t\r",)) else value
        for key, value in row.items()
    }
