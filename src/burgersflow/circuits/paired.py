"""A block encoding of the whole matrix for a solver that runs it thousands of times.

It is the linear combination of `whole.py`, with two savings. A stencil has many equal weights, and
an H shares an amplitude between two of them with no rotation. So terms of equal weight are paired,
then the pairs, and so on; only the few groups that remain need an RY tree. And terms that act on
the same rows are paired first, so that they can share one U1.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from burgersflow.circuits.encoding import append_completion, append_term
from burgersflow.circuits.gates.flagging import append_flag
from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.gates.ry_tree import append_tree
from burgersflow.circuits.whole import BlockEncoding, append_phase
from burgersflow.decomposition.conditions import Condition, Pattern
from burgersflow.decomposition.terms import PermutationTerm, Term


class _Group(NamedTuple):
    """A term, or two groups that an index qubit tells apart."""

    weight: float
    projector: tuple[Condition, ...] | None
    """The rows of all its terms, if they are the same."""
    term: Term | None = None
    qubit: int = -1
    halves: tuple["_Group", ...] = ()


def _joined(first: _Group, second: _Group, qubit: int) -> _Group:
    shared = first.projector if first.projector == second.projector else None
    return _Group(first.weight + second.weight, shared, None, qubit, (first, second))


def _paired(groups: Sequence[_Group], qubit: int, *, same_rows: bool) -> list[_Group]:
    """The groups, once those of equal weight are joined two by two."""
    waiting: dict[object, int] = {}
    result: list[_Group] = []
    for group in groups:
        key = group.weight, group.projector if same_rows else None
        if key in waiting:
            place = waiting.pop(key)
            result[place] = _joined(result[place], group, qubit)
        else:
            waiting[key] = len(result)
            result.append(group)
    return result


def _tree_bits(groups: Sequence[_Group]) -> int:
    return (len(groups) - 1).bit_length()


def _grouped(terms: Sequence[Term], first_qubit: int) -> tuple[list[_Group], int]:
    """The groups that the RY tree chooses among, and the rounds of pairing that made them."""
    groups = [
        _Group(abs(t.coefficient), t.projector if isinstance(t, PermutationTerm) else None, t)
        for t in terms
    ]
    rounds = [groups]
    for same_rows in (True, False):
        while True:
            fewer = _paired(rounds[-1], first_qubit + len(rounds) - 1, same_rows=same_rows)
            if len(fewer) == len(rounds[-1]):
                break
            rounds.append(fewer)
    # Each round takes a qubit, so the last ones are kept only if they shorten the tree.
    kept = min(range(len(rounds)), key=lambda number: _tree_bits(rounds[number]))
    return rounds[kept], kept


def _as_one(groups: Sequence[_Group], qubits: range) -> _Group:
    """All groups as one, in which `qubits` hold the number of each."""
    if len(groups) == 1:
        return groups[0]
    place = _tree_bits(groups) - 1
    halves = _as_one(groups[: 1 << place], qubits), _as_one(groups[1 << place :], qubits)
    return _joined(*halves, qubits[place])


def _leaves(group: _Group, pattern: Pattern) -> Iterator[tuple[Term, Pattern]]:
    """Each term of a group, with the values of the index that select it."""
    if group.term is not None:
        yield group.term, pattern
    for bit, half in enumerate(group.halves):
        yield from _leaves(half, pattern | {group.qubit: bit})


def _selector(net: Netlist, where: Pattern) -> int:
    """A qubit that is 1 where the pattern holds; a new one, unless the pattern is just that."""
    return next(iter(where)) if list(where.values()) == [1] else net.mark(where)


def _append_halves(net: Netlist, group: _Group, where: Pattern, flag: int | None) -> None:
    """Append both halves of a group, where a pattern holds."""
    if not (net.clean and where):
        for bit, half in enumerate(group.halves):
            _append_group(net, half, where | {group.qubit: bit}, flag)
        return
    # Unary iteration (Babbush et al., arXiv:1805.03662): one work qubit serves both halves.
    with (
        net.computed(partial(_selector, net, where)) as outer,
        net.computed(partial(net.mark, {outer: 1, group.qubit: 0})) as inner,
    ):
        for half in group.halves:
            _append_group(net, half, {inner: 1}, flag)
            net.flip([outer], inner)


def _append_group(net: Netlist, group: _Group, where: Pattern, flag: int | None) -> None:
    """Append a group's terms where a pattern holds. With no `flag`, U1 is left to the caller."""
    if group.term is not None:
        with net.computed(partial(_selector, net, where)) as selector:
            append_phase(net, group.term, selector)
            if flag is None and isinstance(group.term, PermutationTerm):
                append_completion(net, group.term, [selector])
            else:
                append_term(net, group.term, [selector])
    elif flag is not None and group.projector is not None:
        _append_halves(net, group, where, None)
        with net.computed(partial(_selector, net, where)) as selector:
            append_flag(net, group.projector, flag, [selector])
    else:
        _append_halves(net, group, where, flag)


def encode_paired(terms: Sequence[Term], *, clean: bool, controlled: bool) -> BlockEncoding:
    """The block encoding of a sum of terms.

    If `controlled`, SELECT acts only where the qubit above the index is 1.
    """
    terms = [term for term in terms if term.coefficient]
    first = terms[0].num_qubits + 1
    groups, rounds = _grouped(terms, first)
    index = range(first, first + rounds + _tree_bits(groups))
    chooser = index[rounds:]

    prepare = Netlist(index.stop)
    for qubit in index[:rounds]:
        prepare.add("h", qubit)
    weights = np.pad([group.weight for group in groups], (0, 2 ** len(chooser) - len(groups)))
    append_tree(prepare, np.sqrt(weights), chooser)

    root, select = _as_one(groups, chooser), Netlist(index.stop + controlled, clean=clean)
    _append_group(select, root, {index.stop: 1} if controlled else {}, first - 1)
    ordered, patterns = zip(*_leaves(root, {}), strict=True)
    total = math.fsum(abs(term.coefficient) for term in terms)
    return BlockEncoding(ordered, total, index, prepare, select, patterns)
