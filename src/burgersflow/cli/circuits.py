"""The commands that work on one problem, with no workflow."""

import json
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from burgersflow.cli.errors import refuse
from burgersflow.cli.problem_options import flag_fields

if TYPE_CHECKING:
    from burgersflow.config.study import Case

Work = Annotated[str, typer.Option(help="Work qubits: clean or dirty.")]


class CircuitFormat(StrEnum):
    """The kinds of file that `export` writes circuits as."""

    QASM3 = "qasm3"
    QPY = "qpy"


def _cases(problem: dict[str, Any], methods: list[str], **settings: Any) -> tuple["Case", ...]:
    """Return a case for each method. The options get the checks and messages of a config."""
    from burgersflow.config.parsing import ConfigError, parse_study

    config = {"problem": problem, "decomposition": methods, "resources": settings}
    try:
        return parse_study(config, Path("options")).cases
    except ConfigError as error:
        refuse(error)


def _cell(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,}" if isinstance(value, int) else f"{value:.6g}"


def _table(summaries: dict[str, dict[str, Any]]) -> str:
    """Return a text table with a column for each decomposition and a row for each count."""
    from tabulate import tabulate

    keys = dict.fromkeys(key for summary in summaries.values() for key in summary)
    rows = [[key, *(_cell(summary.get(key)) for summary in summaries.values())] for key in keys]
    align = ["left"] + ["right"] * len(summaries)
    return str(tabulate(rows, ["", *summaries], colalign=align, disable_numparse=True))


def resources(
    problem: dict[str, Any],
    decomposition: Annotated[
        list[str] | None,
        typer.Option(help="compact, paper or pauli; may be repeated. By default the first two."),
    ] = None,
    work: Work = "clean",
    precision: Annotated[
        str, typer.Option(help="Error allowed to each rotation, or `auto`.")
    ] = "1e-10",
    device: Annotated[
        str, typer.Option(help="Route to a line, grid or heavy_hex coupling map.")
    ] = "all_to_all",
    seed: Annotated[int, typer.Option(help="Fixes the sampled states and the routing.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with families.")] = False,
) -> None:
    """Verify the circuits of one problem and print their Clifford+T counts."""
    methods = decomposition or ["compact", "paper"]
    cases = _cases(problem, methods, work=work, precision=precision, device=device, seed=seed)

    from burgersflow.decomposition.methods import decompose
    from burgersflow.resources.assessment import assess
    from burgersflow.resources.pricing import precision_warning
    from burgersflow.storage.files import FORMAT_VERSION

    settings = cases[0].resources.model_dump()
    problem = cases[0].problem.model_dump(include=set(flag_fields()))
    summaries, rows = {}, []
    for case in cases:
        method = case.decomposition
        counted = assess(case.problem, decompose(case.problem, method), case.resources)
        if warning := precision_warning(counted.summary):
            typer.echo(f"Warning ({method}): {warning}", err=True)
        summaries[method] = counted.summary
        families = counted.families.to_dict("records")
        rows.append({"decomposition": method, **counted.summary, "families": families})
    if as_json:
        head = {"format_version": FORMAT_VERSION, "problem": problem, "resources": settings}
        typer.echo(json.dumps({**head, "decompositions": rows}, indent=2))
    else:
        for group in (problem, settings):
            typer.echo(" ".join(f"{key}={value}" for key, value in group.items()))
        typer.echo("\n" + _table(summaries))


def export(
    problem: dict[str, Any],
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.", file_okay=False)],
    decomposition: Annotated[str, typer.Option(help="compact, paper or pauli.")] = "compact",
    work: Work = "clean",
    file_format: Annotated[
        CircuitFormat, typer.Option("--format", case_sensitive=False)
    ] = CircuitFormat.QASM3,
) -> None:
    """Write the verified circuits and the coefficients of one problem."""
    (case,) = _cases(problem, [decomposition], work=work)

    from burgersflow.storage.export import export as write

    try:
        notes = write(case.problem, case.decomposition, case.resources, folder, file_format.value)
    except (OSError, ValueError) as error:
        refuse(error)
    typer.echo("\n".join(notes))
