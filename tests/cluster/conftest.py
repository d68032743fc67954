"""A one-node SLURM and a PostgreSQL, on loopback and in folders of their own."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import pytest

import driving

SLURM = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller}
SlurmdPort={node}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
MinJobAge={min_job_age}
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes={host} Default=YES State=UP
"""


@contextmanager
def daemon(folder, *words, ready, how=signal.SIGTERM, **options):
    with (folder / f"{Path(words[0]).name}.log").open("w") as log:
        process = driving.start(*words, cwd=folder, stdout=log, **options)
        try:
            driving.wait_until(ready, process, 0.2)
            sockets = psutil.Process(process.pid).net_connections()
            assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} <= {"127.0.0.1"}
            yield
        finally:
            driving.stop(process, how)


@contextmanager
def short_folder():
    """Socket paths must be short, and the daemons' users must be able to reach them."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name)


def answers(*words):
    return subprocess.run(words, capture_output=True, text=True, check=False).stdout


@contextmanager
def one_node_slurm(min_job_age):
    """A SLURM that forgets a job so many seconds after its end. Gives a function to list jobs."""
    with ExitStack() as stack:
        folder = stack.enter_context(short_folder())
        ports = {"controller": driving.free_port(), "node": driving.free_port()}
        host = socket.gethostname().partition(".")[0]
        settings = SLURM.format(host=host, folder=folder, min_job_age=min_job_age, **ports)
        (folder / "slurm.conf").write_text(settings)
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setenv("SLURM_CONF", f"{folder}/slurm.conf")
        # The executor clears every SLURM_ variable, so each command is told where the config is.
        for name in (
            "sacct",
            "sacctmgr",
            "sbatch",
            "scancel",
            "scontrol",
            "sinfo",
            "squeue",
            "srun",
        ):
            script = f'#!/bin/sh\nSLURM_CONF={folder}/slurm.conf exec /usr/bin/{name} "$@"\n'
            (folder / name).write_text(script)
            (folder / name).chmod(0o755)
        patch.setenv("PATH", str(folder), prepend=os.pathsep)
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
        munge = ["/usr/sbin/munged", "--foreground", f"--socket={folder}/munge.socket", *files]
        for words, ready in (
            (munge, (folder / "munge.socket").exists),
            (["/usr/sbin/slurmctld", "-D"], lambda: "UP" in answers("scontrol", "ping")),
            (["/usr/sbin/slurmd", "-D"], lambda: answers("sinfo", "-ho%t").strip() == "idle"),
        ):
            stack.enter_context(daemon(folder, *words, ready=ready))
        stack.callback(answers, "scancel", "--partition=main")
        yield lambda: answers("squeue", "--states=all", "-ho%T %m %l %k").splitlines()


@pytest.fixture
def slurm():
    with one_node_slurm(min_job_age=43200) as jobs:
        yield jobs


@pytest.fixture
def forgetful_slurm():
    with one_node_slurm(min_job_age=2) as jobs:
        yield jobs


@pytest.fixture(scope="session")
def postgres():
    """The URI of an empty database, with its password."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    port, password = driving.free_port(), os.urandom(8).hex()
    with short_folder() as folder:
        shutil.chown(folder, "postgres")
        (folder / "password").write_text(password)
        words = ["--auth=scram-sha-256", "--pwfile=password", "--encoding=UTF8", "data"]
        driving.command(programs / "initdb", *words, cwd=folder, user="postgres")
        words = ["-D", "data", "-h", "127.0.0.1", "-p", str(port), "-k", folder]

        def ready():
            return "accepting" in answers(programs / "pg_isready", "-h127.0.0.1", f"-p{port}")

        with daemon(
            folder, programs / "postgres", *words, ready=ready, how=signal.SIGINT, user="postgres"
        ):
            yield f"postgresql+psycopg2://postgres:{password}@127.0.0.1:{port}/postgres"
