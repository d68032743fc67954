"""The subcommands of `burgersflow`. Each imports what it needs, to keep `--help` quick."""

import typer

from burgersflow.cli import circuits, configs, stores, studies

app = typer.Typer(
    help="The Carleman-linearized Burgers' equation on a quantum computer (arXiv:2505.00285).",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (configs.init, configs.validate, studies.run, studies.report):
    app.command()(command)
app.command("list")(configs.list_names)
for other in (stores.ui, stores.sync, circuits.resources, circuits.export):
    app.command()(other)
