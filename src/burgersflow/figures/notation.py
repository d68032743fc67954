"""A term of the paper's decomposition in the paper's notation, as Matplotlib mathtext."""

from collections.abc import Iterable
from itertools import groupby

from burgersflow.circuits.gates.flagging import patterns
from burgersflow.decomposition.moves import Commute, Flip, Move, Shift, Xor
from burgersflow.decomposition.terms import PermutationTerm


def _tensor(symbols: Iterable[str]) -> str:
    """The product of one symbol per qubit, with runs gathered."""
    factors = []
    for symbol, run in groupby(symbols):
        length = len(list(run))
        if symbol == "I":
            factors.append(f"I_{{{1 << length}}}")
        else:
            factors.append(symbol if length == 1 else rf"{symbol}^{{\otimes {length}}}")
    return r" \otimes ".join(factors)


def _symbol(move: Move) -> str:
    match move:
        case Shift(step=step):
            return "P_2^+" if step == -1 else "P_2^-"
        case Xor():
            return "P_1"
        case Commute():
            return f"K^{{({1 << move.low_width},{1 << move.high_width})}}"
    raise ValueError(f"the paper has no symbol for {move}")


def equations(term: PermutationTerm) -> list[str]:
    """L, its completion and L L^T. Products are matrix products: the last factor acts first."""
    qubits = range(term.num_qubits - 1, -1, -1)
    (rows,) = patterns(term.projector)
    flips = sum(m.mask << m.register.start for m in term.permutation if isinstance(m, Flip))
    others = [_symbol(m) for m in reversed(term.permutation) if not isinstance(m, Flip)]

    def rho(flipped: int) -> str:
        return _tensor(
            rf"\rho_{2 * rows[q] + (rows[q] ^ flipped >> q & 1)}" if q in rows else "I"
            for q in qubits
        )

    def times_others(tensor: str) -> str:
        return r" \cdot ".join([f"({tensor})", *others]) if others else tensor

    completion = _tensor(r"\sigma_x" if flips >> q & 1 else "I" for q in qubits)
    return [
        f"$L = {times_others(rho(flips))}$",
        rf"$\overline{{L}} = {times_others(completion)}$",
        f"$LL^T = {rho(0)}$",
    ]
