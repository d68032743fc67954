"""The links of the error budget. Each is the distance between two neighbouring solutions."""

from collections.abc import Container, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burgersflow.values.arrays import Reals

SOLVED = "solver"
"""The key of a quantum solver's answer, whichever solver it is."""


class Link(NamedTuple):
    """One approximation: the keys of the velocities before and after it, and how to refine it."""

    before: str
    after: str
    advice: str


LINKS = {
    "space": Link("pde", "ode", "raise n_x at the same length, and likewise any n_y and n_z"),
    "truncation": Link("ode", "carleman", "raise alpha"),
    "time": Link("carleman", "classical", "raise n_t at the same t_final"),
    "solver": Link(
        "classical", SOLVED, "use more layers, starts or evaluations, or a lower tolerance"
    ),
}
TOTALS = {
    "pde": {"classical": "classical_error", SOLVED: "pde_error"},
    "ode": {"classical": "classical_ode_error", SOLVED: "ode_error"},
}
"""The name of each total error, by the solution that it is measured from and the one it scores."""


def truest(known: Container[str]) -> str | None:
    """The key of the solution that total errors are measured from: the PDE's, or else the ODE's."""
    return next((key for key in TOTALS if key in known), None)


def distance(first: ArrayLike, second: ArrayLike, scale: ArrayLike) -> float:
    """The 2-norm of `first` - `second` over all their entries, relative to that of `scale`."""
    return float(np.linalg.norm(np.subtract(first, second)) / np.linalg.norm(np.asarray(scale)))


def distances_by_level(first: Reals, second: Reals) -> Reals:
    """The 2-norm over all fields and points of `first` - `second`, at each time level."""
    distances: Reals = np.linalg.norm((first - second).reshape(len(first), -1), axis=1)
    return distances


def shares(velocities: Mapping[str, ArrayLike]) -> dict[str, float]:
    """Each link whose two solutions are known, relative to the norm of the truest one."""
    known = [velocities[link.before] for link in LINKS.values() if link.before in velocities]
    found = {
        name: distance(velocities[link.before], velocities[link.after], known[0])
        for name, link in LINKS.items()
        if link.before in velocities and link.after in velocities
    }
    return {name: share for name, share in found.items() if np.isfinite(share)}


def largest(found: Mapping[str, float]) -> str | None:
    """The name of the largest share; None if one before the solver is unknown."""
    complete = found.keys() >= LINKS.keys() - {"solver"}
    return max(found, key=found.__getitem__) if complete else None
