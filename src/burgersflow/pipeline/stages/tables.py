"""A study's tables for reading, each as CSV, Markdown and HTML."""

import re
from collections.abc import Iterator

import pandas as pd

from burgersflow.config.study import Study
from burgersflow.pipeline.plan import Plan
from burgersflow.pipeline.stages.collect import (
    problems_table,
    resources_table,
    runs_table,
    variance_table,
)
from burgersflow.reports.comparison.contenders import contenders, leaderboard
from burgersflow.reports.error_shares import orders, refinement_table
from burgersflow.reports.findings import findings
from burgersflow.reports.paper.appendix import completion_table, quaternary_table
from burgersflow.reports.paper.resource_table import PAPER_CELLS
from burgersflow.reports.scaling_tables import scaling_tables
from burgersflow.storage.axes import labels, varying
from burgersflow.storage.files import read_csv, write_csv, write_text

_RUN_COLUMNS = ["parameters", "dimension", "cost", "fidelity", "velocity_error", "evaluations"]
_STYLE = (
    "body {font: 14px sans-serif} table {border-collapse: collapse} "
    "td, th {padding: 3px 8px; border-bottom: 1px solid #ccc; text-align: left; white-space: pre}"
)
_BUDGET_COLUMNS = [
    *("space_error", "truncation_error", "time_error", "classical_error", "largest_error"),
    *("nonlinear_signal", "liu_ratio", "cell_reynolds", "condition_number"),
    *("velocity_probability", "last_step_probability", "warning"),
]
_COUNT_COLUMNS = [
    *("family", "terms", "clifford_min", "clifford_max", "clifford_total"),
    *("t_min", "t_max", "t_total", "depth_max", "qubits", "work_qubits"),
    *("routed_cx_total", "routed_depth_max"),
]


def _resources(plan: Plan, resources: pd.DataFrame) -> pd.DataFrame:
    """The paper's resource table with real counts, for every job."""
    jobs = list(plan.resources.values())
    keys = list(dict.fromkeys([*varying(jobs), "decomposition", "work"]))
    parts = []
    for job, settings in zip(jobs, resources[keys].to_dict("records"), strict=True):
        families = read_csv(job.directory / "families.csv").filter(_COUNT_COLUMNS)
        if len(families) == 2:  # a single family is its own total
            families = families[1:]
        parts.append(pd.DataFrame(settings, index=families.index).join(families))
    table = pd.concat(parts, ignore_index=True)
    if plan.study.paper_figures:
        for quantity in PAPER_CELLS["L1"]:
            texts = {family: cells[quantity].text for family, cells in PAPER_CELLS.items()}
            table[f"paper_{quantity}"] = table["family"].map(texts)
    return table


def _tables(
    plan: Plan, runs: pd.DataFrame, resources: pd.DataFrame
) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "resources", _resources(plan, resources)
    if plan.runs:
        columns = [*varying(list(plan.runs.values())), *_RUN_COLUMNS, "stop_reason"]
        yield "vqls", runs.fillna({"stop_reason": "failed"})[columns]
        if field := contenders(plan, runs):
            yield "leaderboard", leaderboard(field, plan.study.comparison.target)
    if plan.diagnoses:
        problems = problems_table(plan)
        keys = varying(list(plan.diagnoses.values()))
        yield "error_budget", problems.filter([*keys, *_BUDGET_COLUMNS])
    if plan.study.convergence_figures:
        yield "convergence_orders", orders(refinement_table(plan))
    if plan.variances:
        yield "gradient_variance", variance_table(plan)
    if plan.study.scaling_figures:
        yield from scaling_tables(plan, resources)
    if plan.study.paper_figures:
        from burgersflow.reports.paper.claims import claims_table  # loads Qiskit

        yield "quaternary_mapping", quaternary_table()
        yield "completion", completion_table()
        if len(claims := claims_table(plan)):
            yield "claims", claims


def _cell(value: object) -> object:
    """Floats get five digits, unless they are whole."""
    if not isinstance(value, float):
        return value
    return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.5g}"


def _cells(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(object).fillna("").map(_cell)


def _markdown(table: pd.DataFrame) -> str:
    """Text stays as it is, so that the bit string 001 is not read as 1."""
    cells = _cells(table).map(lambda cell: re.sub(r"\||<(?=[\w/!])", r"\\\g<0>", str(cell)))
    return cells.to_markdown(index=False, disable_numparse=True) + "\n"


def _html(name: str, table: pd.DataFrame) -> str:
    head = f'<!doctype html><meta charset="utf-8"><title>{name}</title><style>{_STYLE}</style>'
    return f"{head}\n<h1>{name}</h1>\n{_cells(table).to_html(index=False, border=0, escape=True)}\n"


def write_tables(study: Study) -> str:
    plan = Plan(study)
    runs, resources = runs_table(plan), resources_table(plan)
    tables = dict(_tables(plan, runs, resources))
    for name, table in tables.items():
        write_csv(plan.directory / "tables" / f"{name}.csv", table)
        write_text(plan.directory / "tables" / f"{name}.md", _markdown(table))
        write_text(plan.directory / "tables" / f"{name}.html", _html(name, table))
    names = dict(zip(plan.matrices, labels(list(plan.matrices.values())), strict=True))
    lines = "".join(f"{line}\n" for line in findings(runs, resources, tables, names))
    write_text(plan.directory / "tables" / "summary.txt", lines)
    return f"wrote {', '.join(tables)}"
