"""The commands that work on the results of several studies."""

import shutil
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from burgersflow.cli.configs import Workdir
from burgersflow.cli.errors import refuse
from burgersflow.cli.studies import holding
from burgersflow.storage.folders import RESULTS, STAGES

_MOST_SHOWN = 15


def compare(
    names: Annotated[list[str], typer.Argument(help="Studies, by their folders under results/.")],
    workdir: Workdir = Path(),
    target: Annotated[
        float | None,
        typer.Option(help="The velocity error that counts as a success; by default the studies'."),
    ] = None,
) -> None:
    """Rank the runs of several studies in one leaderboard, and draw it."""
    from burgersflow.reports.comparison.across import common_target, write_comparison
    from burgersflow.storage.loading import load_results

    names = list(dict.fromkeys(names))
    if target is not None and not 0 < target < float("inf"):
        refuse(f"--target: expected a positive number, got {target}")
    folder = workdir / RESULTS / "_comparisons" / "+".join(names)[:200]
    try:
        studies = [load_results(name, workdir) for name in names]
        board = write_comparison(studies, target or common_target(studies), folder)
    except (OSError, ValueError) as error:
        refuse(error)
    columns = ["problem", "rank", "contender", "runs", "success_rate", "error_median"]
    if not board["problem"].any():
        columns.remove("problem")
    top = board.sort_values("rank", kind="stable").index[:_MOST_SHOWN]
    typer.echo(board[board.index.isin(top)][columns].to_markdown(index=False, floatfmt=".2g"))
    if board["problem"].any():
        typer.echo("The problems differ, so the runs are ranked within each.")
    typer.echo(f"The whole table, and its figure: {folder}")


def _megabytes(folder: Path) -> float:
    return sum(path.lstat().st_size for path in folder.rglob("*") if not path.is_dir()) / 1e6


def _show_unused(folders: list[Path], *, each: bool) -> None:
    """Print the folders' count and size for each stage, or else each folder."""
    sizes = {folder: _megabytes(folder) for folder in folders}
    if each:
        for folder, size in sizes.items():
            typer.echo(f"  {folder}: {size:.2f} MB")
    else:
        for stage, count in Counter(folder.parent for folder in folders).items():
            size = sum(mb for folder, mb in sizes.items() if folder.parent == stage)
            typer.echo(f"  {stage}: {count:,} unused, {size:.2f} MB")
    typer.echo(f"Folders that no study uses: {len(folders):,}, with {sum(sizes.values()):.2f} MB.")


def clean(
    workdir: Workdir = Path(),
    delete: Annotated[bool, typer.Option("--delete", help="Remove what is shown.")] = False,
    each: Annotated[bool, typer.Option("--list", help="Name each folder.")] = False,
) -> None:
    """Show the jobs' results that no study uses any more, and on request remove them."""
    from burgersflow.pipeline.workdir.locks import leftover_jobs
    from burgersflow.pipeline.workdir.slurm import SlurmError
    from burgersflow.storage.uses import unused_folders

    if not (workdir / STAGES).is_dir():
        refuse(f"{workdir / RESULTS}: no results here; give --workdir")
    with holding(workdir):
        try:
            if delete and leftover_jobs(workdir):
                refuse("jobs of an earlier run are still at work here; wait for them to end")
            folders = unused_folders(workdir)
            _show_unused(folders, each=each)
            for folder in folders if delete else ():
                # Without its summary, a folder that is half removed cannot pass for a result.
                (folder / "summary.json").unlink(missing_ok=True)
                shutil.rmtree(folder)
        except (OSError, SlurmError, ValueError) as error:
            refuse(error)
    if folders:
        typer.echo("They are removed." if delete else "Nothing was removed; --delete removes them.")
