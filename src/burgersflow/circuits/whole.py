"""One block encoding of the whole matrix L = Σ c_l A_l, as a linear combination of unitaries.

PREPARE gives value l of an index register the amplitude sqrt(|c_l| / Σ|c|). SELECT applies term
l's own block encoding, and the phase of c_l, where the index is l. Then the flag is flipped, and
PREPARE is undone.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from qiskit import QuantumCircuit

from burgersflow.circuits.encoding import append_term
from burgersflow.circuits.gates.netlist import Netlist, undo
from burgersflow.circuits.gates.ry_tree import append_tree
from burgersflow.decomposition.conditions import Pattern, bit_pattern
from burgersflow.decomposition.methods import DEFAULT_METHOD, decompose
from burgersflow.decomposition.terms import Term
from burgersflow.model.problem import Problem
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
        terms: The terms whose coefficient is not zero. Index l stands for `terms[l]`.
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
        net.gates = self.prepare.gates + self.select.gates
        net.flip([], self.system_qubits)  # each term left its A under flag = 1
        net.gates += undo(self.prepare.gates)
        return net

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """The whole encoding as a Qiskit circuit."""
        return self.netlist().to_qiskit("block_encoding")


def append_phase(net: Netlist, term: Term, selector: int) -> None:
    """Multiply by the phase of the term's coefficient, where `selector` is 1."""
    phase = term.coefficient / abs(term.coefficient)
    if phase not in _PHASE_GATES:
        raise ValueError(f"coefficient {term.coefficient} is neither real nor imaginary")
    for gate in _PHASE_GATES[phase]:
        net.add(gate, selector)


def _append_selected(net: Netlist, term: Term, selector: int) -> None:
    """Append the term's U, times the phase of its coefficient, where `selector` is 1."""
    append_phase(net, term, selector)
    append_term(net, term, [selector])


def _select_by_pattern(net: Netlist, terms: Sequence[Term], index: range) -> None:
    """Append SELECT by comparing the whole index for each term, which needs the fewest qubits."""
    for number, term in enumerate(terms):
        with net.computed(partial(net.mark, bit_pattern(index, number))) as selector:
            _append_selected(net, term, selector)


def _select_by_tree(net: Netlist, terms: Sequence[Term], index: range, within: int) -> None:
    """Append SELECT by unary iteration, two Toffolis a term (Babbush et al., arXiv:1805.03662).

    `within` is 1 where the index's higher bits point into `terms`. Index values past the last term
    have no amplitude, so the bits that would tell them apart are not read.
    """
    if len(terms) == 1:
        _append_selected(net, terms[0], within)
        return
    place = (len(terms) - 1).bit_length() - 1  # the highest bit that tells these terms apart
    with net.computed(partial(net.mark, {within: 1, index[place]: 0})) as selector:
        for half in (terms[: 1 << place], terms[1 << place :]):
            _select_by_tree(net, half, index, selector)
            net.flip([within], selector)  # now it points at the other half


def encode_terms(terms: Sequence[Term], *, clean: bool = False) -> BlockEncoding:
    """The block encoding of a sum of two or more terms. Those with coefficient 0 are left out."""
    terms = [term for term in terms if term.coefficient]
    weights = [abs(term.coefficient) for term in terms]
    first = terms[0].num_qubits + 1
    index = range(first, first + (len(terms) - 1).bit_length())

    prepare = Netlist(index.stop)
    unused = 2 ** len(index) - len(terms)
    append_tree(prepare, np.sqrt(np.pad(weights, (0, unused))), index)

    select = Netlist(index.stop, clean=clean)
    if clean:
        # The highest index bit is itself the selector of each half, once it is negated.
        middle = 1 << (len(index) - 1)
        for half in (terms[:middle], terms[middle:]):
            select.flip([], index[-1])
            _select_by_tree(select, half, index, index[-1])
    else:
        _select_by_pattern(select, terms, index)
    patterns = [bit_pattern(index, number) for number in range(len(terms))]
    return BlockEncoding(terms, math.fsum(weights), index, prepare, select, patterns)


def block_encode_matrix(
    problem: Problem, decomposition: str = DEFAULT_METHOD, *, clean: bool = False
) -> BlockEncoding:
    """Build one block encoding of a problem's whole padded matrix, as QSVT and others take it.

    Args:
        problem: The equation and its grid.
        decomposition: The terms to add up: "compact", "paper" or "pauli", as in `decompose`.
        clean: Whether to spend more work qubits for far fewer gates. Otherwise there is one.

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
    return encode_terms(decompose(problem, decomposition), clean=clean)
