"""The block encoding of the whole matrix L = Σ c_l A_l, as a linear combination of unitaries (LCU).

PREPARE gives the values of an index register that stand for term l the probability |c_l| / Σ|c|.
SELECT applies term l's own block encoding there, times the phase of c_l. Then the flag is flipped,
and PREPARE is undone.

Both are built from a binary *index tree*. Its leaves are the terms, and each other node reads one
index qubit. In the plain encoding, term l simply has the index l. The *paired* encoding first joins
terms of equal weight two by two, then those pairs, and so on. A stencil has many equal weights, and
this saves gates in two ways:

- An H divides an amplitude between the halves of a pair, so only the few groups that remain need
  the rotations of an RY tree.
- Terms that act on the same rows are paired first, and share the U1 that flags those rows.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from burgersflow.circuits.encoding import append_completion, append_term
from burgersflow.circuits.gates.flagging import append_flag
from burgersflow.circuits.gates.netlist import Netlist, undo
from burgersflow.circuits.gates.ry_tree import append_tree
from burgersflow.decomposition.conditions import Condition, Pattern, bit_pattern
from burgersflow.decomposition.methods import DEFAULT_METHOD, decompose
from burgersflow.decomposition.terms import PermutationTerm, Term
from burgersflow.model.linear import AbstractProblem
from burgersflow.values.showing import short_repr

_PHASE_GATES: dict[complex, list[str]] = {1: [], 1j: ["s"], -1: ["z"], -1j: ["sdg"]}
"""The gates that multiply |1> by each phase that a coefficient can have."""


@dataclass(frozen=True, eq=False)
class BlockEncoding:
    """A circuit that holds the padded matrix L as a block: <0|circuit|0> = L / subnormalisation.

    Here |0> is on all qubits above the system's. From qubit 0 up there are the system, the flag,
    the index register, and work qubits that return to |0>.

    Attributes:
        circuit: The whole encoding as a Qiskit circuit, built when it is first read.
        subnormalisation: Σ|c_l|, by which the block is smaller than L.
        system_qubits: The number of qubits that L acts on.
        terms: The terms whose coefficient is not zero. Unless paired, `terms[l]` has the index l.
        index: The qubits of the index register.
        prepare: The gates of PREPARE.
        select: The gates of SELECT.
        patterns: For each term, the bits of the index that select it.

    Example:
        >>> from burgersflow import Problem, block_encode_matrix
        >>> encoding = block_encode_matrix(Problem())
        >>> len(encoding.terms), encoding.system_qubits, encoding.index
        (10, 7, range(8, 12))
        >>> encoding.circuit.num_qubits
        13
    """

    terms: Sequence[Term]
    subnormalisation: float
    index: range
    prepare: Netlist
    select: Netlist
    patterns: Sequence[Pattern] = ()

    def __repr__(self) -> str:
        return short_repr(self, "system_qubits", "subnormalisation", terms=len(self.terms))

    @property
    def system_qubits(self) -> int:
        """The number of qubits that the matrix acts on. The next one is the flag."""
        return self.index.start - 1

    def netlist(self) -> Netlist:
        """All the gates: PREPARE, SELECT, an X on the flag, and PREPARE undone."""
        net = Netlist(self.select.num_qubits)
        net.data_qubits = self.select.data_qubits  # the work qubits above start in |0>
        net.gates = self.prepare.gates + self.select.gates
        net.flip([], self.system_qubits)  # each term left its A under flag = 1
        net.gates += undo(self.prepare.gates)
        return net

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """The whole encoding as a Qiskit circuit."""
        return self.netlist().to_qiskit("block_encoding")


class IndexNode(NamedTuple):
    """A node of the index tree: a term, or two children that an index qubit chooses between."""

    weight: float
    """Σ|c| over its terms."""
    shared_projector: tuple[Condition, ...] | None
    """The rows that all its terms act on, if they are to share one U1."""
    term: Term | None = None
    qubit: int = -1
    children: tuple["IndexNode", ...] = ()

    def leaves(self, pattern: Pattern) -> Iterator[tuple[Term, Pattern]]:
        """Each term under this node, with `pattern` and the further index bits that lead to it."""
        if self.term is not None:
            yield self.term, pattern
        for bit, child in enumerate(self.children):
            yield from child.leaves(pattern | {self.qubit: bit})


def _parent(first: IndexNode, second: IndexNode, qubit: int) -> IndexNode:
    """The node that chooses `first` where the qubit is 0, and `second` where it is 1."""
    shared = first.shared_projector if first.shared_projector == second.shared_projector else None
    return IndexNode(first.weight + second.weight, shared, None, qubit, (first, second))


def _index_width(nodes: Sequence[IndexNode]) -> int:
    """The qubits that it takes to number these nodes."""
    return (len(nodes) - 1).bit_length()


def _pair_once(nodes: Sequence[IndexNode], qubit: int, *, same_rows: bool) -> list[IndexNode]:
    """Join the nodes of equal weight two by two; with `same_rows`, only those on the same rows."""
    unpaired: dict[object, int] = {}
    result: list[IndexNode] = []
    for node in nodes:
        key = node.weight, node.shared_projector if same_rows else None
        if key in unpaired:
            place = unpaired.pop(key)
            result[place] = _parent(result[place], node, qubit)
        else:
            unpaired[key] = len(result)
            result.append(node)
    return result


def _pair_terms(terms: Sequence[Term], first_qubit: int) -> tuple[list[IndexNode], int]:
    """The groups that pairing leaves, and the number of its rounds. Each round takes a qubit."""
    leaves = [
        IndexNode(abs(t.coefficient), t.projector if isinstance(t, PermutationTerm) else None, t)
        for t in terms
    ]
    rounds = [leaves]
    for same_rows in (True, False):
        while True:
            fewer = _pair_once(rounds[-1], first_qubit + len(rounds) - 1, same_rows=same_rows)
            if len(fewer) == len(rounds[-1]):
                break
            rounds.append(fewer)
    # The last rounds are worth their qubits only if they make the RY tree smaller.
    kept = min(range(len(rounds)), key=lambda number: _index_width(rounds[number]))
    return rounds[kept], kept


def _index_tree(groups: Sequence[IndexNode], qubits: range) -> IndexNode:
    """The tree in which `qubits` hold the number of each group.

    Numbers past the last group have no amplitude, so the bits that would tell them apart are not
    read.
    """
    if len(groups) == 1:
        return groups[0]
    place = _index_width(groups) - 1
    low, high = groups[: 1 << place], groups[1 << place :]
    return _parent(_index_tree(low, qubits), _index_tree(high, qubits), qubits[place])


def prepare(weights: Sequence[float], index: range, rounds: int) -> Netlist:
    """PREPARE: an H for each round of pairing, and above those an RY tree for the groups."""
    net, numbering = Netlist(index.stop), index[rounds:]
    for qubit in index[:rounds]:
        net.add("h", qubit)
    append_tree(net, np.sqrt(np.pad(weights, (0, 2 ** len(numbering) - len(weights)))), numbering)
    return net


def select(
    root: IndexNode, index: range, *, clean: bool, paired: bool, controlled: bool
) -> Netlist:
    """SELECT: each term's U, times the phase of its coefficient, where the index leads to it."""
    net, flag = Netlist(index.stop + controlled, clean=clean), index.start - 1
    if paired or controlled or not index:
        _select_node(net, root, {index.stop: 1} if controlled else {}, flag)
    elif clean:
        # The highest index qubit is itself the control of each half, once it is negated.
        for child in root.children:
            net.flip([], root.qubit)
            _select_node(net, child, {root.qubit: 1}, flag)
    else:
        # Comparing the whole index for each term takes only one work qubit.
        for number, (term, _) in enumerate(root.leaves({})):
            with net.computed(partial(net.mark, bit_pattern(index, number))) as control:
                _select_term(net, term, control, with_flag=True)
    return net


def _control_for(net: Netlist, where: Pattern) -> int:
    """A qubit that is 1 where the pattern holds: its only qubit, or else a work qubit."""
    return next(iter(where)) if list(where.values()) == [1] else net.mark(where)


def _select_term(net: Netlist, term: Term, control: int, *, with_flag: bool) -> None:
    """Append the term's U, or its U2 alone, times the phase of its coefficient, under a control."""
    phase = term.coefficient / abs(term.coefficient)
    if phase not in _PHASE_GATES:
        raise ValueError(f"coefficient {term.coefficient} is neither real nor imaginary")
    for gate in _PHASE_GATES[phase]:
        net.add(gate, control)
    if not with_flag and isinstance(term, PermutationTerm):
        append_completion(net, term, [control])
    else:
        append_term(net, term, [control])


def _select_node(net: Netlist, node: IndexNode, where: Pattern, flag: int | None) -> None:
    """Append a node's terms where a pattern holds. With no `flag`, U1 is left to the caller."""
    if node.term is not None:
        with net.computed(partial(_control_for, net, where)) as control:
            _select_term(net, node.term, control, with_flag=flag is not None)
    elif flag is not None and node.shared_projector is not None:
        _select_children(net, node, where, None)
        with net.computed(partial(_control_for, net, where)) as control:
            append_flag(net, node.shared_projector, flag, [control])
    else:
        _select_children(net, node, where, flag)


def _select_children(net: Netlist, node: IndexNode, where: Pattern, flag: int | None) -> None:
    """Append both children of a node, where a pattern holds."""
    if not (net.clean and where):
        for bit, child in enumerate(node.children):
            _select_node(net, child, where | {node.qubit: bit}, flag)
        return
    # Unary iteration (Babbush et al., arXiv:1805.03662): one work qubit controls both children.
    with (
        net.computed(partial(_control_for, net, where)) as outer,
        net.computed(partial(net.mark, {outer: 1, node.qubit: 0})) as inner,
    ):
        for child in node.children:
            _select_node(net, child, {inner: 1}, flag)
            net.flip([outer], inner)  # this turns it to the other child


def encode_terms(
    terms: Sequence[Term], *, clean: bool = False, paired: bool = False, controlled: bool = False
) -> BlockEncoding:
    """The LCU block encoding of a sum of terms. Those with coefficient 0 are left out.

    Args:
        terms: The terms, all on the same qubits.
        clean: Whether to spend work qubits to save gates.
        paired: Whether to pair the terms of equal weight.
        controlled: Whether SELECT acts only where the qubit above the index is 1.
    """
    terms = [term for term in terms if term.coefficient]
    first = terms[0].num_qubits + 1
    if paired:
        groups, rounds = _pair_terms(terms, first)
    else:
        groups, rounds = [IndexNode(abs(term.coefficient), None, term) for term in terms], 0
    index = range(first, first + rounds + _index_width(groups))
    root = _index_tree(groups, index[rounds:])
    if paired:
        terms, patterns = map(list, zip(*root.leaves({}), strict=True))
    else:
        patterns = [bit_pattern(index, number) for number in range(len(terms))]
    return BlockEncoding(
        terms,
        math.fsum(abs(term.coefficient) for term in terms),
        index,
        prepare([group.weight for group in groups], index, rounds),
        select(root, index, clean=clean, paired=paired, controlled=controlled),
        patterns,
    )


def block_encode_matrix(
    problem: AbstractProblem,
    decomposition: str = DEFAULT_METHOD,
    *,
    clean: bool = False,
    paired: bool = False,
) -> BlockEncoding:
    """Block-encode a problem's whole padded matrix as a linear combination of unitaries (LCU).

    Args:
        problem: The equation and its grid.
        decomposition: The terms to add up: "compact", "paper" or "pauli", as in `decompose`.
        clean: Whether to spend more work qubits for far fewer gates. Otherwise there is one.
        paired: Whether to pair terms of equal weight, which saves most rotations. QSVT runs the
            paired encoding, and VQLS's engine "postselect" runs the other.

    Returns:
        A `BlockEncoding`, whose `circuit` holds the matrix divided by its `subnormalisation`.

    Raises:
        ValueError: If the decomposition is unknown, or the problem is too large for "pauli".

    Example:
        >>> import numpy as np
        >>> from qiskit.quantum_info import Statevector
        >>> from burgersflow import Problem, block_encode_matrix, build_system
        >>> problem = Problem(n_x=2, n_t=2)
        >>> encoding = block_encode_matrix(problem)
        >>> column = Statevector(encoding.circuit).data[:16] * encoding.subnormalisation
        >>> np.allclose(column, build_system(problem).matrix.toarray()[:, 0])
        True
    """
    return encode_terms(decompose(problem, decomposition), clean=clean, paired=paired)
