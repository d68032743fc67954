"""The commands that show and rebuild the MLflow store."""

import os
import socket
from pathlib import Path
from typing import Annotated

import typer

from burgersflow.cli.browser import open_when_ready
from burgersflow.cli.configs import Workdir
from burgersflow.cli.errors import refuse
from burgersflow.storage.folders import RESULTS, STORE
from burgersflow.tracking.location import LOOPBACK, serve


def _study_to_show(name: str | None, workdir: Path) -> Path | None:
    """The folder of the named study, or of the one published last, within `workdir`."""
    from burgersflow.storage.uses import study_folders

    receipts = [folder / "mlflow.json" for folder in study_folders(workdir)]
    times = {path.parent.name: path.stat().st_mtime for path in receipts if path.exists()}
    if name is not None and name not in times:
        refuse(f"{name}: no such study has been published here ({', '.join(times)})")
    return RESULTS / (name or max(times, key=times.__getitem__)) if times else None


def _require_free(port: int) -> None:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, port))
        except OSError as error:
            refuse(f"port {port}: {error.strerror}; give another with --port")


def ui(
    study: Annotated[
        str | None, typer.Argument(help="The study to open; by default the one run last.")
    ] = None,
    workdir: Workdir = Path(),
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 5000,
    browser: Annotated[bool, typer.Option("--open/--no-open", help="Open a browser.")] = True,
) -> None:
    """Serve the MLflow store on loopback, until interrupted."""
    store = workdir / STORE
    if not store.is_file():
        refuse(f"{store}: no store here; run a study or `sync`, or give --workdir")
    shown = _study_to_show(study, workdir)
    _require_free(port)

    from burgersflow.tracking.database.connection import connect
    from burgersflow.tracking.failures import UnusableStoreError, explain
    from burgersflow.tracking.view import page_of

    os.chdir(workdir)
    try:
        with connect(None, rebuild=False) as opened:  # which upgrades it, and follows a move
            page = page_of(opened.client, shown) if shown else "/"
    except UnusableStoreError as error:
        refuse(f"{store}: {error}")
    except Exception as error:
        refuse(f"{store}: {explain(error)}")
    link = f"http://{LOOPBACK}:{port}{page}"
    typer.echo(f"Open {link}")
    if browser:
        open_when_ready(link, port)
    serve(STORE, port)


def sync(
    names: Annotated[
        list[str] | None, typer.Argument(help="Folders under results/; by default all studies.")
    ] = None,
    workdir: Workdir = Path(),
) -> None:
    """Rebuild the MLflow store from the result files. MLFLOW_TRACKING_URI selects another."""
    from burgersflow.pipeline.workdir.locks import BusyError, claim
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
