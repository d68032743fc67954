"""The files of a decomposition's terms, which several stages write or read."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from pydantic import TypeAdapter

from burgersflow.decomposition.terms import Term
from burgersflow.storage.files import read_json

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
