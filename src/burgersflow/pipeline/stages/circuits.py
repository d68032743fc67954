"""Stage 3: the block encodings and U_b, checked against the directly built system."""

import numpy as np
from scipy.sparse import load_npz, save_npz

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.preparation import check_preparation, prepare_rhs
from burgersflow.circuits.verification.recovery import check_matrix, recover_matrix
from burgersflow.pipeline.jobs import CircuitsJob
from burgersflow.pipeline.stages.terms import read_terms
from burgersflow.storage.circuit_files import read_qpy, write_qasm, write_qpy, write_term_qasm
from burgersflow.storage.files import atomic, write_json


def run(job: CircuitsJob) -> str:
    out, direct = job.directory, job.matrix.directory
    terms = read_terms(job.terms)
    write_qpy(out / "terms.qpy", [term_netlist(term) for term in terms])
    write_qpy(out / "ub.qpy", [Netlist.from_qiskit(prepare_rhs(job.problem))])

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
    write_json(out / "summary.json", {**job.model_dump(), "metrics": metrics})
    return f"{len(nets)} circuits, {metrics}"
