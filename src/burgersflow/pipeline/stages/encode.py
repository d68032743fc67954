"""The block encodings and U_b, checked against the directly built system."""

from pathlib import Path

import numpy as np

from burgersflow.decomposition.methods import Method
from burgersflow.pipeline.job import Job
from burgersflow.pipeline.stages.build_matrix import MatrixJob
from burgersflow.pipeline.stages.decompose import TermsJob
from burgersflow.storage.files import atomic, write_json


class CircuitsJob(Job):
    stage = "circuits"
    outputs = ("terms.qpy", "qasm/", "ub.qpy", "ub.qasm", "operator.npz", "summary.json")
    decomposition: Method

    @property
    def matrix(self) -> MatrixJob:
        return MatrixJob(problem=self.problem)

    @property
    def terms(self) -> TermsJob:
        return TermsJob(problem=self.problem, decomposition=self.decomposition)

    def inputs(self) -> list[Path]:
        direct = self.matrix.directory
        return [self.terms.directory / "terms.json", direct / "matrix.npz", direct / "rhs.npy"]


def run(job: CircuitsJob) -> str:
    from scipy.sparse import load_npz, save_npz

    from burgersflow.circuits.encoding import term_netlist
    from burgersflow.circuits.gates.netlist import Netlist
    from burgersflow.circuits.rhs.preparation import check_preparation, rhs_netlist
    from burgersflow.circuits.verification.recovery import check_matrix, recover_matrix
    from burgersflow.storage.circuit_files import read_qpy, write_qasm, write_qpy, write_term_qasm
    from burgersflow.storage.job_files import read_terms

    out, direct = job.directory, job.matrix.directory
    terms = read_terms(job.terms.directory)
    write_qpy(out / "terms.qpy", [term_netlist(term) for term in terms])
    write_qpy(out / "ub.qpy", [rhs_netlist(job.problem.system)])

    # The checks read the files back, so they see what any later reader will.
    nets = [Netlist.from_qiskit(circuit) for circuit in read_qpy(out / "terms.qpy")]
    (preparation,) = read_qpy(out / "ub.qpy")
    encoded = zip((term.coefficient for term in terms), nets, strict=True)
    operator = recover_matrix(encoded, job.problem.num_qubits)
    metrics = {
        "matrix_error": check_matrix(operator, load_npz(direct / "matrix.npz")),
        "rhs_error": check_preparation(preparation, np.load(direct / "rhs.npy")),
    }

    with atomic(out / "operator.npz") as scratch:
        save_npz(scratch, operator)
    write_qasm(out / "ub.qasm", Netlist.from_qiskit(preparation), "U_b")
    write_term_qasm(out / "qasm", terms, nets)
    write_json(out / "summary.json", job.settings | {"metrics": metrics})
    return f"{len(nets)} circuits, {metrics}"
