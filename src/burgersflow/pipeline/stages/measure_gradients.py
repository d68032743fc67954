"""The gradient variance of a study's ansätze on one problem."""

from collections.abc import Iterable
from itertools import product
from typing import TYPE_CHECKING, Self

from burgersflow.decomposition.methods import DEFAULT_METHOD
from burgersflow.pipeline.job import Job
from burgersflow.solvers import plugins
from burgersflow.solvers.vqls.settings import VqlsSettings
from burgersflow.storage.files import write_csv

if TYPE_CHECKING:
    from burgersflow.config.study import Study


class VarianceJob(Job):
    stage = "variance"
    outputs = ("variance.csv",)
    ansatze: tuple[tuple[str, int], ...]
    """Each name with its layers."""
    samples: int

    @classmethod
    def planned(cls, study: "Study") -> Iterable[Self]:
        runs = [
            run for case in study.cases for run in case.solvers if isinstance(run, VqlsSettings)
        ]
        ansatze = tuple(sorted({(run.ansatz, run.layers) for run in runs}))
        samples = study.comparison.gradient_samples
        problems = study.gradient_problems() if ansatze else []
        return (cls(problem=problem, ansatze=ansatze, samples=samples) for problem in problems)

    def modules(self) -> list[str]:
        return [*super().modules(), *plugins.modules_of(name for name, _ in self.ansatze)]


def run(job: VarianceJob) -> str:
    import pandas as pd

    from burgersflow.solvers.encoding import encode_system
    from burgersflow.solvers.vqls.objective import Objective
    from burgersflow.solvers.vqls.variance import gradient_variance

    problem, rows = job.problem, []
    system = encode_system(problem.system, DEFAULT_METHOD)
    for (ansatz, layers), kind in product(job.ansatze, ("local", "global")):
        objective = Objective(problem, ansatz, layers, cost_function=kind, system=system)
        variance, error = gradient_variance(objective, job.samples)
        rows.append(
            {"ansatz": ansatz, "layers": layers, "cost_function": kind, "n_x": problem.n_x}
            | {"qubits": problem.num_qubits, "parameters": objective.num_parameters}
            | {"variance": variance, "standard_error": error}
        )
    write_csv(job.directory / "variance.csv", pd.DataFrame(rows))
    return f"{len(job.ansatze)} ansätze on {problem.num_qubits} qubits"
