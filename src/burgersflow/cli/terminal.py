"""Show the progress of `run`, and a few messages, in place of Snakemake's own output."""

import re
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any

from tqdm import tqdm

from burgersflow.pipeline import events

_STEPS = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_LISTING = re.compile(r"(local)?rule \w+:|Job stats:")
"""The first line of a block that only says what is to be run."""
_BOOKKEEPING = re.compile(
    r"$|\[\w{3} \w{3} +\d|Select jobs|Execute \d+ job|Finished jobid|\d+ of \d+ steps|Using |"
    r"Building DAG|Provided |Rules claiming|Assuming |Touching |Removing temporary|Elapsed time|"
    r"Job \d+ has been submitted|    (jobid|input|output|shell|reason):|        "
    r"(NUMBA_NUM_THREADS=|\(command exited)"
)
_MAX_PIPED_MESSAGES = 8
_PIPED_PROGRESS_LINES = 4
_PIPED_PAUSE_SECONDS = 10
_BAR = "{percentage:3.0f}% |{bar:15}| {n}/{total} {unit}, {remaining} left{postfix}"
_FULL_BAR = _BAR.replace(", {remaining} left", "")
"""Figures and publishing follow the last run, and their time is not known."""


def causes(lines: Iterable[str]) -> Iterator[str]:
    """Filter Snakemake's output down to its errors and the jobs' logs."""
    in_listing = False
    for line in lines:
        if _LISTING.match(line):
            in_listing = True
        elif in_listing and not re.match(r" |\w+ +(\d+|count)$|-+ +-+$", line):
            in_listing = False
        if not in_listing and not _BOOKKEEPING.match(line):
            yield line


class Terminal:
    """Turns Snakemake's output into a progress bar on a terminal, or a few lines in a pipe."""

    def __init__(self) -> None:
        self._is_live = sys.stderr.isatty()
        self._bar: Any = None
        self._runs: events.Progress | None = None
        self._steps = (0, 0)
        self._other_lines: list[str] = []
        self._messages = self._shares_printed = 0
        self._printed_at = time.monotonic()

    def take(self, line: str) -> None:
        """Handle one line of Snakemake's output."""
        event = events.decode(line)
        if isinstance(event, events.Progress):
            self._runs = event
            self._show_progress()
        elif event is not None:
            self._print_message(event)
        elif steps := _STEPS.fullmatch(line):
            self._steps = int(steps[1]), int(steps[2])
            self._show_progress()
        elif line.startswith("Nothing to be done"):
            self._print_message("Nothing to be done: the results are up to date.")
        else:
            self._other_lines.append(line)

    def _print_message(self, message: str) -> None:
        for line in message.splitlines():
            self._messages += 1
            if self._is_live or self._messages <= _MAX_PIPED_MESSAGES:
                tqdm.write(line, file=sys.stderr)

    def _show_progress(self) -> None:
        """Show the number of finished runs, or of Snakemake steps if no runs are due."""
        done, total, unit, notes = *self._steps, "steps", []
        if self._runs:
            if self._runs.done == self._runs.due and total:
                notes.append(f"step {done} of {total}")
            done, total, unit = self._runs.done, self._runs.due, "runs"
            notes += filter(None, [self._runs.best])
        if not total:
            return
        if self._is_live:
            if self._bar is None:
                options = {"leave": False, "smoothing": 0, "dynamic_ncols": True}
                self._bar = tqdm(total=total, unit=unit, bar_format=_BAR, **options)
            self._bar.n, self._bar.total, self._bar.unit = done, total, unit
            self._bar.bar_format = _BAR if done < total else _FULL_BAR
            self._bar.set_postfix_str(", ".join(notes))
        elif self._is_due(done / total):
            print("; ".join([f"{done:,} of {total:,} {unit} done", *notes]), file=sys.stderr)

    def _is_due(self, fraction: float) -> bool:
        """Whether a pipe gets a line now: once for each quarter, and never in quick succession."""
        shares, now = int(fraction * _PIPED_PROGRESS_LINES), time.monotonic()
        if shares <= self._shares_printed or now - self._printed_at < _PIPED_PAUSE_SECONDS:
            return False
        self._shares_printed, self._printed_at = shares, now
        return True

    def remove_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def finish(self, *, failed: bool) -> None:
        """Remove the bar, say how many warnings were hidden, and print the causes of a failure."""
        self.remove_bar()
        if not self._is_live and (hidden := self._messages - _MAX_PIPED_MESSAGES) > 0:
            print(f"{hidden} more warnings are in the newest .snakemake/log.", file=sys.stderr)
        if failed:
            print("\n".join(causes(self._other_lines)), file=sys.stderr)
