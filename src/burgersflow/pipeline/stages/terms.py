"""Stage 2: the symbolic terms of a decomposition."""

from collections.abc import Sequence

import pandas as pd
from pydantic import TypeAdapter

from burgersflow.decomposition.methods import decompose
from burgersflow.decomposition.terms import Term
from burgersflow.pipeline.jobs import TermsJob
from burgersflow.storage.files import read_json, write_csv, write_json

_TERMS = TypeAdapter(list[Term])


def read_terms(job: TermsJob) -> list[Term]:
    return _TERMS.validate_python(read_json(job.directory / "terms.json")["terms"])


def coefficient_table(terms: Sequence[Term]) -> pd.DataFrame:
    return pd.DataFrame(
        [
            (index, term.family, term.label, term.coefficient.real, term.coefficient.imag)
            for index, term in enumerate(terms)
        ],
        columns=["term", "family", "label", "real", "imag"],
    )


def run(job: TermsJob) -> str:
    terms = list(decompose(job.problem, job.decomposition))
    write_csv(job.directory / "terms.csv", coefficient_table(terms))
    described = _TERMS.dump_python(terms, mode="json")
    write_json(job.directory / "terms.json", {**job.model_dump(), "terms": described})
    return f"{len(terms)} terms"
