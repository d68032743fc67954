"""Stage 3: the block encodings and U_b, checked against the directly built system."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, qpy
from scipy.sparse import load_npz, save_npz

from burgersflow.circuits.encoding import block_encode
from burgersflow.circuits.preparation import check_preparation, prepare_rhs
from burgersflow.circuits.qasm import to_qasm3
from burgersflow.circuits.recovery import check_matrix, recover_matrix
from burgersflow.study.files import atomic, write_json, write_text
from burgersflow.study.jobs import CircuitsJob
from burgersflow.study.stages.terms import read_terms


def read_circuits(path: Path) -> list[QuantumCircuit]:
    with path.open("rb") as file:
        circuits: list[QuantumCircuit] = qpy.load(file)
    return circuits


def _save(path: Path, circuits: Sequence[QuantumCircuit]) -> list[QuantumCircuit]:
    """Write QPY and read it back, so that the checks see what later stages will."""
    with atomic(path) as scratch, scratch.open("wb") as file:
        qpy.dump(circuits, file)
    return read_circuits(path)


def run(job: CircuitsJob) -> str:
    out, direct = job.directory, job.matrix.directory
    terms = read_terms(job.terms)
    circuits = _save(out / "terms.qpy", [block_encode(term) for term in terms])
    (preparation,) = _save(out / "ub.qpy", [prepare_rhs(job.problem)])

    encoded = zip((term.coefficient for term in terms), circuits, strict=True)
    operator = recover_matrix(encoded, job.problem.num_qubits)
    metrics = {
        "matrix_error": check_matrix(operator, load_npz(direct / "matrix.npz")),
        "rhs_error": check_preparation(preparation, np.load(direct / "rhs.npy")),
    }

    with atomic(out / "operator.npz") as scratch:
        save_npz(scratch, operator)
    write_text(out / "ub.qasm", to_qasm3(preparation, "U_b"))
    digits = len(str(len(terms) - 1))
    for index, (term, circuit) in enumerate(zip(terms, circuits, strict=True)):
        comment = f"{term.family} {term.label}; coefficient {term.coefficient!r}"
        write_text(out / "qasm" / f"term_{index:0{digits}}.qasm", to_qasm3(circuit, comment))
    write_json(out / "summary.json", {**job.model_dump(), "metrics": metrics})
    return f"{len(circuits)} circuits, {metrics}"
