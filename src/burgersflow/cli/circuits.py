"""The commands that work on one problem, with no workflow."""

import json
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from burgersflow.cli.errors import refuse

if TYPE_CHECKING:
    from burgersflow.config.study import Case

Points = Annotated[int, typer.Option(help="Grid points; a power of two.")]
Steps = Annotated[int, typer.Option(help="Time levels; a power of two.")]
Alpha = Annotated[int, typer.Option(help="Carleman truncation order.")]
TimeStep = Annotated[float, typer.Option(help="Time step.")]
Viscosity = Annotated[float, typer.Option(help="Viscosity.")]
Spacing = Annotated[float | None, typer.Option(help="Grid spacing; by default 2 pi / (n_x - 1).")]
Work = Annotated[str, typer.Option(help="Work qubits: clean or dirty.")]


class Format(StrEnum):
    QASM3 = "qasm3"
    QPY = "qpy"


def _cases(problem: dict[str, Any], methods: list[str], **settings: Any) -> tuple["Case", ...]:
    """Validate the options as a config, so that both get the same checks and messages."""
    from burgersflow.config.parsing import ConfigError, parse_study

    config = {"problem": problem, "decomposition": methods, "resources": settings}
    try:
        return parse_study(config, Path("options")).cases
    except ConfigError as error:
        refuse(error)


def resources(
    n_x: Points = 4,
    n_t: Steps = 4,
    alpha: Alpha = 2,
    dt: TimeStep = 0.25,
    nu: Viscosity = 1.0,
    dx: Spacing = None,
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
    problem = {"n_x": n_x, "n_t": n_t, "alpha": alpha, "dt": dt, "nu": nu, "dx": dx}
    methods = decomposition or ["compact", "paper"]
    cases = _cases(problem, methods, work=work, precision=precision, device=device, seed=seed)

    from tabulate import tabulate

    from burgersflow.decomposition.methods import decompose
    from burgersflow.resources.assessment import assess
    from burgersflow.resources.pricing import precision_warning
    from burgersflow.storage.files import FORMAT_VERSION

    settings = cases[0].resources.model_dump()
    problem = cases[0].problem.model_dump(exclude={"initial"})
    found = {
        c.decomposition: assess(c.problem, decompose(c.problem, c.decomposition), c.resources)
        for c in cases
    }
    for method, counted in found.items():
        if warning := precision_warning(counted.summary):
            typer.echo(f"Warning ({method}): {warning}", err=True)
    if as_json:
        rows = [
            {"decomposition": method, **r.summary, "families": r.families.to_dict("records")}
            for method, r in found.items()
        ]
        head = {"format_version": FORMAT_VERSION, "problem": problem, "resources": settings}
        typer.echo(json.dumps({**head, "decompositions": rows}, indent=2))
        return

    def cell(value: float | None) -> str:
        return "" if value is None else format(value, "," if isinstance(value, int) else ".6g")

    keys = dict.fromkeys(key for r in found.values() for key in r.summary)
    table = [[key, *(cell(r.summary.get(key)) for r in found.values())] for key in keys]
    for group in (problem, settings):
        typer.echo(" ".join(f"{key}={value}" for key, value in group.items()))
    align = ["left"] + ["right"] * len(found)
    typer.echo("\n" + tabulate(table, ["", *found], colalign=align, disable_numparse=True))


def export(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.", file_okay=False)],
    n_x: Points = 4,
    n_t: Steps = 4,
    alpha: Alpha = 2,
    dt: TimeStep = 0.25,
    nu: Viscosity = 1.0,
    dx: Spacing = None,
    decomposition: Annotated[str, typer.Option(help="compact, paper or pauli.")] = "compact",
    work: Work = "clean",
    file_format: Annotated[Format, typer.Option("--format", case_sensitive=False)] = Format.QASM3,
) -> None:
    """Write the verified circuits and the coefficients of one problem."""
    problem = {"n_x": n_x, "n_t": n_t, "alpha": alpha, "dt": dt, "nu": nu, "dx": dx}
    (case,) = _cases(problem, [decomposition], work=work)

    from burgersflow.storage.export import export as write

    try:
        notes = write(case, folder, file_format.value)
    except (OSError, ValueError) as error:
        refuse(error)
    typer.echo("\n".join(notes))
