"""Sort the arguments of `solve` into settings, which a config could hold, and Python objects."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from tqdm import tqdm

from burgersflow.solvers.vqls.given import Given
from burgersflow.solvers.vqls.settings import VqlsSettings
from burgersflow.values.arrays import Reals
from burgersflow.values.faults import validated


def _minimize_of(optimizer: Any) -> Callable[..., Any] | None:
    """The function behind an optimizer object or a `partial`; None for anything else."""
    if isinstance(optimizer, partial):
        return optimizer
    if not hasattr(optimizer, "minimize"):
        return None
    if isinstance(optimizer, type):
        raise ValueError(f"optimizer: expected an instance, such as {optimizer.__name__}()")
    minimize: Callable[..., Any] = optimizer.minimize
    return minimize


def _angles(point: Any) -> Reals | None:
    if point is None:
        return None
    angles = np.asarray(point)
    if angles.ndim != 1 or angles.dtype.kind not in "iuf" or not np.isfinite(angles).all():
        raise ValueError(f"initial_point: expected a row of finite real angles, got {point!r:.60}")
    return angles.astype(np.float64)


def _conflicts(settings: VqlsSettings, given: Given) -> Iterator[str]:
    has_layers = settings.layers != VqlsSettings.model_fields["layers"].default
    if given.circuit is not None and has_layers:
        yield "layers: a circuit has its layers already; give a function(num_qubits, layers)"
    if settings.warm_start != "none" and given.circuit is not None:
        yield "warm_start: a circuit cannot grow; give a function(num_qubits, layers)"
    if settings.warm_start != "none" and given.initial_point is not None:
        yield "give either initial_point or warm_start, not both"
    if not all(map(callable, given.callbacks)):
        yield "callback: expected a function(evaluations, theta, cost, metadata)"


def sort_arguments(arguments: Mapping[str, Any]) -> tuple[VqlsSettings, Given]:
    """The checked settings and objects. A setting that an object replaces keeps its default."""
    keys = {key: arguments[key] for key in VqlsSettings.model_fields}
    if isinstance(keys["start"], list | tuple | np.ndarray):
        raise ValueError("start: names how to draw the angles; give your own as initial_point")
    minimize = _minimize_of(keys["optimizer"])
    if minimize is not None:
        del keys["optimizer"]
    given = Given(
        circuit=keys.pop("ansatz") if isinstance(keys["ansatz"], QuantumCircuit) else None,
        minimize=minimize,
        initial_point=_angles(arguments["initial_point"]),
        callbacks=() if arguments["callback"] is None else (arguments["callback"],),
        sampler=arguments["sampler"],
        pass_manager=arguments["pass_manager"],
    )
    settings = validated(VqlsSettings, keys)
    if conflicts := list(_conflicts(settings, given)):
        raise ValueError("\n".join(conflicts))
    return settings, given


@contextmanager
def with_progress_bar(settings: VqlsSettings, given: Given) -> Iterator[Given]:
    """The objects and one more callback, which shows on stderr what is spent of the budget."""
    unit = settings.budget_unit
    with tqdm(desc="VQLS", total=settings.budget, unit=f" {unit}", unit_scale=True) as bar:

        def advance(_count: int, _theta: Reals, cost: float, spent: dict[str, Any]) -> None:
            bar.set_postfix_str(f"cost {cost:.3g}", refresh=False)
            bar.update(spent[unit] - bar.n)

        yield replace(given, callbacks=(*given.callbacks, advance))
