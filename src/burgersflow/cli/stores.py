"""The commands that show and rebuild the MLflow store."""

import os
from pathlib import Path
from typing import Annotated

import typer

from burgersflow.cli.configs import Workdir
from burgersflow.cli.errors import refuse


def ui(
    workdir: Workdir = Path(),
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 5000,
) -> None:
    """Serve the MLflow store on loopback, until interrupted."""
    from burgersflow.storage.folders import STORE
    from burgersflow.tracking.location import LOOPBACK, serve

    store = workdir / STORE
    if not store.is_file():
        refuse(f"{store}: no store here; run a study or `sync`, or give --workdir")

    from burgersflow.tracking.database.connection import connect
    from burgersflow.tracking.failures import UnusableStoreError, explain

    os.chdir(workdir)
    try:
        with connect(None, rebuild=False):  # this upgrades the store, and follows a move
            pass
    except UnusableStoreError as error:
        refuse(f"{store}: {error}")
    except Exception as error:
        refuse(f"{store}: {explain(error)}")
    typer.echo(f"Open http://{LOOPBACK}:{port}")
    serve(STORE, port)


def sync(
    names: Annotated[
        list[str] | None, typer.Argument(help="Folders under results/; by default all studies.")
    ] = None,
    workdir: Workdir = Path(),
) -> None:
    """Rebuild the MLflow store from the result files. MLFLOW_TRACKING_URI selects another."""
    from burgersflow.pipeline.workdir.locks import BusyError, claim
    from burgersflow.storage.folders import RESULTS
    from burgersflow.tracking.location import VARIABLE, chosen_uri, unusable_reason

    if reason := unusable_reason(chosen_uri() or ""):
        refuse(f"{VARIABLE}: {reason}")
    found = sorted(path.parent.name for path in (workdir / RESULTS).glob("[!_]*/config.json"))
    if not found:
        refuse(f"{workdir / RESULTS}: no study here; run one first, or give --workdir")
    if missing := [name for name in names or () if name not in found]:
        refuse(f"{missing[0]}: no such study in {workdir / RESULTS} ({', '.join(found)})")
    os.chdir(workdir)
    try:
        lock = claim(Path())
    except (BusyError, OSError) as error:
        refuse(error)

    from burgersflow.tracking.store import publish_folder

    failed = False
    for name in names or found:
        try:
            typer.echo(f"{name}: {publish_folder(RESULTS / name)}")
        except OSError as error:
            typer.echo(f"{name}: {error}", err=True)
            failed = True
    lock.release()
    raise typer.Exit(failed)
