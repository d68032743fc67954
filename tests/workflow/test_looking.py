"""Dry runs and their kin change no result; and the options that Snakemake is started with."""

import re
import shutil
import signal

import pytest

from burgersflow.config.shipped import DEFAULT_PROFILE, SNAKEFILE
from burgersflow.pipeline.workdir.locks import only_looks

import driving
from driving import TINY, command

RUN = ("burgersflow", "run", "a.yaml")
SNAKEMAKE = ("snakemake", "-s", SNAKEFILE, "--configfile", "a.yaml", "-c1")
NO_PROCESS = 2**22 + 1  # above Linux's highest process id


def job_counts(log):
    """The table of jobs that Snakemake prints before it starts."""
    table = log.partition("Job stats:")[2].partition("total")[0]
    return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", table, re.MULTILINE)}


@pytest.mark.slow
def test_looking_changes_nothing_and_tells_what_a_run_then_does(tmp_path):
    config = TINY.replace("run_figures: false", "error_budget: false") + "vqls: {budget: 4}"
    (tmp_path / "a.yaml").write_text(config)
    command(*RUN, "--no-report", cwd=tmp_path)
    assert "Nothing to be done" in command(*RUN, "-n", cwd=tmp_path).stdout

    # All that a run would clear: both markers of a batch, the receipt, and what a kill leaves.
    (run,) = tmp_path.glob("results/_stages/vqls/*")
    (run / "trace.csv").unlink()
    shutil.rmtree(run / "figures")
    shutil.rmtree(tmp_path / "results/_artifacts")
    (scratch := run / f".{NO_PROCESS}.trace.csv").touch()
    (mark := tmp_path / ".snakemake/burgersflow-unfinished").touch()
    before = driving.stamps(tmp_path, "results/**/*")

    def look(*words):
        log = command(*words, cwd=tmp_path).stdout
        assert driving.stamps(tmp_path, "results/**/*") == before, words
        assert mark.exists()
        assert "Error" not in log
        assert "Results:" not in log
        return log

    foreseen = job_counts(look(*RUN, "--dry-run"))
    assert {"solve", "draw_runs", "collect_runs", "publish"} <= foreseen.keys()
    assert job_counts(look(*RUN, "--", "-np")) == foreseen
    assert job_counts(look(*SNAKEMAKE, "-n")) == foreseen
    assert re.search(r"solved\.json.*update pending", look(*SNAKEMAKE, "--summary"))
    look(*SNAKEMAKE, "--list-rules")
    look(*SNAKEMAKE, "report", "--report", "elsewhere.html")

    assert job_counts(command(*RUN, "--no-report", "-v", cwd=tmp_path).stdout) == foreseen
    assert (run / "trace.csv").exists()
    assert not scratch.exists()
    assert "Nothing to be done" in command(*SNAKEMAKE, "-n", cwd=tmp_path).stdout


@pytest.mark.slow
def test_plain_snakemake_keeps_out_of_a_busy_folder_and_resumes_after_a_kill(tmp_path):
    driving.held_study(tmp_path)
    first = driving.start(*SNAKEMAKE, "--", "vqls", cwd=tmp_path)
    try:
        driving.wait_until(lambda: any(tmp_path.glob("held-*")), first)
        for words in (["--", "vqls"], ["--delete-all-output"]):
            second = command(*SNAKEMAKE, *words, cwd=tmp_path, check=False)
            assert (second.returncode, "another run" in second.stdout) == (2, True), second.stdout
    finally:
        driving.stop(first, signal.SIGKILL)
    (tmp_path / "hold").unlink()
    (terms,) = tmp_path.glob("results/_stages/terms/*")
    (scratch := terms / f".{NO_PROCESS}.terms.csv").touch()
    command(*SNAKEMAKE, "--", "vqls", cwd=tmp_path)
    assert "finished" in (tmp_path / "results/a/runs.csv").read_text()
    assert not scratch.exists()


@pytest.mark.parametrize(
    "words",
    [
        *("-n", "--dry-run", "--dryrun", "-np", "-pn", "vqls -Fn", "--dag", "--summary", "--lint"),
        *("--list-rules", "--report x.html", "--executor dryrun", "--delete-all-output -n"),
    ],
)
def test_arguments_that_only_look(words):
    assert only_looks(words.split())


@pytest.mark.parametrize(
    "words", ["vqls", "-p", "--touch", "--delete-all-output", "--report x.html --report-after-run"]
)
def test_arguments_that_work(words):
    assert not only_looks(words.split())


@pytest.mark.slow
def test_folders_named_like_a_profile_and_a_request_for_conda(tmp_path):
    (tmp_path / "a.yaml").write_text(TINY)
    (tmp_path / "profiles/default").mkdir(parents=True)
    (tmp_path / "profiles/default/profile.yaml").write_text("dry-run: true")
    plain = command(*SNAKEMAKE, "decomposition", cwd=tmp_path).stdout
    assert f"add: --workflow-profile {DEFAULT_PROFILE}" in plain
    assert not (tmp_path / "results").exists()

    (tmp_path / "default").mkdir()
    log = command(*RUN, "--", "decomposition", "--use-conda", cwd=tmp_path).stdout
    assert f"profile {DEFAULT_PROFILE} " in log
    assert "conda is not used" in log
    assert any(tmp_path.glob("results/_stages/terms/*/terms.csv"))
