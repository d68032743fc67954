"""The terms that the paper picks for its circuit figures, and their equations in its notation."""

from collections.abc import Iterable
from itertools import groupby

from burgersflow.circuits.gates.flagging import patterns
from burgersflow.decomposition.moves import Commute, Flip, Move, Shift, Xor
from burgersflow.decomposition.paper import paper_terms
from burgersflow.decomposition.terms import PermutationTerm
from burgersflow.equations.problem import Problem


def example_terms(problem: Problem) -> dict[str, PermutationTerm]:
    """Return the terms of the paper's captions: two of L1, one of L2a and, if any, one of L2b."""
    alpha, layout = problem.alpha, problem.layout
    later, slot = "0" * (layout.time_bits - 1), layout.slot_bits
    at_start = f"time=|0{later}><0{later}|"
    wanted = {
        "l1_first": "time=|1><0|",
        "l1_last": f"time=|1{later}><0{'1' * len(later)}|",
        "l2a": f"{at_start} j={alpha} l=0 F1=|{'0' * slot}><{'1' * slot}|",
    }
    if alpha > 1:
        wanted["l2b"] = f"{at_start} j={alpha - 1} l={alpha - 2} F+"
    by_label = {term.label: term for term in paper_terms(problem.system)}
    return {name: by_label[label] for name, label in wanted.items()}


def _tensor(symbols: Iterable[str]) -> str:
    """Return the tensor product of one symbol per qubit, with equal neighbours gathered."""
    factors = []
    for symbol, run in groupby(symbols):
        length = len(list(run))
        if symbol == "I":
            factors.append(f"I_{{{2**length}}}")
        else:
            factors.append(symbol if length == 1 else rf"{symbol}^{{\otimes {length}}}")
    return r" \otimes ".join(factors)


def _symbol(move: Move) -> str:
    """Return the paper's name for a permutation other than a flip."""
    match move:
        case Shift(step=step):
            return "P_2^+" if step == -1 else "P_2^-"
        case Xor():
            return "P_1"
        case Commute():
            return f"K^{{({2**move.low_width},{2**move.high_width})}}"
    raise ValueError(f"the paper has no symbol for {move}")


def _rho(row: int, *, flipped: bool) -> str:
    """Return the paper's rho_(2 row + column) = |row><column|. A flip makes the two differ."""
    column = 1 - row if flipped else row
    return rf"\rho_{2 * row + column}"


def equations(term: PermutationTerm) -> list[str]:
    """Return the equations of L, of its unitary completion and of L L^T.

    Products are matrix products: the last factor acts first.
    """
    qubits = range(term.num_qubits - 1, -1, -1)
    (rows,) = patterns(term.projector)  # qubit: its value in the rows where L is non-zero
    mask = sum(m.mask << m.register.start for m in term.permutation if isinstance(m, Flip))
    flips = {qubit for qubit in qubits if mask & (1 << qubit)}
    others = [_symbol(m) for m in reversed(term.permutation) if not isinstance(m, Flip)]

    def times_others(tensor: str) -> str:
        return r" \cdot ".join([f"({tensor})", *others]) if others else tensor

    matrix = _tensor(_rho(rows[q], flipped=q in flips) if q in rows else "I" for q in qubits)
    projector = _tensor(_rho(rows[q], flipped=False) if q in rows else "I" for q in qubits)
    completion = _tensor(r"\sigma_x" if q in flips else "I" for q in qubits)
    return [
        f"$L = {times_others(matrix)}$",
        rf"$\overline{{L}} = {times_others(completion)}$",
        f"$LL^T = {projector}$",
    ]
