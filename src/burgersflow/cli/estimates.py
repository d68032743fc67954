"""The command that prices a PDE."""

import json
from textwrap import fill
from typing import Annotated, Any

import typer

from burgersflow.cli.circuits import Config, CostModelOption, cases_of, cell_text, shown_keys
from burgersflow.cli.errors import refuse
from burgersflow.cli.price_text import in_sentences
from burgersflow.cli.problem_options import DefaultOf


def _as_text(found: dict[str, Any]) -> str:
    """Return the price in sentences, the problem's keys and a table; or the reason for no price."""
    from tabulate import tabulate

    line = " ".join(f"{key}={value}" for key, value in found["problem"].items())
    if "reason" in found:
        return f"{line}\n\nNo price: {found['reason']}."
    summary = found["summary"]
    apart = ("warning", "physical_tradeoff", "physical_assumptions")
    rows = [
        (key, str(value) if isinstance(value, list | dict) else cell_text(value))
        for key, value in summary.items()
        if key not in apart
    ]
    table = tabulate(rows, colalign=["left", "right"], disable_numparse=True)
    parts = [in_sentences(summary), line, table]
    if tradeoff := summary.get("physical_tradeoff"):
        parts.append(tabulate(tradeoff, "keys", intfmt=",", floatfmt=".3g"))
        parts.append(fill(f"These machines assume {summary['physical_assumptions']}.", 80))
    return "\n\n".join(parts)


def estimate(
    problem: dict[str, Any],
    study: Annotated[
        str | None, typer.Argument(help="The same as --config.", metavar="[CONFIG]")
    ] = None,
    config: Config = None,
    tolerance: Annotated[
        float | None,
        typer.Option(
            help="The most error against the PDE.", show_default=DefaultOf("estimate.tolerance")
        ),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(help="reflection or inversion.", show_default=DefaultOf("estimate.method")),
    ] = None,
    cost_model: CostModelOption = None,
    observable: Annotated[
        str | None, typer.Option(help="Price the final energy, mode or mean, with its read-out.")
    ] = None,
    confidence: Annotated[
        float | None,
        typer.Option(
            help="That the observable is within the tolerance.",
            show_default=DefaultOf("estimate.confidence"),
        ),
    ] = None,
    field: Annotated[str | None, typer.Option(help="The observable's field.")] = None,
    wavenumber: Annotated[int | None, typer.Option(help="The mode's waves along x.")] = None,
    window: Annotated[
        tuple[float, float] | None, typer.Option(help="The mean's least and greatest x.")
    ] = None,
    fixed: Annotated[
        list[str] | None,
        typer.Option(help="Keep a key such as n_x, alpha or pivot as given; may be repeated."),
    ] = None,
    physical: Annotated[
        bool, typer.Option("--physical", help="Add physical qubits and time, with qdk.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Find the solve with the fewest T gates that is within a tolerance of the PDE."""
    from burgersflow.estimation.api import quote_for
    from burgersflow.estimation.limits import OutOfReach
    from burgersflow.storage.files import FORMAT_VERSION

    if study and config:
        refuse(f"give one config, not both {study} and {config}")
    flags: dict[str, Any]
    flags = {"tolerance": tolerance, "method": method, "fixed": fixed, "physical": physical or None}
    flags |= {"cost_model": cost_model, "observable": observable, "confidence": confidence}
    flags |= {"field": field, "wavenumber": wavenumber, "window": window}
    sections = {"estimate": {key: value for key, value in flags.items() if value is not None}}
    cases = cases_of(study or config, problem, None, {"verify": "sampled"}, sections=sections)
    answers: list[dict[str, Any]] = []
    for pde, settings in dict.fromkeys((c.problem, c.estimate) for c in cases if c.estimate):
        found: dict[str, Any]
        try:
            quote = quote_for(pde, settings)
            found = {"problem": shown_keys(quote.problem), "summary": quote.summary}
        except OutOfReach as cause:
            found = {"problem": shown_keys(pde), "reason": str(cause)}
        if not as_json:
            typer.echo(("\n" if answers else "") + _as_text(found))
        if warning := found.get("summary", {}).get("warning"):
            typer.echo(f"Warning: {warning}.", err=True)
        answers.append({"format_version": FORMAT_VERSION, **found})
    if as_json:
        typer.echo(json.dumps(answers[0] if len(answers) == 1 else answers, indent=2))
    if any("reason" in answer for answer in answers):
        raise typer.Exit(1)
