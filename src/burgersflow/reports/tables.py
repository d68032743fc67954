"""The tables under a study's tables/ folder, which select and sum up its results for reading."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from burgersflow.reports.collected import (
    estimates_table,
    problems_table,
    scaling_table,
    variance_table,
)
from burgersflow.reports.comparison.leaderboard import leaderboard, study_contenders
from burgersflow.reports.error_budget import convergence_orders, refinement_table, truncation_table
from burgersflow.reports.paper.tables import PAPER_CELLS, completion_table, quaternary_table
from burgersflow.reports.price_fits import price_exponents, price_points
from burgersflow.reports.results import StudyResults
from burgersflow.resources.fits import FITTED_SIZES, fit_growth
from burgersflow.solvers.registry import SOLVERS
from burgersflow.storage.axes import varying
from burgersflow.storage.files import read_csv
from burgersflow.storage.stored import StoredJob

_FITTED = [
    *("terms", "t_total", "t_max", "clifford_total", "clifford_max", "depth_max", "qubits"),
    *("circuits_per_cost", "encoding_t"),
]
_COMPARED = [*_FITTED, "one_norm", "encoding_t_estimate", "encoding_qubits"]
_ESTIMATE_COLUMNS = [
    *("observable", "t_count", "logical_qubits", "n_x", "n_y", "n_z", "n_t", "alpha", "scheme"),
    *("scale", "degree", "energy_error", "classical_operations", "classical_method"),
    *("classical_grid", "physical_qubits", "physical_seconds", "extrapolated", "reason"),
]
_READOUT_COLUMNS = [
    *("solver", "observable", "level", "part", "part_y", "part_z", "value", "standard_error"),
    *("preparations_by_sampling", "preparations_by_amplitude_estimation"),
    *("amplitude_estimation_confidence", "note"),
]
_PROBLEM_COLUMNS = [
    *("space_error", "truncation_error", "time_error", "classical_error", "classical_ode_error"),
    *("largest_error", "nonlinear_signal", "liu_ratio", "cell_reynolds", "condition_number"),
    *("velocity_probability", "last_step_probability", "warning"),
]
_NAVIER_STOKES_COLUMNS = [
    *(f"{name}_from_navier_stokes" for name in ("pde", "ode", "carleman", "classical")),
    "velocity_truncation_error",
]
_COUNT_COLUMNS = [
    *("family", "terms", "clifford_min", "clifford_max", "clifford_total"),
    *("t_min", "t_max", "t_total", "rotations_total", "depth_max", "qubits", "work_qubits"),
    *("routed_cx_total", "routed_depth_max"),
]


def _fit(rows: pd.DataFrame, quantity: str) -> dict[str, Any]:
    """Fit a polynomial in log2 n_x to one quantity, and return the columns that describe it."""
    growth = fit_growth([int(n_x).bit_length() - 1 for n_x in rows["n_x"]], rows[quantity])
    if growth is None:
        return {"fit (s = log2 n_x)": "no polynomial"}
    return {
        "fit (s = log2 n_x)": str(growth),
        "degree": growth.degree,
        "quality": "exact" if growth.exact else "within 1 %",
        "from s": growth.holds_from,
    }


def _equation_key(resources: pd.DataFrame) -> list[str]:
    """Return the column `equation` as a list, which is empty if all rows have the same one."""
    return ["equation"] if resources["equation"].nunique() > 1 else []


def _growth(resources: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield a fit for each count of each series, and the exponent in n_x of its one-norm."""
    keys = [*_equation_key(resources), "decomposition", "alpha"]
    for values, rows in resources.groupby(keys, sort=False):
        if len(rows) >= FITTED_SIZES:
            series = dict(zip(keys, values, strict=True))
            for quantity in _FITTED:
                yield {**series, "quantity": quantity, **_fit(rows, quantity)}
            last = np.log(rows.nlargest(2, "n_x")[["n_x", "one_norm"]].to_numpy(float))
            run, rise = last[0] - last[1]
            power = {"fit (s = log2 n_x)": f"∝ n_x^{rise / run:.2f}", "quality": "last two sizes"}
            yield {**series, "quantity": "one_norm", **power}


def _against_the_paper(counts: Sequence[StoredJob]) -> Iterator[dict[str, Any]]:
    """Yield a fit beside each cell of the paper's resource table, for each alpha."""
    families = pd.concat(
        job.table("families.csv").assign(n_x=job.problem.n_x, alpha=job.problem.alpha)
        for job in counts
    )
    for family, cells in PAPER_CELLS.items():
        for quantity, cell in cells.items():
            for alpha, rows in families[families["family"] == family].groupby("alpha"):
                if len(rows) >= FITTED_SIZES:
                    fit = _fit(rows, quantity)
                    yield {
                        "family": family,
                        "quantity": quantity,
                        "paper": cell.text,
                        "alpha": alpha,
                        **fit,
                        "verdict": "agrees" if fit.get("degree") == cell.degree else "differs",
                    }


def _scaling_tables(results: StudyResults) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the tables of a study over n_x = n_t: fitted growth, and paper against compact."""
    resources = scaling_table(results)
    counts = [results.counts[row] for row in resources.index]
    fits = {"growth": _growth(resources), "paper_growth": _against_the_paper(counts)}
    for name, rows in fits.items():
        if len(table := pd.DataFrame(rows)):
            yield name, table
    keys = [*_equation_key(resources), "alpha", "n_x"]
    paper, compact = (
        resources[resources["decomposition"] == method].set_index(keys)[_COMPARED]
        for method in ("paper", "compact")
    )
    if len(paper) and len(compact):
        yield "paper_over_compact", (paper / compact).sort_index().reset_index()


def _resources(results: StudyResults, resources: pd.DataFrame) -> pd.DataFrame:
    """Return the paper's resource table, with the exact counts of every job."""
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


def _by_field(table: pd.DataFrame, *errors: str) -> list[str]:
    """Return the columns that give these errors for each field, such as `solution_error.h`."""
    return [name for error in errors for name in table.columns if name.startswith(f"{error}.")]


def _run_tables(results: StudyResults, runs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield a table of the main columns for each solver, and the leaderboard."""
    for solver, rows in runs.groupby("solver", sort=False):
        keys = varying(run for run in results.runs if run.solver.name == solver)
        stop_reasons = rows["stop_reason"].fillna(rows["status"])
        shown = [*SOLVERS[str(solver)].main_columns, *_by_field(rows, "solution_error")]
        shown += rows.filter(["pde_error"]).dropna(axis=1, how="all").columns.tolist()
        yield str(solver), rows.filter([*keys, *shown]).assign(stop_reason=stop_reasons)
    if rivals := study_contenders(results, runs):
        yield "leaderboard", leaderboard(rivals, results.study.comparison.target)


def study_tables(
    results: StudyResults, runs: pd.DataFrame, resources: pd.DataFrame
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each table that the study has the data for, with its name."""
    yield "resources", _resources(results, resources)
    if results.runs:
        yield from _run_tables(results, runs)
    if results.estimates:
        keys = [*varying(results.estimates), *_ESTIMATE_COLUMNS]
        yield "estimates", estimates_table(results).filter(list(dict.fromkeys(keys)))
    if len(points := price_points(results.estimates)):
        yield "price_exponents", price_exponents(points)
    if results.study.reads_out:
        readings = read_csv(results.readout_file)
        field = readings.filter(["readout.field"]).dropna(axis=1, how="all").columns
        keys = [*varying(results.runs), *field, *_READOUT_COLUMNS]
        yield "readout", readings.filter(list(dict.fromkeys(keys)))
    if results.diagnoses:
        keys = varying(results.diagnoses.values())
        problems = problems_table(results)
        by_field = _by_field(problems, "truncation_error", "classical_error", "classical_ode_error")
        yield "error_budget", problems.filter([*keys, *_PROBLEM_COLUMNS, *by_field])
        flows = problems.filter(_NAVIER_STOKES_COLUMNS).dropna(how="all")
        if len(flows):
            jobs = list(results.diagnoses.values())
            keys = varying(jobs[row] for row in flows.index)
            yield "navier_stokes", problems.filter(keys).join(flows, how="right")
    if results.study.convergence_figures:
        yield "convergence_orders", convergence_orders(refinement_table(results))
    if results.study.truncation_figures:
        yield "truncation", truncation_table(results)
    if results.variances:
        yield "gradient_variance", variance_table(results)
    if results.study.scaling_figures:
        yield from _scaling_tables(results)
    if results.study.paper_figures:
        from burgersflow.reports.paper.claims import claims_table  # loads Qiskit

        yield "quaternary_mapping", quaternary_table()
        yield "completion", completion_table()
        if len(claims := claims_table(results)):
            yield "claims", claims
