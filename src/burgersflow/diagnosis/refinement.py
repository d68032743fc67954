"""Find the problems that refine one another."""

from collections.abc import Iterable, Iterator

from burgersflow.model.problem import Problem

KNOBS = {"space": "n_x", "time": "n_t", "truncation": "alpha"}
"""For each share of the error budget, the field of a problem that lowers it."""
_SHORTEST_SERIES = 3


def _held_fixed(problem: Problem, knob: str) -> tuple[object, ...]:
    """All that stays the same while a knob is turned.

    That is every other field, with the extents in place of the steps dx and dt. They are rounded,
    since n_x dx need not give the same float on each grid.
    """
    others = [value for name, value in problem if name not in (knob, "dx", "dt")]
    return (*others, f"{problem.length:.12g}", f"{problem.t_final:.12g}")


def series(problems: Iterable[Problem]) -> Iterator[tuple[str, list[Problem]]]:
    """For each share, each set of three or more problems that differ only in its knob."""
    problems = list(problems)
    for share, knob in KNOBS.items():
        groups: dict[object, list[Problem]] = {}
        for problem in sorted(problems, key=lambda problem: getattr(problem, knob)):
            groups.setdefault(_held_fixed(problem, knob), []).append(problem)
        yield from ((share, group) for group in groups.values() if len(group) >= _SHORTEST_SERIES)
