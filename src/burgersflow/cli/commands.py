"""The subcommands of `burgersflow`. Each imports what it needs, to keep `--help` quick."""

from typing import Annotated

import typer

from burgersflow import __version__
from burgersflow.cli import circuits, configs, estimates, results, stores, studies
from burgersflow.cli.problem_options import add_problem_command

app = typer.Typer(
    help="The Carleman-linearized Burgers' equation on a quantum computer (arXiv:2505.00285).",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"burgersflow {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    pass


app.command()(configs.init)
app.command()(configs.validate)
app.command()(studies.run)
app.command()(studies.report)
app.command()(results.compare)
app.command()(results.clean)
app.command("list")(configs.list_names)
app.command()(stores.ui)
app.command()(stores.sync)
add_problem_command(app, circuits.resources)
add_problem_command(app, circuits.export)
add_problem_command(app, estimates.estimate)
