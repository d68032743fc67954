"""The commands that run a study."""

import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from burgersflow.cli.configs import Config, Workdir, read_study
from burgersflow.cli.errors import refuse

if TYPE_CHECKING:
    from burgersflow.config.study import Study

_SLURM_EXECUTOR = "snakemake-executor-plugin-slurm==2.8.*"  # as the extra `cluster` has it


@contextmanager
def holding(workdir: Path) -> Iterator[None]:
    """Keep every other run out of the folder during the block, or refuse if one is there."""
    from burgersflow.pipeline.workdir.locks import BusyError, claim

    try:
        lock = claim(workdir)
    except (BusyError, OSError) as error:
        refuse(error)
    try:
        yield
    finally:
        lock.release()


def _folder_of(study: "Study", workdir: Path) -> Path:
    from burgersflow.storage.folders import RESULTS

    return workdir / RESULTS / study.name


def _write_report(folder: Path) -> int:
    """Write the study's report.html, and return the status."""
    from burgersflow.reports.page import write_report

    try:
        write_report(folder)
    except OSError as error:
        typer.echo(f"The report was not written: {error}", err=True)
        return 1
    return 0


def _modified(path: Path) -> int:
    """The time when a file was last written, in nanoseconds; 0 if it does not exist."""
    return path.stat().st_mtime_ns if path.exists() else 0


def _executor_options(cores: str, slurm: bool) -> list[str]:
    """The options that tell Snakemake where to run the jobs."""
    from importlib.util import find_spec

    from burgersflow.config.shipped import SLURM_PROFILE

    if cores != "all" and not (cores.isdecimal() and int(cores) > 0):
        refuse(f"--cores: expected a positive whole number or 'all', got {cores!r}")
    if not slurm:
        return ["--cores", cores]
    if not find_spec("snakemake_executor_plugin_slurm"):
        refuse(f"--slurm needs Snakemake's executor: pip install '{_SLURM_EXECUTOR}'")
    local_cores = str(os.cpu_count()) if cores == "all" else cores
    return ["--profile", str(SLURM_PROFILE), "--local-cores", local_cores]


def _require_usable_store(study: "Study") -> None:
    """Refuse an unusable store at the start, so that the study does not fail in its last job."""
    from burgersflow.tracking.location import VARIABLE, chosen_uri, unusable_reason

    # A config's own URI takes the variable's place, and was checked when the config was read.
    if not study.tracking_uri and (reason := unusable_reason(chosen_uri() or "")):
        refuse(f"{VARIABLE}: {reason}")


def _show_results(study: "Study", workdir: Path, *, with_report: bool) -> None:
    """Print the study's summary, where to find the rest, and its best settings."""
    folder = _folder_of(study, workdir)
    summary = (folder / "tables" / "summary.txt").read_text(encoding="utf-8")
    typer.echo(f"\n{summary}Results: {folder}")
    if with_report and (folder / "report.html").exists():
        typer.echo(f"Report: {folder / 'report.html'}")
    elsewhere = study.tracking_uri or os.environ.get("MLFLOW_TRACKING_URI")
    if (folder / "mlflow.json").exists() and not elsewhere:
        where = "" if workdir == Path() else f" --workdir {shlex.quote(str(workdir))}"
        typer.echo(f"Browse them with: burgersflow ui{where}")
    if (best := folder / "tables" / "best.md").exists():
        typer.echo(f"\n{best.read_text(encoding='utf-8')}", nl=False)


def _conclude(
    study: "Study", workdir: Path, status: int, before: int, *, report: bool, whole: bool
) -> int:
    """Write the report and show the results, if there are any, and return the command's status.

    Args:
        study: The study that Snakemake has run.
        workdir: Where it ran.
        status: Snakemake's exit status.
        before: When the study's summary had last been written, before Snakemake ran.
        report: Whether a report is wanted.
        whole: Whether the whole study was asked for, and not just some targets.
    """
    from burgersflow.pipeline.workdir.locks import disk_warning

    if status and (full := disk_warning(workdir)):
        typer.echo(full, err=True)
        return status
    folder = _folder_of(study, workdir)
    written = _modified(folder / "tables" / "summary.txt")
    # Failed runs, or a store that is down, set the status but leave a study worth reading.
    if written and (written > before or (whole and not status)):
        stale = _modified(folder / "report.html") < max(written, _modified(folder / "figures"))
        if report and stale and (whole or (folder / "mlflow.json").exists()):
            status = _write_report(folder) or status
        _show_results(study, workdir, with_report=report or not stale)
    return status


def run(
    config: Config,
    snakemake_args: Annotated[
        list[str] | None, typer.Argument(help="After `--`: targets and options for Snakemake.")
    ] = None,
    workdir: Workdir = Path(),
    cores: Annotated[str, typer.Option(help="How many cores to use, or `all`.")] = "all",
    dry_run: Annotated[
        bool, typer.Option("--dry-run", "-n", help="Only show what is due.")
    ] = False,
    slurm: Annotated[bool, typer.Option("--slurm", help="Submit the jobs to SLURM.")] = False,
    report: Annotated[bool, typer.Option(help="Write report.html after a full run.")] = True,
    keep_results: Annotated[
        bool,
        typer.Option("--keep-results", help="Keep runs that other code or libraries finished."),
    ] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Show Snakemake's own output, as `--` does.")
    ] = False,
) -> None:
    """Run a study, or the part of it that is not yet up to date."""
    from burgersflow.cli.children import fork_server

    options, given = _executor_options(cores, slurm), snakemake_args or []
    if keep_results:
        from burgersflow.pipeline.runs.keeping import KEEP_RESULTS

        os.environ[KEEP_RESULTS] = "1"
    # The server starts first, so that it loads its libraries while the study is planned. An option
    # of Snakemake's may send the jobs to a cluster or a container, where they must stay.
    has_options = any(word.startswith("-") for word in given)
    with nullcontext() if dry_run or slurm or has_options else fork_server():
        from burgersflow.cli import launch
        from burgersflow.pipeline.workdir.locks import only_looks

        path, study = read_study(config, workdir)
        _require_usable_store(study)
        if dry_run:
            raise typer.Exit(launch.preview(path, workdir, ["--dry-run", *options, *given]))
        if only_looks(given):
            raise typer.Exit(launch.preview(path, workdir, [*options, *given]))
        if not given:
            options = ["--quiet", "host", "reason", *options]

        folder = _folder_of(study, workdir)
        with holding(workdir):
            before = _modified(folder / "tables" / "summary.txt")
            status = launch.execute(
                path, workdir, [*options, *given], verbose=verbose or bool(given)
            )
            status = _conclude(study, workdir, status, before, report=report, whole=not given)
    raise typer.Exit(status)


def report(config: Config, workdir: Workdir = Path()) -> None:
    """Write the HTML report of a study that has been run."""
    _, study = read_study(config, workdir)
    folder = _folder_of(study, workdir)
    with holding(workdir):
        if not (folder / "tables").is_dir():
            refuse(f"{folder}: no results here; run the study first, or give --workdir")
        if status := _write_report(folder):
            raise typer.Exit(status)
    typer.echo(folder / "report.html")
