"""Stage 1: the matrices, the right-hand side and the classical solution."""

import numpy as np
import pandas as pd
from scipy.sparse import save_npz

from burgersflow.equations.stencils import f1, f2
from burgersflow.model.carleman import carleman_matrix
from burgersflow.model.classical import classical_solution
from burgersflow.model.problem import Problem
from burgersflow.model.system import build_system, unpadded_matrix, velocity_of
from burgersflow.pipeline.jobs import MatrixJob
from burgersflow.storage.files import atomic, write_csv, write_json
from burgersflow.values.arrays import Reals

MAX_BACKWARD_ERROR = 1e-12


def velocity_table(problem: Problem, **velocities: Reals) -> pd.DataFrame:
    """A row per time step and grid point, with a column for each velocity."""
    grid = {"t": np.repeat(problem.t, problem.n_x), "x": np.tile(problem.x, problem.n_t)}
    return pd.DataFrame(grid | {name: u.ravel() for name, u in velocities.items()})


def run(job: MatrixJob) -> str:
    problem, out = job.problem, job.directory
    system, solution = build_system(problem), classical_solution(problem)
    scale = (abs(system.matrix) @ np.abs(solution)).max()
    backward_error = float(np.abs(system.matrix @ solution - system.rhs).max() / scale)
    if not np.isfinite(backward_error):
        raise OverflowError("the classical solution overflows; lower dt / dx or the amplitude")
    if backward_error > MAX_BACKWARD_ERROR:
        raise ArithmeticError(f"the classical solution misses the system by {backward_error:.3g}")

    unpadded = unpadded_matrix(problem)
    matrices = {
        "f1": f1(problem),
        "f2": f2(problem),
        "carleman": carleman_matrix(problem),
        "unpadded": unpadded,
        "matrix": system.matrix,
    }
    for name, matrix in matrices.items():
        with atomic(out / f"{name}.npz") as scratch:
            save_npz(scratch, matrix)
    for name, vector in {"rhs": system.rhs, "solution": solution}.items():
        with atomic(out / f"{name}.npy") as scratch:
            np.save(scratch, vector)
    velocity = velocity_of(problem, solution)
    write_csv(out / "velocity.csv", velocity_table(problem, u_classical=velocity))
    metrics = {
        "dimension": system.matrix.shape[0],
        "nonzeros": system.matrix.nnz,
        "unpadded_dimension": unpadded.shape[0],
        "backward_error": backward_error,
    }
    write_json(out / "summary.json", {**job.model_dump(), "metrics": metrics})
    return str(metrics)
