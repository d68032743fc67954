"""Warn of config keys and grid axes that have no effect, so that all values give one result."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from burgersflow.config.study import Case
from burgersflow.equations.named import spelled, text_of
from burgersflow.inputs.respelling import in_latin, names_in
from burgersflow.readout.settings import READ_BY


def _texts(given: Any) -> Iterator[str]:
    """Yield the strings in a nested value, at any depth."""
    if isinstance(given, str):
        yield given
    elif isinstance(given, Mapping | list | tuple):
        for item in given.values() if isinstance(given, Mapping) else given:
            yield from _texts(item)


def _idle_problem_keys(cases: Sequence[Case], typed: Sequence[Any]) -> Iterator[str]:
    """Yield a warning for unused constants, and for an axis of nu or scale that has no effect."""
    problems = [case.problem for case in cases]
    formulas = {*_texts(typed), *(text_of(spelled(problem.equation)) for problem in problems)}
    used = set().union(*map(names_in, formulas))
    constants = {name for problem in problems for name in problem.constants}
    if unused := sorted(name for name in constants if in_latin(name) not in used):
        listed = ", ".join(unused[:10]) + (", ..." if len(unused) > 10 else "")
        yield (
            f"constants: no formula uses {listed}, so every value gives the same result; use it in "
            "`equation`, in `initial`, or in a number such as `nu`"
        )
    if "nu" not in used and len({problem.nu for problem in problems}) > 1:
        yield "nu: no formula uses it, so every value gives the same result; use it in `equation`"
    scales = {str(keys.get("scale", 1)) for keys in typed if isinstance(keys, Mapping)}
    if len(scales) > 1 and all(problem.alpha == 1 for problem in problems):
        yield "scale has no effect at alpha = 1, so every value gives the same result"


def _idle_solver_keys(cases: Sequence[Case]) -> Iterator[str]:
    """Yield a warning for each solver key that has no effect on any of the runs that set it."""
    runs = [(solver, solver.idle_keys()) for case in cases for solver in case.solvers]
    idle = {(type(solver), key): why for solver, keys in runs for key, why in keys.items()}
    for (kind, key), why in idle.items():
        default = kind.model_fields[key].default
        own = ((run, keys) for run, keys in runs if type(run) is kind)
        if all(key in keys or getattr(run, key) == default for run, keys in own):
            yield f"{kind.name}: {why}"


def _idle_readout_keys(cases: Sequence[Case]) -> Iterator[str]:
    """Yield a warning for each axis of `readout` that none of the observables uses."""
    readouts = [case.readout for case in cases if case.readout]
    observables = {readout.observable for readout in readouts}
    for key, observable in READ_BY.items():
        if observable not in observables and len({getattr(each, key) for each in readouts}) > 1:
            yield f"readout: {key} has no effect on this observable; set `observable: {observable}`"


def idle_key_cautions(cases: Sequence[Case], typed: Sequence[Any]) -> Iterator[str]:
    """Yield a warning for each key that has no effect anywhere in a study.

    Args:
        cases: The study's grid points.
        typed: Their sections `problem` as they were typed. Only those show the formula behind a
            number, such as `nu: 1/Re`.
    """
    yield from _idle_problem_keys(cases, typed)
    yield from _idle_solver_keys(cases)
    yield from _idle_readout_keys(cases)
