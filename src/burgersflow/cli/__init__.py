"""The `burgersflow` command. Each subcommand imports what it needs, to keep `--help` quick."""

import typer

from burgersflow.cli import circuits, studies

app = typer.Typer(
    help="The Carleman-linearized Burgers' equation on a quantum computer (arXiv:2505.00285).",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (studies.run, studies.ui, circuits.resources, circuits.export):
    app.command()(command)


def main() -> None:
    app()
