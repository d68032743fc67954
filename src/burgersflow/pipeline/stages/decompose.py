"""The symbolic terms of a decomposition."""

from burgersflow.decomposition.methods import Method, decompose
from burgersflow.pipeline.job import Job
from burgersflow.storage.files import write_csv, write_json


class TermsJob(Job):
    stage = "terms"
    outputs = ("terms.json", "terms.csv")
    decomposition: Method

    def memory_bytes(self) -> int:
        """The gates of the terms, and for `pauli` the strings. No amplitude is held."""
        n = self.problem.num_qubits
        strings = 4**n if self.decomposition == "pauli" else 0
        return 50_000 * self.problem.alpha**2 * n + 400 * strings


def run(job: TermsJob) -> str:
    from burgersflow.storage.job_files import TERMS, coefficient_table

    terms = list(decompose(job.problem, job.decomposition))
    write_csv(job.directory / "terms.csv", coefficient_table(terms))
    described = TERMS.dump_python(terms, mode="json")
    write_json(job.directory / "terms.json", job.settings | {"terms": described})
    return f"{len(terms)} terms"
