"""The commands that help to write a config."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from burgersflow.cli.errors import refuse

if TYPE_CHECKING:
    from burgersflow.config.study import Study
    from burgersflow.equations.problem import Problem

Config = Annotated[str, typer.Argument(help="A YAML file, or the name of a shipped study.")]
Workdir = Annotated[Path, typer.Option(help="The folder that holds results/.", file_okay=False)]


def read_study(config: str, workdir: Path) -> tuple[Path, "Study"]:
    """Find and validate a config, and return its path and its study. Exit if it is faulty."""
    from burgersflow.config.parsing import ConfigError, load_study
    from burgersflow.config.plugin_path import search_in
    from burgersflow.config.shipped import find_config

    search_in(workdir)
    try:
        path = find_config(config)
        return path, load_study(path)
    except (ConfigError, OSError) as error:
        refuse(error)


def init(
    path: Annotated[Path, typer.Argument(help="A file that does not exist yet.")] = Path(
        "study.yaml"
    ),
) -> None:
    """Write a commented config to edit."""
    from importlib.resources import files

    text = (files("burgersflow.config") / "template.yaml").read_text(encoding="utf-8")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        refuse(f"{path}: not written: {error.strerror}")
    typer.echo(f"Wrote {path}. Edit it, then pass it to `burgersflow run`.")


def _fields_and_axes(problem: "Problem") -> str:
    """Such as "h, u over x", or "a, b" for plain ODEs."""
    axes = ", ".join(axis.name for axis in problem.axes if axis.size > 1)
    return ", ".join(problem.fields) + (f" over {axes}" if axes else "")


def _files_of(problem: "Problem") -> Iterator[str]:
    """Say for each initial condition that was read from a file what was taken."""
    for field, initial in problem.initial_by_field.items():
        of_field = f"{field}: " * (len(problem.fields) > 1)
        if initial.kind == "file":
            taken = initial.taken or "listed in the config"
            yield f"{of_field}{initial.path}: {len(initial.u):,} samples; {taken}"
        elif initial.kind == "array" and initial.source:
            yield f"{of_field}{initial.source}, on {' by '.join(map(str, initial.shape))} points"


def validate(config: Config) -> None:
    """Check a config, and print the size of its grid and the columns taken from each file."""
    from burgersflow.pipeline.messages import doubts
    from burgersflow.pipeline.plan import Plan
    from burgersflow.solvers.registry import SOLVERS
    from burgersflow.storage.axes import varying

    path, study = read_study(config, Path())
    plan = Plan(study)
    qubits = sorted({problem.num_qubits for problem in study.problems})
    span = str(qubits[0]) if len(qubits) == 1 else f"{qubits[0]} to {qubits[-1]}"
    spaces = list(dict.fromkeys(_fields_and_axes(problem) for problem in study.problems))
    solvers = [job.solver.name for job in plan.runs.values()]
    axes = varying([*plan.runs.values()] or [*plan.resources.values()])
    typer.echo(f"{path}: the study {study.name!r} is valid")
    for name, value in {
        "grid points": len(study.cases),
        "problems": f"{len(study.problems)}, on {span} qubits",
        **({"fields": "; ".join(spaces)} if spaces != ["u over x"] else {}),
        "resource counts": len(plan.resources),
        **{f"{name.upper()} runs": solvers.count(name) for name in SOLVERS},
        "axes": ", ".join(axes) or "none",
    }.items():
        typer.echo(f"  {name}: {value}")
    for line in dict.fromkeys(line for problem in study.problems for line in _files_of(problem)):
        typer.echo(f"  {line}")
    for warning in doubts(plan, list(plan.runs.values()), "the study"):
        typer.echo(warning, err=True)


def list_names() -> None:
    """Show the shipped studies, the named equations, the ansätze and the optimizers."""
    from burgersflow.config.shipped import shipped_studies
    from burgersflow.equations.named import NAMED, fields_of, text_of
    from burgersflow.solvers.vqls.ansatz.names import ANSATZE
    from burgersflow.solvers.vqls.optimizers.options import OPTIMIZERS

    studies = {
        name: path.read_text(encoding="utf-8").splitlines()[1].removeprefix("# ")
        for name, path in shipped_studies().items()
    }
    optimizers = {
        name: f"[{model.needs}] {str(model.__doc__).replace('`', '')}"
        for name, model in OPTIMIZERS.items()
    }
    groups = {
        "Studies": studies,
        "Equations": {
            name: f"{'du/dt = ' * (fields_of(name) == ('u',))}{text_of(name)}" for name in NAMED
        },
        "Ansätze": ANSATZE,
        "Optimizers [what each needs]": optimizers,
    }
    for title, entries in groups.items():
        typer.echo("\n".join([title, *(f"  {k:<22}{text}" for k, text in entries.items()), ""]))
    typer.echo("An ansatz or an optimizer of your own is named as module:function.")
