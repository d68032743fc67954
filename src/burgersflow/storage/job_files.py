"""The tables that several stages write or read: terms and velocities."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from burgersflow.decomposition.terms import Term
from burgersflow.equations.problem import Problem
from burgersflow.storage.files import read_json
from burgersflow.values.arrays import Reals

TERMS = TypeAdapter(list[Term])
"""Converts terms to and from the list in terms.json."""


def read_terms(folder: Path) -> list[Term]:
    """The terms that the stage `decompose` wrote to a folder."""
    return TERMS.validate_python(read_json(folder / "terms.json")["terms"])


def coefficient_table(terms: Sequence[Term]) -> pd.DataFrame:
    """A row per term, with its coefficient."""
    rows = [
        (number, term.family, term.label, term.coefficient.real, term.coefficient.imag)
        for number, term in enumerate(terms)
    ]
    return pd.DataFrame(rows, columns=["term", "family", "label", "real", "imag"])


def velocity_table(problem: Problem, velocities: Mapping[str, Reals]) -> pd.DataFrame:
    """A row per time level and grid point, with the column `u_<name>` for each velocity."""
    grid = {"t": np.repeat(problem.t, problem.n_x), "x": np.tile(problem.x, problem.n_t)}
    return pd.DataFrame(grid | {f"u_{name}": u.ravel() for name, u in velocities.items()})
