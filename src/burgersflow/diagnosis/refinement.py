"""Find the problems that refine one another."""

from collections.abc import Iterable, Iterator

from burgersflow.equations.problem import Problem
from burgersflow.model.scheme import THETAS

KNOBS = {"space": "n_x", "time": "n_t", "truncation": "alpha"}
"""For each share of the error budget, the field of a problem that lowers it."""
_SHORTEST_SERIES = 3


def expected_order(share: str, problem: Problem) -> int | None:
    """The power of dx or dt with which a share should fall; None for the truncation."""
    if share == "time":  # only a step that weighs its two ends alike cancels the first order
        return 2 if THETAS[problem.scheme] == 1 / 2 else 1
    return problem.stencil_order if share == "space" else None


def _held_fixed(problem: Problem, knob: str) -> tuple[object, ...]:
    """All that stays the same while a knob is turned.

    That is every other field, with the extents in place of the steps. They are rounded, since
    n_x dx need not give the same float on each grid. All axes are refined together, so n_y and n_z
    count as multiples of n_x. The scale is left out: it changes no solution, and `auto` gives each
    grid its own. So is the pivot, from a series in space.
    """
    ignored = {knob, "n_y", "n_z", "dx", "dy", "dz", "dt", "scale"}
    ignored |= {"pivot"} if knob == "n_x" else set()
    others = [value for name, value in problem if name not in ignored]
    axes = [(axis.size / problem.n_x, f"{axis.length:.12g}") for axis in problem.axes]
    return (*others, *axes, f"{problem.t_final:.12g}")


def series(problems: Iterable[Problem]) -> Iterator[tuple[str, list[Problem]]]:
    """For each share, each set of three or more problems that differ only in its knob."""
    problems = list(problems)
    for share, knob in KNOBS.items():
        groups: dict[object, dict[int, Problem]] = {}
        for problem in sorted(problems, key=lambda problem: getattr(problem, knob)):
            group = groups.setdefault(_held_fixed(problem, knob), {})
            group.setdefault(getattr(problem, knob), problem)  # the first, of several scales
        for group in groups.values():
            if len(group) >= _SHORTEST_SERIES:
                yield share, list(group.values())
