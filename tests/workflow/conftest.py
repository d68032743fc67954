import subprocess
import sys
from pathlib import Path

import pytest
from mlflow import MlflowClient


@pytest.fixture(scope="session")
def command():
    """Run one of the environment's programs, with its output in `.stdout`."""

    def run(program, *args, cwd=None, check=True):
        done = subprocess.run(
            [Path(sys.executable).with_name(program), *args],
            cwd=cwd,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )
        assert not (check and done.returncode), done.stdout
        return done

    return run


@pytest.fixture(scope="session")
def tracked():
    """The client of a working directory's store, and the runs of one study."""

    def open_store(workdir, name):
        client = MlflowClient(f"sqlite:///{workdir}/results/mlflow.db")
        return client, client.search_runs([client.get_experiment_by_name(name).experiment_id])

    return open_store
