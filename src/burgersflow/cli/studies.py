"""The commands that run a study and show its results."""

import shlex
import subprocess
import sys
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from burgersflow.cli.errors import refuse

Workdir = Annotated[Path, typer.Option(help="The folder that holds results/.", file_okay=False)]


def run(
    config: Annotated[str, typer.Argument(help="A YAML file, or the name of a shipped study.")],
    snakemake_args: Annotated[
        list[str] | None, typer.Argument(help="After `--`: targets and options for Snakemake.")
    ] = None,
    workdir: Workdir = Path(),
    cores: Annotated[str, typer.Option(help="How many cores to use, or `all`.")] = "all",
) -> None:
    """Run a study, or the part of it that is not yet up to date."""
    from burgersflow.study.config import ConfigError, load_study
    from burgersflow.study.jobs import RESULTS
    from burgersflow.study.shipped import SNAKEFILE, find_config

    if cores != "all" and not (cores.isdecimal() and int(cores) > 0):
        refuse(f"--cores: expected a positive whole number or 'all', got {cores!r}")
    try:
        path = find_config(config)
        study = load_study(path)
        workdir.mkdir(parents=True, exist_ok=True)
    except (ConfigError, OSError) as error:
        refuse(error)

    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(SNAKEFILE)]
    # Snakemake reads a --config value as YAML, so the path goes percent-encoded.
    command += ["--config", f"study={quote(str(path.resolve()))}"]
    command += ["--directory", str(workdir), "--cores", cores, *(snakemake_args or [])]
    if status := subprocess.run(command, check=False).returncode:
        raise typer.Exit(status)
    if not snakemake_args:
        where = "" if workdir == Path() else f" --workdir {shlex.quote(str(workdir))}"
        typer.echo(f"Results: {workdir / RESULTS / study.name}")
        typer.echo(f"Browse them with: burgersflow ui{where}")


def ui(
    workdir: Workdir = Path(),
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 5000,
) -> None:
    """Serve the MLflow store on loopback, until interrupted."""
    from burgersflow.study.jobs import STORE
    from burgersflow.tracking.location import LOOPBACK, serve

    if not (workdir / STORE).is_file():
        refuse(f"{workdir / STORE}: no store here; run a study first, or give --workdir")
    typer.echo(f"Open http://{LOOPBACK}:{port}")
    serve(workdir / STORE, port)
