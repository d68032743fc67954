"""Each number that the paper claims for its case, beside the number obtained."""

from collections.abc import Iterator

import pandas as pd

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.flagging import patterns
from burgersflow.decomposition.moves import Flip
from burgersflow.decomposition.terms import PermutationTerm
from burgersflow.equations.problem import Problem
from burgersflow.reports.paper.examples import example_terms
from burgersflow.reports.paper.tables import PAPER_CELLS, PAPERS_ANSATZ
from burgersflow.reports.results import StudyResults
from burgersflow.solvers.vqls.ansatz.sim import layered
from burgersflow.storage.job_files import read_terms
from burgersflow.storage.stored import StoredJob

PAPER_CASE = Problem()
Claim = tuple[str, str, str, str, str]
COLUMNS = ["quantity", "paper", "obtained", "verdict", "note"]


def _compare(quantity: str, paper: int, obtained: int, note: str = "") -> Claim:
    return quantity, str(paper), str(obtained), "agrees" if paper == obtained else "differs", note


def _paper_rows(count: StoredJob, results: StudyResults) -> Iterator[Claim]:
    """Yield the claims on the matrix, its terms, their circuits and the ansatz."""
    families, summary = (
        count.table("families.csv").set_index("family").to_dict("index"),
        count.metrics,
    )
    listed = read_terms(results.terms[PAPER_CASE, "paper"].directory)
    terms = [term for term in listed if isinstance(term, PermutationTerm)]
    total, n = summary["terms"], summary["system_qubits"]

    dimension = results.matrices[PAPER_CASE].metrics["dimension"]
    yield _compare("rows of the padded matrix", 128, dimension)
    yield _compare("terms, as the text has it", 73, total, "73 is the formula with n_x for log n_x")
    yield _compare("terms, by the formula", 49, total)
    for family, claimed in {"L1": 3, "L2a": 42, "L2b": 4}.items():
        yield _compare(
            f"{family} terms", claimed, families[family]["terms"], PAPER_CELLS[family]["terms"].text
        )
    in_f1 = sum(term.label.startswith("time=I j=1 l=0 F1") for term in terms)
    yield _compare("terms of F1", 7, in_f1, "2 log n_x + 3")

    formula = "log(alpha n_t n_x^alpha) + 1"
    example = example_terms(PAPER_CASE)["l2b"]
    yield _compare("qubits of a block encoding", 8, term_netlist(example).num_qubits, formula)
    note = "the formula leaves out the work qubit of the multi-controlled X"
    yield _compare("qubits in Clifford+T", 8, summary["qubits"], note)
    controls = len(patterns(example.projector)[0])
    yield _compare("controls of U1 in the costliest L2b term", 5, controls, "log(alpha n_t n_x)")
    nots = sum(move.mask.bit_count() for move in example.permutation if isinstance(move, Flip))
    yield _compare("X gates of U2 in that term, besides P and K", 1, nots)
    yield _compare("least Clifford count of an L1 term", 1, families["L1"]["clifford_min"])
    yield _compare("least T count of an L1 term", 0, families["L1"]["t_min"])
    yield _compare(
        "parameters of one ansatz layer", 21, layered(PAPERS_ANSATZ, n, 1).num_parameters, "3n"
    )
    note = "circuit 18 has 3n parameters in each layer"
    yield _compare(
        "parameters of three ansatz layers", 21, layered(PAPERS_ANSATZ, n, 3).num_parameters, note
    )


def _run_row(run: StoredJob) -> Claim:
    """Check the claim that VQLS finds an accurate solution. The paper gives no number for it."""
    metrics, vqls = run.metrics, run.settings["vqls"]
    options = ", ".join(f"{k} {value}" for k, value in vqls["optimizer"].items() if k != "name")
    fidelity, error = metrics["fidelity"], metrics["velocity_error"]
    accurate = fidelity >= 0.99 and error <= 0.01
    return (
        f"VQLS, {vqls['ansatz']} with {metrics['parameters']} parameters, "
        f"{vqls['optimizer']['name']} ({options})",
        "accurate",
        f"fidelity {fidelity:.4f}, velocity error {100 * error:.2f} %",
        "agrees" if accurate else "differs",
        f"lowest cost of {vqls['restarts']} starts, seed {vqls['seed']}; "
        "accurate taken as fidelity ≥ 0.99 and error ≤ 1 %",
    )


def claims_table(results: StudyResults) -> pd.DataFrame:
    """Check each claim for which the study has a job on the paper's case. There may be none."""
    counts = {
        job.settings["decomposition"]: job for job in results.counts if job.problem == PAPER_CASE
    }
    rows: list[Claim] = []
    if "paper" in counts:
        rows += _paper_rows(counts["paper"], results)
    if "pauli" in counts:
        rows.append(_compare("Pauli terms", 1142, counts["pauli"].metrics["terms"]))
    for run in results.runs:
        as_in_the_paper = run.problem == PAPER_CASE and run.settings["decomposition"] == "paper"
        if as_in_the_paper and "vqls" in run.settings and run.finished:
            rows.append(_run_row(run))
    return pd.DataFrame(rows, columns=COLUMNS)
