"""The template's study as a new user meets it: in the terminal, in the report and in MLflow."""

import json
import os
import re
import shutil
import subprocess
from html import unescape

import pandas as pd
import pytest

import driving
from driving import command

pytestmark = pytest.mark.slow
WIDTH, HEIGHT = 1900, 1000
# Appended to the report, this writes where the browser has put each part.
MEASURE = """<script>addEventListener("load", () => document.title = JSON.stringify(
    Object.fromEntries(["li", "img", "table", "details"].map(tag => {
        const box = document.querySelector(tag).getBoundingClientRect();
        return [tag, [box.top, box.bottom]];
    }))))</script>"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The working directory, and what `run` printed."""
    folder = tmp_path_factory.mktemp("first")
    command("burgersflow", "init", cwd=folder)
    return folder, command("burgersflow", "run", "study.yaml", cwd=folder).stdout


def rendered(address, profile):
    """The page as headless Chromium holds it after its scripts. It can reach only loopback."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "this test needs Chromium on the PATH"
    words = [program, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run"]
    words += ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    words += ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    words += [f"--user-data-dir={profile}", f"--window-size={WIDTH},{HEIGHT}"]
    if os.geteuid() == 0:  # it does not start as root otherwise
        words.append("--no-sandbox")
    words += ["--virtual-time-budget=20000", "--dump-dom", address]
    return subprocess.run(words, capture_output=True, text=True, timeout=600, check=True).stdout


def test_the_terminal_is_quiet_and_ends_on_the_best_settings(study):
    folder, output = study
    assert len(output.splitlines()) <= 40
    assert not re.search(r"rule|jobid|[0-9a-f]{12}", output)
    runs = pd.read_csv(folder / "results/study/runs.csv")
    last = [[cell.strip() for cell in line.split("|")[1:-1]] for line in output.splitlines()[-2:]]
    assert sorted(last) == [
        [name, f"{(errors <= 0.01).sum()} of 3", f"{errors.median():.2g}"]
        for name, errors in runs.groupby("optimizer").velocity_error
    ]


def test_a_failure_shows_its_cause_and_no_bookkeeping(tmp_path):
    (tmp_path / "a.yaml").write_text(driving.TINY)
    (tmp_path / "results/a").mkdir(parents=True)
    (tmp_path / "results/mlflow.db").mkdir()
    done = command("burgersflow", "run", "a.yaml", cwd=tmp_path, check=False)
    assert done.returncode == 1
    assert "not published" in done.stdout
    assert "Select jobs" not in done.stdout


def test_the_report_opens_on_the_findings_and_a_figure(study, tmp_path):
    page = (study[0] / "results/study/report.html").read_text()
    (tmp_path / "report.html").write_text(page + MEASURE)
    shown = rendered((tmp_path / "report.html").as_uri(), tmp_path / "profile")
    places = json.loads(unescape(re.search("<title>(.*?)</title>", shown)[1]))
    assert places["li"][1] < places["img"][0] < places["img"][1] - 200 < places["img"][1] < 800
    assert places["img"][1] < places["table"][0] < places["details"][0]
    assert re.search(r"Leaderboard</h2>.*?<td>l-bfgs-b</td>.*More figures</h2>", shown, re.DOTALL)


def test_the_link_that_ui_opens_shows_the_runs_with_settings_and_errors(study, tmp_path):
    folder, port, opened = study[0], driving.free_port(), tmp_path / "opened"
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\nprintf %s "$1" > "{opened}"\n')
    browser.chmod(0o755)
    with (tmp_path / "log").open("w") as log:
        options = {"cwd": folder, "env": {"BROWSER": str(browser)}, "stdout": log}
        server = driving.start("burgersflow", "ui", f"--port={port}", **options)
    try:
        driving.wait_until(lambda: opened.exists() and opened.read_text(), server, 0.3)
        assert f"Open {opened.read_text()}\n" in (tmp_path / "log").read_text()
        shown = rendered(opened.read_text(), tmp_path / "profile")
        busy = command("burgersflow", "ui", f"--port={port}", cwd=folder, check=False)
    finally:
        driving.stop(server)
    assert (busy.returncode, "give another with --port" in busy.stdout) == (2, True)

    def column(key):
        cells = re.findall(rf'role="gridcell" col-id="\w+\.`{key}`"[^>]*>(.*?)</div>', shown)
        return [re.sub("<.*?>", "", cell) for cell in cells]

    rows = zip(
        map(float, column("velocity_error")),
        column("optimizer"),
        map(int, column("seed")),
        strict=True,
    )
    runs = pd.read_csv(folder / "results/study/runs.csv")
    assert sorted(rows) == sorted(zip(runs.velocity_error, runs.optimizer, runs.seed, strict=True))
