"""The matrices, the right-hand side and the classical solution of one problem."""

import numpy as np

from burgersflow.model.coordinates import Coordinates
from burgersflow.pipeline.job import Job
from burgersflow.storage.files import atomic, write_csv, write_json

MAX_BACKWARD_ERROR = 1e-12
_INDEX_BITS = 63
"""A sparse matrix numbers its columns with signed 64-bit integers."""


class MatrixJob(Job):
    stage = "matrix"
    outputs = (
        *("f1.npz", "f2.npz", "carleman.npz", "unpadded.npz", "matrix.npz"),
        *("rhs.npy", "solution.npy", "velocity.csv", "summary.json"),
    )


def run(job: MatrixJob) -> str:
    from scipy.sparse import save_npz

    from burgersflow.model.classical import classical_solution

    system, out = job.problem.system, job.directory
    rhs, matrix, solution = system.rhs(), system.matrix(), classical_solution(system)
    scale = (abs(matrix) @ np.abs(solution)).max()
    backward_error = float(np.abs(matrix @ solution - rhs).max() / scale)
    if not np.isfinite(backward_error):
        raise OverflowError("the classical solution overflows; lower dt / dx or the amplitude")
    if backward_error > MAX_BACKWARD_ERROR:
        raise ArithmeticError(f"the classical solution misses the system by {backward_error:.3g}")

    unpadded = system.unpadded_matrix()
    matrices = {
        "f1": system.ode.matrix(1),
        "f2": system.ode.matrix(2),
        "carleman": system.carleman_matrix(),
        "unpadded": unpadded,
        "matrix": matrix,
    }
    if 3 in system.ode.degrees and 3 * system.ode.space.bits < _INDEX_BITS:
        matrices["f3"] = system.ode.matrix(3)
    for name, sparse in matrices.items():
        with atomic(out / f"{name}.npz") as scratch:
            save_npz(scratch, sparse)
    for name, vector in {"rhs": rhs, "solution": solution}.items():
        with atomic(out / f"{name}.npy") as scratch:
            np.save(scratch, vector)
    classical = {"classical": system.decode(solution)}
    write_csv(out / "velocity.csv", Coordinates.of(system).table(classical))
    metrics = {
        "dimension": matrix.shape[0],
        "nonzeros": matrix.nnz,
        "unpadded_dimension": unpadded.shape[0],
        "backward_error": backward_error,
    }
    write_json(out / "summary.json", job.settings | {"metrics": metrics})
    return str(metrics)
