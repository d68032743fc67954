"""The matrices, the right-hand side and the classical solution of one problem."""

import numpy as np

from burgersflow.pipeline.job import Job
from burgersflow.storage.files import atomic, write_csv, write_json

MAX_BACKWARD_ERROR = 1e-12


class MatrixJob(Job):
    stage = "matrix"
    outputs = (
        *("f1.npz", "f2.npz", "carleman.npz", "unpadded.npz", "matrix.npz"),
        *("rhs.npy", "solution.npy", "velocity.csv", "summary.json"),
    )


def run(job: MatrixJob) -> str:
    from scipy.sparse import save_npz

    from burgersflow.equations.stencils import f1, f2
    from burgersflow.model.carleman import carleman_matrix
    from burgersflow.model.classical import classical_solution
    from burgersflow.model.system import build_system, unpadded_matrix, velocity_of
    from burgersflow.storage.job_files import velocity_table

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
    write_csv(out / "velocity.csv", velocity_table(problem, {"classical": velocity}))
    metrics = {
        "dimension": system.matrix.shape[0],
        "nonzeros": system.matrix.nnz,
        "unpadded_dimension": unpadded.shape[0],
        "backward_error": backward_error,
    }
    write_json(out / "summary.json", job.settings | {"metrics": metrics})
    return str(metrics)
