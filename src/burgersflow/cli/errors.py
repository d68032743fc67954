"""How a command refuses its input."""

from typing import NoReturn

import typer


def refuse(message: object) -> NoReturn:
    typer.echo(str(message), err=True)
    raise typer.Exit(2)
