"""The gradient variance of a study's ansätze on one problem."""

from itertools import product

import pandas as pd

from burgersflow.decomposition.methods import DEFAULT_METHOD
from burgersflow.pipeline.jobs import VarianceJob
from burgersflow.solvers.loading import load_system
from burgersflow.solvers.vqls.objective import Objective
from burgersflow.solvers.vqls.variance import gradient_variance
from burgersflow.storage.files import write_csv


def run(job: VarianceJob) -> str:
    problem, rows = job.problem, []
    system = load_system(problem, DEFAULT_METHOD)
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
