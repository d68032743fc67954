"""What `run` makes of Snakemake's output."""

import io
import sys
from importlib.metadata import version

from typer.testing import CliRunner

from burgersflow.cli import app, terminal
from burgersflow.pipeline.events import Progress, encode

FAILURE = """\
Building DAG of jobs...
Job stats:
job             count
------------  -------
decompose           1
total               2

Select jobs to execute...
Execute 1 jobs...

[Mon Dec 21 03:04:43 2026]
localrule decompose:
    output: results/_stages/terms/a/terms.json
    wildcards: id=a
Error in rule decompose:
    jobid: 1
    log: results/_stages/terms/a/job.log (check log file(s) for error details)
Logfile results/_stages/terms/a/job.log:
Traceback (most recent call last):
  File "decompose.py", line 3
ValueError: the cause
"""


class Screen(io.StringIO):
    def isatty(self):
        return True


def shown(lines, failed=False):
    view = terminal.Terminal()
    for line in lines:
        view.take(line)
    view.finish(failed=failed)


def test_only_a_failure_shows_snakemakes_words_and_then_without_bookkeeping(capsys):
    shown(FAILURE.splitlines())
    assert capsys.readouterr() == ("", "")
    shown(FAILURE.splitlines(), failed=True)
    expected = FAILURE[FAILURE.index("Error in rule") :].replace("    jobid: 1\n", "")
    assert capsys.readouterr().err == expected


def test_a_pipe_gets_few_lines_from_any_study(capsys, monkeypatch):
    monkeypatch.setattr(terminal, "_PIPED_PAUSE_SECONDS", 0)
    warnings = [encode(f"Warning {k}") for k in range(30)]
    shown([*warnings, *(encode(Progress(k, 5000, "lowest error 0.1")) for k in range(5001))])
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == 13
    assert lines[-2:] == [
        "5,000 of 5,000 runs done; lowest error 0.1",
        "22 more warnings are in the newest .snakemake/log.",
    ]


def test_a_terminal_gets_a_bar_and_every_warning(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen())
    warnings = [encode(f"Warning {k}") for k in range(30)]
    shown(
        [encode(Progress(0, 8, "")), *warnings, encode(Progress(2, 8, "lowest error 0.1 seed=3"))]
    )
    text = screen.getvalue()
    assert all(f"Warning {k}\n" in text for k in range(30))
    assert "2/8 runs, 00:00 left, lowest error 0.1 seed=3" in text


def test_the_version():
    assert (
        CliRunner().invoke(app, ["--version"]).output == f"burgersflow {version('burgersflow')}\n"
    )
