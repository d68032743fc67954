"""The figure of each series in alpha."""

from collections.abc import Iterator

import numpy as np

from burgersflow.diagnosis.indicators import forcing_by_level
from burgersflow.diagnosis.shares import distances_by_level
from burgersflow.equations.equation import text_of
from burgersflow.equations.units import units_of
from burgersflow.figures.parts import plain
from burgersflow.figures.style import Drawing
from burgersflow.figures.truncation import Series, draw_truncation
from burgersflow.figures.wording import equation_title
from burgersflow.model.problem import Problem
from burgersflow.model.scheme import TITLES
from burgersflow.reports.error_shares import named_series, velocities
from burgersflow.reports.results import StudyResults
from burgersflow.values.arrays import Reals


def _strongest_source(problem: Problem) -> Reals | None:
    """The forcing on the grid at the time level where it is largest; None without one."""
    forcing = forcing_by_level(problem)
    strongest: Reals = forcing[np.linalg.norm(forcing, axis=1).argmax()]
    return strongest if strongest.any() else None


def _title(results: StudyResults, problem: Problem, name: str) -> str:
    """The equation, and under it the grid, the scheme, R and what tells the series from others."""
    details = [f"$n_x$ = {problem.n_x}", f"$n_t$ = {problem.n_t}", TITLES[problem.scheme]]
    if ratio := results.diagnoses[problem].metrics["liu_ratio"]:
        details.append(f"$R$ = {ratio:.4g}")
    if name:
        details.append(plain(name))
    return f"{equation_title(problem.equation, text_of(problem.equation))}\n{', '.join(details)}"


def _series(results: StudyResults, name: str, problems: list[Problem]) -> Series | None:
    """The solutions of these problems; None if the ODE's or all the others could not be had."""
    first, ode, by_alpha = problems[0], None, {}
    for problem in problems:
        table, shape = velocities(results.diagnoses[problem], None), (problem.n_t, problem.n_x)
        if "u_ode" in table:
            ode = table["u_ode"].to_numpy().reshape(shape)
        if "u_classical" in table:
            by_alpha[problem.alpha] = table["u_classical"].to_numpy().reshape(shape)
    if ode is None or not by_alpha:
        return None
    title, source = _title(results, first, name), _strongest_source(first)
    distances = {alpha: distances_by_level(ode, u) for alpha, u in by_alpha.items()}
    return Series(title, first.x, first.t, ode, by_alpha, distances, source, units_of(*problems))


def truncation_figures(results: StudyResults) -> Iterator[tuple[str, Drawing]]:
    """Each figure with its name. Of several, each has the id of its lowest order's problem."""
    found = named_series(results, "truncation")
    for name, problems in found:
        suffix = f"_{results.matrices[problems[0]].id}" if len(found) > 1 else ""
        if series := _series(results, name, problems):
            yield f"truncation{suffix}", draw_truncation(series)
