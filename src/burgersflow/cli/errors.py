"""End a command because of bad input."""

from typing import NoReturn

import typer


def refuse(message: object) -> NoReturn:
    """Print the message to stderr, and exit with status 2."""
    typer.echo(str(message), err=True)
    raise typer.Exit(2)
