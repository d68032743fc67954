"""A study's tables for reading."""

from collections.abc import Iterator

import pandas as pd

from burgersflow.reports.collected import estimates_table, problems_table, variance_table
from burgersflow.reports.comparison.contenders import contenders, leaderboard
from burgersflow.reports.error_shares import orders, refinement_table, truncation_table
from burgersflow.reports.paper.appendix import completion_table, quaternary_table
from burgersflow.reports.paper.resource_table import PAPER_CELLS
from burgersflow.reports.results import StudyResults
from burgersflow.reports.scaling_tables import scaling_tables
from burgersflow.solvers.registry import SOLVERS
from burgersflow.storage.axes import varying
from burgersflow.storage.files import read_csv

_RUN_COLUMNS = [
    *("parameters", "degree", "dimension", "cost", "success_probability"),
    *("fidelity", "velocity_error", "evaluations"),
]
_ESTIMATE_COLUMNS = [
    *("t_count", "logical_qubits", "n_x", "n_t", "alpha", "scheme", "scale", "degree"),
    *("energy_error", "classical_operations", "physical_qubits", "physical_seconds"),
    *("extrapolated", "reason"),
]
_READOUT_COLUMNS = [
    *("solver", "observable", "level", "part", "value", "standard_error"),
    *("preparations_by_sampling", "preparations_by_amplitude_estimation"),
    *("amplitude_estimation_confidence", "note"),
]
_PROBLEM_COLUMNS = [
    *("space_error", "truncation_error", "time_error", "classical_error", "largest_error"),
    *("nonlinear_signal", "liu_ratio", "cell_reynolds", "condition_number"),
    *("velocity_probability", "last_step_probability", "warning"),
]
_COUNT_COLUMNS = [
    *("family", "terms", "clifford_min", "clifford_max", "clifford_total"),
    *("t_min", "t_max", "t_total", "rotations_total", "depth_max", "qubits", "work_qubits"),
    *("routed_cx_total", "routed_depth_max"),
]


def _resources(results: StudyResults, resources: pd.DataFrame) -> pd.DataFrame:
    """The paper's resource table with real counts, for every job."""
    keys = list(dict.fromkeys([*varying(results.counts), "decomposition", "work"]))
    parts = []
    for job, settings in zip(results.counts, resources[keys].to_dict("records"), strict=True):
        families = job.table("families.csv").filter(_COUNT_COLUMNS)
        if len(families) == 2:  # a single family is its own total
            families = families[1:]
        parts.append(pd.DataFrame(settings, index=families.index).join(families))
    table = pd.concat(parts, ignore_index=True)
    if results.study.paper_figures:
        for quantity in PAPER_CELLS["L1"]:
            texts = {family: cells[quantity].text for family, cells in PAPER_CELLS.items()}
            table[f"paper_{quantity}"] = table["family"].map(texts)
    return table


def _run_tables(results: StudyResults, runs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """A table of the main columns for each solver, and the leaderboard."""
    for solver, rows in runs.groupby("solver", sort=False):
        keys = varying(run for run in results.runs if run.solver.name == solver)
        stop_reasons = rows["stop_reason"].fillna(rows["status"])
        own = {"dimension", "fidelity", "velocity_error", *SOLVERS[str(solver)].columns}
        shown = [name for name in _RUN_COLUMNS if name in own]
        yield str(solver), rows.filter([*keys, *shown]).assign(stop_reason=stop_reasons)
    if field := contenders(results, runs):
        yield "leaderboard", leaderboard(field, results.study.comparison.target)


def study_tables(
    results: StudyResults, runs: pd.DataFrame, resources: pd.DataFrame
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each table that the study has the data for, with its name."""
    yield "resources", _resources(results, resources)
    if results.runs:
        yield from _run_tables(results, runs)
    if results.estimates:
        keys = [*varying(results.estimates), *_ESTIMATE_COLUMNS]
        yield "estimates", estimates_table(results).filter(list(dict.fromkeys(keys)))
    if results.study.reads_out:
        keys = [*varying(results.runs), *_READOUT_COLUMNS]
        yield "readout", read_csv(results.readout_file).filter(list(dict.fromkeys(keys)))
    if results.diagnoses:
        keys = varying(results.diagnoses.values())
        yield "error_budget", problems_table(results).filter([*keys, *_PROBLEM_COLUMNS])
    if results.study.convergence_figures:
        yield "convergence_orders", orders(refinement_table(results))
    if results.study.truncation_figures:
        yield "truncation", truncation_table(results)
    if results.variances:
        yield "gradient_variance", variance_table(results)
    if results.study.scaling_figures:
        yield from scaling_tables(results.counts, resources)
    if results.study.paper_figures:
        from burgersflow.reports.paper.claims import claims_table  # loads Qiskit

        yield "quaternary_mapping", quaternary_table()
        yield "completion", completion_table()
        if len(claims := claims_table(results)):
            yield "claims", claims
