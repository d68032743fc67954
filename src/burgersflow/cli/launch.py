"""Start Snakemake on the shipped workflow."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from burgersflow.cli.children import run_program
from burgersflow.cli.errors import refuse
from burgersflow.cli.interrupts import on_interrupt
from burgersflow.cli.terminal import Terminal
from burgersflow.config.shipped import DEFAULT_PROFILE, SNAKEFILE
from burgersflow.pipeline.events import QUIET
from burgersflow.pipeline.workdir import slurm
from burgersflow.pipeline.workdir.locks import CLAIMED, tidy


def _command(config: Path, workdir: Path, words: Sequence[str]) -> list[str]:
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(SNAKEFILE)]
    # Unless it is named, any `default` or `profiles/default` in the current directory is preferred.
    command += ["--workflow-profile", str(DEFAULT_PROFILE)]
    # Snakemake reads a --config value as YAML, so the path goes percent-encoded.
    command += ["--config", f"study={quote(str(config.resolve()))}", "--directory", str(workdir)]
    return [*command, *words]


def preview(config: Path, workdir: Path, words: Sequence[str]) -> int:
    """Run Snakemake with arguments that change no result, and return its status."""
    try:
        workdir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        refuse(error)
    return run_program(_command(config, workdir, words), {})


def execute(config: Path, workdir: Path, words: Sequence[str], *, verbose: bool) -> int:
    """Run Snakemake in a folder that this process has claimed, and return its status.

    Its own output is shown only if `verbose`.
    """
    earlier_run = slurm.recorded_run(workdir)

    def cancel_and_tidy() -> None:
        """After Snakemake and its local jobs were killed, end the jobs that it had submitted."""
        name = slurm.recorded_run(workdir)
        if name and name != earlier_run:
            try:
                slurm.cancel(name)
            except slurm.SlurmError as error:
                message = f"Its SLURM jobs go on; end them with `scancel --name {name}` ({error})."
                raise slurm.SlurmError(message) from None
        tidy(workdir)

    command = _command(config, workdir, words)
    claimed = {CLAIMED: str(os.getpid())}
    with on_interrupt(cancel_and_tidy):
        if verbose:
            return run_program(command, claimed)
        terminal = Terminal()
        with on_interrupt(terminal.remove_bar):
            status = run_program(command, claimed | {QUIET: "1"}, terminal.take)
    terminal.finish(failed=bool(status))
    return status
