"""Kernels compile once, and jobs keep to their threads."""

import json
import os

import pytest

import driving
from driving import command

SPY = """
import json, os, psutil

def spy(fun, x0):
    before = {thread.id: thread.user_time for thread in psutil.Process().threads()}
    for _ in range(200):
        fun(x0)
    threads = psutil.Process().threads()
    seen = {name: value for name, value in os.environ.items() if name.endswith("_NUM_THREADS")}
    seen["working"] = sum(t.user_time > before.get(t.id, 0) for t in threads)
    with open("seen.json", "w") as file:
        json.dump(seen, file)
    return x0
"""


@pytest.mark.slow
def test_parallel_processes_compile_once_where_nothing_can_be_written(tmp_path):
    source = driving.copy_project(tmp_path / "project") / "src"
    # A file in a folder's place stops even root from writing there.
    (source / "burgersflow/simulator/__pycache__").touch()
    (tmp_path / "home").touch()
    closed = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home"))
    environment = {
        "PYTHONPATH": str(source),
        "TMPDIR": str(tmp_path),
        "NUMBA_CACHE_DIR": "",
        **closed,
    }
    script = (
        "from burgersflow.simulator import products as p\n"
        "print(sum(len(f.stats.cache_misses) for f in (p.multiply, p.moments, p.weigh)))"
    )
    processes = [driving.start("python", "-c", script, env=environment) for _ in range(3)]
    assert sum(int(process.communicate()[0]) for process in processes) == 3
    assert len(list(tmp_path.glob("burgersflow-*/*/*.nbc"))) == 3


@pytest.mark.parametrize("cores", sorted({1, min(os.cpu_count(), 2)}))
@pytest.mark.slow
def test_a_job_keeps_to_its_threads(tmp_path, cores):
    (tmp_path / "watch.py").write_text(SPY)
    config = "error_budget: false\nproblem: {n_x: 32, n_t: 32}\nvqls: {optimizer: 'watch:spy'}"
    (tmp_path / "a.yaml").write_text(config)
    greedy = dict.fromkeys(("OMP_NUM_THREADS", "RAYON_NUM_THREADS", "NUMBA_NUM_THREADS"), "8")
    command(
        "burgersflow", "run", "a.yaml", f"--cores={cores}", "--", "vqls", cwd=tmp_path, env=greedy
    )
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert (seen.pop("working"), seen.pop("NUMBA_NUM_THREADS")) == (cores, str(cores))
    assert {seen[f"{name}_NUM_THREADS"] for name in ("OMP", "OPENBLAS", "RAYON")} == {"1"}
