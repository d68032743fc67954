"""One block encoding of the whole matrix: PREPARE, SELECT, the flag, and PREPARE undone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from qiskit import QuantumCircuit

from burgersflow.circuits.encoding import append_term
from burgersflow.circuits.gates.netlist import Netlist, undo
from burgersflow.circuits.gates.ry_tree import multiplex, tree
from burgersflow.decomposition.methods import DEFAULT_METHOD, decompose
from burgersflow.decomposition.terms import Term
from burgersflow.model.problem import Problem

_PHASE_GATES: dict[complex, list[str]] = {1: [], 1j: ["s"], -1: ["z"], -1j: ["sdg"]}


@dataclass(frozen=True, eq=False)
class BlockEncoding:
    """<0| circuit |0> = matrix / subnormalisation, with |0> on all qubits above the system's.

    From qubit 0 up: the system, the flag, the index register, and work qubits that return to |0>.
    Index l stands for `terms[l]`.
    """

    terms: Sequence[Term]
    subnormalisation: float
    index: range
    prepare: Netlist
    select: Netlist

    @property
    def system_qubits(self) -> int:
        return self.index.start - 1

    def netlist(self) -> Netlist:
        net = Netlist(self.select.num_qubits)
        net.gates = self.prepare.gates + self.select.gates
        net.flip([], self.system_qubits)  # each term left its A under flag = 1
        net.gates += undo(self.prepare.gates)
        return net

    @cached_property
    def circuit(self) -> QuantumCircuit:
        return self.netlist().to_qiskit("block_encoding")


def _apply(net: Netlist, term: Term, selector: int) -> None:
    """The term's U, times the phase of its coefficient, where `selector` is 1."""
    phase = term.coefficient / abs(term.coefficient)
    if phase not in _PHASE_GATES:
        raise ValueError(f"coefficient {term.coefficient} is neither real nor imaginary")
    for gate in _PHASE_GATES[phase]:
        net.add(gate, selector)
    append_term(net, term, [selector])


def _selector(net: Netlist, pattern: dict[int, int]) -> int:
    held = net.allocate()
    net.flip_where([pattern], held)
    return held


def _select_by_pattern(net: Netlist, terms: Sequence[Term], index: range) -> None:
    """Compare the whole index for each term. This needs the fewest qubits."""
    for number, term in enumerate(terms):
        pattern = {qubit: number >> place & 1 for place, qubit in enumerate(index)}
        with net.computed(partial(_selector, net, pattern)) as selector:
            _apply(net, term, selector)


def _select_by_tree(net: Netlist, terms: Sequence[Term], index: range, within: int) -> None:
    """Unary iteration (Babbush et al., arXiv:1805.03662): one Toffoli pair per term.

    `within` is 1 where the index's higher bits point into `terms`. Index values past the last term
    have no amplitude, so the bits that would tell them apart are not read.
    """
    if len(terms) == 1:
        _apply(net, terms[0], within)
        return
    place = (len(terms) - 1).bit_length() - 1
    with net.computed(partial(_selector, net, {within: 1, index[place]: 0})) as selector:
        for half in (terms[: 1 << place], terms[1 << place :]):
            _select_by_tree(net, half, index, selector)
            net.flip([within], selector)


def encode_terms(terms: Sequence[Term], *, clean: bool = False) -> BlockEncoding:
    """The block encoding of a sum of two or more terms. Those with coefficient 0 are left out."""
    terms = [term for term in terms if term.coefficient]
    weights = [abs(term.coefficient) for term in terms]
    first = terms[0].num_qubits + 1
    index = range(first, first + (len(terms) - 1).bit_length())

    prepare = Netlist(index.stop)
    for level in tree(np.sqrt(np.pad(weights, (0, (1 << len(index)) - len(terms)))), index):
        multiplex(prepare, *level)

    select = Netlist(index.stop, clean=clean)
    if clean:
        middle = 1 << (len(index) - 1)
        for half in (terms[:middle], terms[middle:]):
            select.flip([], index[-1])
            _select_by_tree(select, half, index, index[-1])
    else:
        _select_by_pattern(select, terms, index)
    return BlockEncoding(terms, math.fsum(weights), index, prepare, select)


def block_encode_matrix(
    problem: Problem, decomposition: str = DEFAULT_METHOD, *, clean: bool = False
) -> BlockEncoding:
    """The block encoding of a problem's padded matrix, as QSVT and other solvers take it.

    It has one work qubit; with `clean`, it has more and far fewer gates.
    """
    return encode_terms(decompose(problem, decomposition), clean=clean)
