"""The `burgersflow` command. It loads nothing slow before it can answer Ctrl-C."""

import sys
from typing import Any

from burgersflow.cli.interrupts import end_on_interrupt, on_interrupt


def main() -> None:
    """Run the subcommand that the command line names."""
    end_on_interrupt()

    from burgersflow.cli.children import continue_in_child
    from burgersflow.cli.commands import app
    from burgersflow.storage.scratch import discard_own

    if sys.argv[1:2] == ["ui"]:  # it becomes MLflow's server, which has its own way with Ctrl-C
        continue_in_child()
    with on_interrupt(discard_own):
        app()


def __getattr__(name: str) -> Any:
    """Give the Typer application as `app`, loaded on first use."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from burgersflow.cli.commands import app

    return app
