"""The commands that work on problems directly, with no workflow."""

import json
from collections import defaultdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from burgersflow.cli.errors import refuse
from burgersflow.cli.problem_options import DefaultOf

if TYPE_CHECKING:
    from burgersflow.circuits.gates.netlist import Netlist
    from burgersflow.config.study import Case
    from burgersflow.equations.problem import Problem

_CONFIG_HELP = "A YAML file, or the name of a shipped study. Flags replace its keys."
Config = Annotated[str | None, typer.Option(help=_CONFIG_HELP)]
Work = Annotated[
    str | None,
    typer.Option(help="Work qubits: clean or dirty.", show_default=DefaultOf("resources.work")),
]
CostModelOption = Annotated[
    str | None,
    typer.Option(help="unitary or measurement.", show_default=DefaultOf("resources.cost_model")),
]
_ALWAYS_SHOWN = {"n_x", "n_t", "alpha", "dt", "nu", "dx"}


class CircuitFormat(StrEnum):
    """The kinds of file that `export` writes circuits as."""

    QASM3 = "qasm3"
    QASM2 = "qasm2"
    QPY = "qpy"


def cases_of(
    config: str | None,
    problem: dict[str, Any],
    decomposition: list[str] | str | None,
    settings: dict[str, Any],
    baseline: bool = False,
    sections: dict[str, Any] | None = None,
) -> tuple["Case", ...]:
    """Return the cases to work on. The flags get the checks and messages of a config."""
    from burgersflow.config.counting import counted_cases
    from burgersflow.config.parsing import ConfigError

    given = {key: value for key, value in settings.items() if value is not None}
    flags = {"problem": problem, "decomposition": decomposition, "resources": given}
    flags = {key: part for key, part in flags.items() if part} | (sections or {})
    try:
        cases = counted_cases(config, flags, baseline=baseline)
    except (ConfigError, OSError) as error:
        refuse(error)
    for caution in dict.fromkeys(text for case in cases for text in case.problem.cautions):
        typer.echo(f"Warning: {caution}", err=True)
    return cases


def shown_keys(problem: "Problem") -> dict[str, Any]:
    """Return the grid, and each other key that is not at its default; of a file, no samples."""
    from burgersflow.storage.axes import without_samples

    fields = type(problem).model_fields
    changed = {key for key, field in fields.items() if getattr(problem, key) != field.default}
    keys = problem.model_dump(mode="json", include=_ALWAYS_SHOWN | changed)
    return keys | ({"initial": without_samples(keys["initial"])} if "initial" in keys else {})


def cell_text(value: float | str | None) -> str:
    """Return a number as a table shows it."""
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:,}" if isinstance(value, int) else f"{value:.6g}"


def _table(counted: list[dict[str, Any]]) -> str:
    """Return a text table with a column for each decomposition and a row for each count."""
    from tabulate import tabulate

    keys = dict.fromkeys(key for column in counted for key in column)
    del keys["decomposition"], keys["families"]
    rows = [[key, *(cell_text(column.get(key)) for column in counted)] for key in keys]
    header = ["", *(column["decomposition"] for column in counted)]
    align = ["left"] + ["right"] * len(counted)
    return str(tabulate(rows, header, colalign=align, disable_numparse=True))


def _counts(cases: list["Case"]) -> dict[str, Any]:
    """Count some cases that differ only in their decomposition, and return what `--json` prints."""
    from burgersflow.decomposition.methods import decompose
    from burgersflow.resources.assessment import assess
    from burgersflow.resources.cost_model import precision_warning
    from burgersflow.storage.files import FORMAT_VERSION

    rows = []
    for case in cases:
        method = case.decomposition
        try:
            counted = assess(case.problem.system, decompose(case.problem, method), case.resources)
        except ValueError as error:
            refuse(error)
        if warning := precision_warning(counted.summary):
            typer.echo(f"Warning ({method}): {warning}", err=True)
        families = counted.families.to_dict("records")
        rows.append({"decomposition": method, **counted.summary, "families": families})
    return {
        "format_version": FORMAT_VERSION,
        "problem": shown_keys(cases[0].problem),
        "resources": cases[0].resources.model_dump(),
        "decompositions": rows,
    }


def _as_text(counts: dict[str, Any]) -> str:
    """Return a line of the problem's keys, a line of the settings, and the table."""
    groups = (counts["problem"], counts["resources"])
    lines = [" ".join(f"{key}={value}" for key, value in group.items()) for group in groups]
    return "\n".join([*lines, "", _table(counts["decompositions"])])


def resources(
    problem: dict[str, Any],
    study: Annotated[
        str | None, typer.Argument(help="The same as --config.", metavar="[CONFIG]")
    ] = None,
    config: Config = None,
    decomposition: Annotated[
        list[str] | None,
        typer.Option(
            help="compact, paper or pauli; may be repeated.",
            show_default="compact, and paper where it applies",
        ),
    ] = None,
    work: Work = None,
    cost_model: CostModelOption = None,
    precision: Annotated[
        str | None,
        typer.Option(
            help="Error allowed to each rotation, or `auto`.",
            show_default=DefaultOf("resources.precision"),
        ),
    ] = None,
    device: Annotated[
        str | None,
        typer.Option(
            help="Route to a line, grid or heavy_hex coupling map.",
            show_default=DefaultOf("resources.device"),
        ),
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(
            help="Fixes the sampled states and the routing.",
            show_default=DefaultOf("resources.seed"),
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with families.")] = False,
) -> None:
    """Verify the circuits of a problem and print their Clifford+T counts."""
    if study and config:
        refuse(f"give one config, not both {study} and {config}")
    settings = {"work": work, "precision": precision, "device": device, "seed": seed}
    settings["cost_model"] = cost_model
    groups = defaultdict(list)
    for case in cases_of(study or config, problem, decomposition, settings, baseline=True):
        groups[case.problem, case.resources].append(case)
    if as_json:
        found = [_counts(cases) for cases in groups.values()]
        typer.echo(json.dumps(found[0] if len(found) == 1 else found, indent=2))
        return
    for number, cases in enumerate(groups.values()):
        typer.echo(("\n" if number else "") + _as_text(_counts(cases)))


def _only_case(cases: tuple["Case", ...]) -> "Case":
    """Return the one case of a config, or refuse a grid and name the keys that vary in it."""
    from burgersflow.storage.axes import flat, varying_in

    if len(cases) > 1:
        rows = [flat(case.model_dump(mode="json", exclude_none=True)) for case in cases]
        refuse(
            f"the config has {len(cases)} sets of circuits, which differ in "
            f"{', '.join(varying_in(rows))}; choose one with flags"
        )
    return cases[0]


def _priced_solve(case: "Case") -> tuple["Problem", "Netlist"]:
    """Return the problem that `estimate` chooses for a case, and one attempt at solving it."""
    from burgersflow.estimation.api import attempt_netlist, quote_for
    from burgersflow.solvers.qsvt.adapter import MAX_EXPORTED_GATES

    assert case.estimate
    if (case.resources.work, case.resources.cost_model) != ("clean", case.estimate.cost_model):
        refuse(
            "--estimate: to be lowered as it is priced, the attempt needs --work clean and "
            f"--cost-model {case.estimate.cost_model}"
        )
    quote = quote_for(case.problem, case.estimate)
    return quote.problem, attempt_netlist(quote, MAX_EXPORTED_GATES)


def export(
    problem: dict[str, Any],
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.", file_okay=False)],
    config: Config = None,
    decomposition: Annotated[
        str | None,
        typer.Option(help="compact, paper or pauli.", show_default=DefaultOf("decomposition")),
    ] = None,
    work: Work = None,
    file_format: Annotated[
        CircuitFormat, typer.Option("--format", case_sensitive=False)
    ] = CircuitFormat.QASM3,
    solver: Annotated[
        str | None, typer.Option(help="Also write this solver's whole circuit, such as qsvt.")
    ] = None,
    lowered: Annotated[
        bool, typer.Option("--lowered", help="Write Clifford+T and rotations, as they are counted.")
    ] = False,
    cost_model: Annotated[
        str | None,
        typer.Option(
            help="Lower by this cost model: unitary or measurement.",
            show_default=DefaultOf("resources.cost_model"),
        ),
    ] = None,
    estimate: Annotated[
        float | None,
        typer.Option(
            help="Write the problem and the attempt that `estimate` chooses at this tolerance.",
            metavar="TOLERANCE",
        ),
    ] = None,
) -> None:
    """Write the verified circuits and the coefficients of one problem."""
    from burgersflow.solvers.registry import SOLVERS
    from burgersflow.values.validation import choose

    try:
        sections: dict[str, Any] = {choose("solver", solver, SOLVERS): {}} if solver else {}
    except ValueError as error:
        refuse(f"--solver: {error}")
    settings = {"work": work, "cost_model": cost_model}
    if estimate is not None:
        keys = {"tolerance": estimate, "cost_model": cost_model}
        sections["estimate"] = {key: value for key, value in keys.items() if value is not None}
    case = _only_case(cases_of(config, problem, decomposition, settings, sections=sections))

    from burgersflow.storage.export import export as write

    try:
        chosen, attempt = (case.problem, None) if estimate is None else _priced_solve(case)
        circuits, lowered = (
            (chosen, case.decomposition, case.resources),
            lowered or bool(cost_model),
        )
        notes = write(
            *circuits, folder, file_format.value, case.solvers, lowered=lowered, attempt=attempt
        )
    except (OSError, ValueError) as error:
        refuse(error)
    typer.echo("\n".join(notes))
