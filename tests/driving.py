"""Drive the real programs: burgersflow, Snakemake and an MLflow server."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import psutil

from burgersflow.pipeline.plan import Plan
from burgersflow.pipeline.specs import Spec, run_rule
from burgersflow.pipeline.stages.decompose import TermsJob

CHECKOUT = Path(__file__).parents[1]
TINY = "problem: {n_x: 2, n_t: 2, alpha: 1, initial: {values: [0.3, -0.1]}}\nrun_figures: false\n"
# The optimizer `held:wait`. It leaves its process's id in a file, and waits while `hold` exists.
HELD = """
import os, time
from pathlib import Path

def wait(fun, x0):
    Path(f"held-{os.getpid()}").touch()
    while Path("hold").exists():
        time.sleep(0.05)
    return x0
"""


def start(program, *args, cwd=None, env=None, **options):
    """One of the environment's programs, or a path, in a process group of its own."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options
    words = [Path(sys.executable).parent / program, *args]
    return subprocess.Popen(
        words, cwd=cwd, env=os.environ | (env or {}), process_group=0, **options
    )


def command(program, *args, check=True, **options):
    process = start(program, *args, **options)
    try:
        output = process.communicate(timeout=1200)[0]
    finally:
        stop(process, signal.SIGKILL)
    assert not (check and process.returncode), output
    return subprocess.CompletedProcess(args, process.returncode, output)


def held_study(folder):
    """Write `a.yaml`, a study of one run that cannot end until the file `hold` is deleted."""
    (folder / "held.py").write_text(HELD)
    (folder / "a.yaml").write_text(TINY + "error_budget: false\nvqls: {optimizer: 'held:wait'}")
    (folder / "hold").touch()


def run_in_process(study, *more_rules, kept=None):
    """A study's jobs up to its tables, in the current directory and without Snakemake."""
    plan = Plan(study, kept or {})
    stages = {"decompose": plan.jobs(TermsJob), "count": plan.resources, "diagnose": plan.diagnoses}
    if plan.runs:
        stages |= {"build_matrix": plan.built_matrices, "encode": plan.built, "solve": plan.batches}
    for rule, jobs in (stages | {"estimate": plan.estimates}).items():
        for job in jobs.values():
            run_rule(rule, job.model_dump_json())
    asked = ["read_out"] * study.reads_out + ["collect_estimates"] * bool(plan.estimates)
    for rule in (*asked, "collect_resources", "collect_runs", "write_tables", *more_rules):
        run_rule(rule, Spec(plan).text)
    return study


def wait_until(condition, process, pause=0.02):
    deadline = time.monotonic() + 600
    while not condition():
        assert process.poll() is None, process.stdout and process.stdout.read()
        assert time.monotonic() < deadline
        time.sleep(pause)


def stop(process, how=signal.SIGTERM):
    if process.poll() is None:
        os.killpg(process.pid, how)
        process.communicate()


def alive_in_group(process):
    """The processes that are left of one that `start` began, and of all that it started."""
    alive = []
    for other in psutil.process_iter():
        with suppress(ProcessLookupError, psutil.NoSuchProcess):
            if os.getpgid(other.pid) == process.pid and other.status() != psutil.STATUS_ZOMBIE:
                alive.append(other)
    return alive


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def fetch(url):
    """The body, or None while nothing answers."""
    try:
        return build_opener(ProxyHandler({})).open(url, timeout=60).read()
    except OSError:
        return None


@contextmanager
def mlflow_server(backend, folder, port):
    words = ["--backend-store-uri", backend, "--artifacts-destination", folder / "artifacts"]
    words += ["--host", "127.0.0.1", "--port", str(port), "--workers", "1"]
    quiet = {"env": {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}, "stdout": subprocess.DEVNULL}
    server = start("mlflow", "server", *words, cwd=folder, **quiet)
    try:
        wait_until(lambda: fetch(f"http://127.0.0.1:{port}/health"), server, 0.3)
        yield f"http://127.0.0.1:{port}"
    finally:
        stop(server)


def copy_project(target):
    """What a user would get from the repository, without tests and docs."""
    for name in ("src", "workflow", "profiles", "config"):
        shutil.copytree(
            CHECKOUT / name, target / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("Snakefile", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(CHECKOUT / name, target)
    return target


def install(requirement, folder):
    """A new environment that borrows this one's libraries. Returns its `burgersflow`."""
    command("python", "-m", "venv", "--without-pip", folder)
    (packages,) = folder.glob("lib/*/site-packages")
    (borrowed,) = Path(sys.prefix).glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(str(borrowed))
    words = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed", requirement]
    command(folder / "bin/python", "-m", "pip", "install", *words)
    return folder / "bin/burgersflow"


def stamps(folder, pattern="results/_stages/*/nx*/summary.json"):
    return {path.relative_to(folder): path.stat().st_mtime_ns for path in folder.glob(pattern)}


def files_holding(secret, folder):
    return [p for p in folder.rglob("*") if p.is_file() and secret.encode() in p.read_bytes()]
