"""The subcommands of `burgersflow`. Each imports what it needs, to keep `--help` quick."""

import typer

from burgersflow.cli import circuits, configs, estimates, stores, studies
from burgersflow.cli.problem_options import add_problem_command

app = typer.Typer(
    help="The Carleman-linearized Burgers' equation on a quantum computer (arXiv:2505.00285).",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(configs.init)
app.command()(configs.validate)
app.command()(studies.run)
app.command()(studies.report)
app.command("list")(configs.list_names)
app.command()(stores.ui)
app.command()(stores.sync)
add_problem_command(app, circuits.resources)
add_problem_command(app, circuits.export)
add_problem_command(app, estimates.estimate)
