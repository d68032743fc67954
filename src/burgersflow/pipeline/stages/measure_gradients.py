"""The gradient variance of a study's ansätze on one problem."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Self

from burgersflow.decomposition.methods import DEFAULT_METHOD
from burgersflow.pipeline.job import Job
from burgersflow.solvers import plugins
from burgersflow.solvers.registry import SOLVERS
from burgersflow.storage.files import write_csv

if TYPE_CHECKING:
    from burgersflow.config.study import Study


class VarianceJob(Job):
    stage = "variance"
    outputs = ("variance.csv",)
    ansatze: tuple[tuple[str, str, int], ...]
    """Each as the solver's name, the ansatz's name and its layers."""
    samples: int

    @classmethod
    def planned(cls, study: "Study") -> Iterable[Self]:
        runs = (run for case in study.cases for run in case.solvers)
        found = {(run.name, *ansatz) for run in runs if (ansatz := run.ansatz_and_layers())}
        ansatze = tuple(sorted(found))
        samples = study.comparison.gradient_samples
        problems = study.gradient_problems() if ansatze else []
        return (cls(problem=problem, ansatze=ansatze, samples=samples) for problem in problems)

    def modules(self) -> list[str]:
        adapters = sorted({SOLVERS[solver].__module__ for solver, _, _ in self.ansatze})
        users_own = plugins.modules_of(ansatz for _, ansatz, _ in self.ansatze)
        return [*super().modules(), *adapters, *users_own]


def run(job: VarianceJob) -> str:
    import pandas as pd

    from burgersflow.solvers.encoding import encode_system

    problem, rows = job.problem, []
    encoded = encode_system(problem.system, DEFAULT_METHOD)
    for solver, ansatz, layers in job.ansatze:
        for found in SOLVERS[solver].gradient_variances(encoded, ansatz, layers, job.samples):
            rows.append(
                {"ansatz": ansatz, "layers": layers, "cost_function": found.cost_function}
                | {"n_x": problem.n_x, "qubits": problem.num_qubits}
                | found._asdict()
            )
    write_csv(job.directory / "variance.csv", pd.DataFrame(rows))
    return f"{len(job.ansatze)} ansätze on {problem.num_qubits} qubits"
