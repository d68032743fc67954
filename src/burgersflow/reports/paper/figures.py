"""The paper's figures for one problem, apart from the solution."""

from collections.abc import Iterator

from scipy.sparse import load_npz

from burgersflow.circuits.encoding import append_completion
from burgersflow.circuits.gates.flagging import patterns
from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.decomposition.paper import neighbour_permutation, require_the_papers_case
from burgersflow.decomposition.terms import PermutationTerm
from burgersflow.figures.paper import draw_ansatz, draw_permutations, draw_sparsity, draw_term
from burgersflow.figures.style import Drawing
from burgersflow.model.layout import Layout
from burgersflow.reports.paper.examples import equations, example_terms
from burgersflow.reports.paper.tables import PAPERS_ANSATZ
from burgersflow.solvers.vqls.ansatz.sim import layered
from burgersflow.storage.stored import StoredJob


def _block_encoding(term: PermutationTerm, layout: Layout) -> Drawing:
    """Draw the circuit of a term's block encoding, from the gates that are counted and run."""
    completion = Netlist(term.num_qubits + 1)
    append_completion(completion, term)
    (controls,) = patterns(term.projector)
    return draw_term(completion.to_qiskit(), controls, equations(term), layout)


def _permutations(layout: Layout, n_x: int) -> Drawing:
    """Draw the identity, P1 and P+ as matrices on two slots."""
    p2, p1 = neighbour_permutation(layout.slot(0), layout.slot(1), 1)
    identity, first, both = (
        PermutationTerm(1.0, "", "", 2 * layout.slot_bits, permutation=moves).matrix()
        for moves in ((), (p1,), (p2, p1))
    )
    return draw_permutations(identity, first, both, n_x)


def paper_figures(matrix: StoredJob) -> Iterator[tuple[str, Drawing]]:
    """Yield each figure with its name, for the problem of a job that built the matrices.

    A problem that the paper's decomposition does not cover has none.
    """
    problem = matrix.problem
    try:
        require_the_papers_case(problem.system)
    except ValueError:
        return
    for name, term in example_terms(problem).items():
        yield f"circuit_{name}", _block_encoding(term, problem.layout)
    if problem.alpha == 2:  # here K is the identity, so also show an order at which it acts
        higher = problem.model_copy(update={"alpha": 3})
        yield "circuit_l2b_alpha3", _block_encoding(example_terms(higher)["l2b"], higher.layout)
    yield "ansatz_layer", draw_ansatz(layered(PAPERS_ANSATZ, problem.num_qubits, 1), problem.layout)
    if problem.alpha > 1:
        yield "permutations", _permutations(problem.layout, problem.n_x)
    source = matrix.directory
    unpadded, padded = (load_npz(source / f"{name}.npz") for name in ("unpadded", "matrix"))
    yield "sparsity", draw_sparsity(unpadded, padded, problem.n_t)
