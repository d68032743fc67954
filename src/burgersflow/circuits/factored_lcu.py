"""The LCU encoding of a sum of terms, with what they have in common factored out of SELECT.

It has the same block as the encodings of `lcu.py`, and spends more qubits for far fewer T gates:

- Two terms that differ only by a last move, as the ends of a time step do, share their gates. So do
  two that differ only in the direction of their shifts, since x - 1 = NOT(NOT x + 1). An index
  qubit in |+> chooses between such *twins*.
- All terms on the same rows share one U1, and the last moves that they have in common.
- Each fork of the index tree divides its weight in some ratio, and all forks with the same ratio
  read the same qubit. So PREPARE is a single rotation for each distinct ratio.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from burgersflow.circuits.encoding import append_term
from burgersflow.circuits.gates.flagging import append_flag
from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.circuits.gates.permutations import append_move
from burgersflow.circuits.lcu import BlockEncoding
from burgersflow.decomposition.conditions import Condition, Pattern
from burgersflow.decomposition.moves import Move, Shift
from burgersflow.decomposition.terms import PermutationTerm, Term

_LAST_MOVE, _DIRECTION = "last move", "direction"
"""The two choices between twins."""
_Choices = dict[Hashable, int]
"""For some choices, by their names, the value of the index qubit that makes each."""


class _Step(NamedTuple):
    """A move that twins share."""

    move: Move
    only_if: str | None = None
    """The choice that must be 1 for it to act."""
    reversed_by: str | None = None
    """The choice at whose 1 a shift goes the other way."""


@dataclass(frozen=True)
class _Branch:
    """A part of the index tree. SELECT applies one child or the leaf, then `steps`, then U1."""

    weight: float
    """Σ|c| over its terms."""
    twins: tuple[tuple[Term, _Choices], ...] = ()
    """For a leaf, its terms, and what tells them apart."""
    children: tuple["_Branch", ...] = ()
    steps: tuple[_Step, ...] = ()
    rows: tuple[Condition, ...] | None = None
    """The projector, if its U1 is applied here."""

    @property
    def term(self) -> Term:
        """A leaf's first term."""
        return self.twins[0][0]

    def forks(self, above: Counter[float]) -> tuple[Hashable, Counter[float]]:
        """The name of this fork's choice, and the ratios so far. No path may read a qubit twice."""
        ratio = self.children[1].weight / self.weight
        return (ratio, above[ratio]), above + Counter([ratio])

    def leaves(self, above: Counter[float]) -> Iterator[tuple[Term, _Choices]]:
        """Each term, with the choices that lead to it from here."""
        yield from self.twins
        for bit, child in enumerate(self.children):
            choice, below = self.forks(above)
            yield from ((term, {choice: bit} | rest) for term, rest in child.leaves(below))


def _joined(first: _Branch, second: _Branch, choice: str, steps: Sequence[_Step]) -> _Branch:
    """One leaf for two twins."""
    both = enumerate((first, second))
    twins = ((term, made | {choice: bit}) for bit, leaf in both for term, made in leaf.twins)
    return _Branch(2 * first.weight, tuple(twins), steps=tuple(steps))


def _with_optional_last_moves(leaves: Sequence[_Branch]) -> list[_Branch]:
    """Join each leaf with an earlier one that has its coefficient, and all its moves but one."""
    result: list[_Branch] = []
    single: dict[Hashable, int] = {}
    for leaf in leaves:
        place = single.pop((leaf.term.coefficient, leaf.steps[:-1]), None) if leaf.steps else None
        if place is None:
            single[leaf.term.coefficient, leaf.steps] = len(result)
            result.append(leaf)
        else:
            steps = *leaf.steps[:-1], leaf.steps[-1]._replace(only_if=_LAST_MOVE)
            result[place] = _joined(result[place], leaf, _LAST_MOVE, steps)
    return result


def _paired(
    branches: Sequence[_Branch],
    key: Callable[[_Branch], Hashable],
    join: Callable[[_Branch, _Branch], _Branch],
) -> list[_Branch]:
    """Join the branches of equal keys two by two."""
    result: list[_Branch] = []
    single: dict[Hashable, int] = {}
    for branch in branches:
        place = single.pop(key(branch), None)
        if place is None:
            single[key(branch)] = len(result)
            result.append(branch)
        else:
            result[place] = join(result[place], branch)
    return result


def _but_for_directions(leaf: _Branch) -> Hashable:
    steps = (
        step._replace(move=replace(step.move, step=1)) if isinstance(step.move, Shift) else step
        for step in leaf.steps
    )
    return leaf.weight, *steps


def _mirrored(first: _Branch, second: _Branch) -> _Branch:
    pairs = zip(first.steps, second.steps, strict=True)
    steps = [one if one == other else one._replace(reversed_by=_DIRECTION) for one, other in pairs]
    return _joined(first, second, _DIRECTION, steps)


def _fork(first: _Branch, second: _Branch) -> _Branch:
    """The branch that chooses between two. It takes over the last steps that both have."""
    pairs = zip(reversed(first.steps), reversed(second.steps), strict=False)
    shared = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
    if first.rows is not None or second.rows is not None:  # no step may come after a U1
        shared = 0
    children = (replace(b, steps=b.steps[: len(b.steps) - shared]) for b in (first, second))
    steps = first.steps[len(first.steps) - shared :]
    return _Branch(first.weight + second.weight, children=tuple(children), steps=steps)


def _tree(branches: Sequence[_Branch]) -> _Branch:
    """Join those of equal weight, whose forks need no rotation; and else the two lightest."""
    while len(branches) > 1:
        fewer = _paired(branches, lambda branch: branch.weight, _fork)
        if len(fewer) == len(branches):
            lightest, second, *others = sorted(branches, key=lambda branch: branch.weight)
            fewer = [_fork(lightest, second), *others]
        branches = fewer
    return branches[0]


def _index_tree(terms: Sequence[Term]) -> _Branch:
    """A tree for each set of rows, under one that chooses among them and the other terms."""
    by_rows, branches = defaultdict(list), []
    for term in terms:
        leaf = _Branch(abs(term.coefficient), ((term, {}),))
        if isinstance(term, PermutationTerm):
            by_rows[term.projector].append(replace(leaf, steps=tuple(map(_Step, term.permutation))))
        else:
            branches.append(leaf)
    for rows, leaves in by_rows.items():
        twins = _paired(_with_optional_last_moves(leaves), _but_for_directions, _mirrored)
        branches.append(replace(_tree(twins), rows=rows))
    return _tree(branches)


class _Select:
    """Writes the gates of SELECT. `qubits` has the index qubit of each choice."""

    def __init__(self, net: Netlist, flag: int, qubits: dict[Hashable, int]) -> None:
        self._net, self._flag, self._qubits = net, flag, qubits

    def _leaf(self, leaf: _Branch, control: int) -> None:
        """The signs of its coefficients, and the whole of a term with rotations."""
        first, last = (term.coefficient.real < 0 for term, _ in (leaf.twins[0], leaf.twins[-1]))
        if first:
            self._net.add("z", control)
        if first != last:
            self._net.add("cz", control, self._qubits[_DIRECTION])
        if not isinstance(leaf.term, PermutationTerm):
            append_term(self._net, leaf.term, [control])

    def _step(self, step: _Step, control: int) -> None:
        net = self._net

        def choose() -> int:
            if isinstance(step.move, Shift) and step.reversed_by:
                for qubit in step.move.register.qubits:
                    net.flip([self._qubits[step.reversed_by]], qubit)
            return (
                net.mark({control: 1, self._qubits[step.only_if]: 1}) if step.only_if else control
            )

        with net.computed(choose) as chosen:
            append_move(net, step.move, "compact", [chosen])

    def branch(self, branch: _Branch, control: int, above: Counter[float]) -> None:
        """Append a branch where a control is 1. A fork is unary iteration, as in `lcu.py`."""
        net = self._net
        if branch.children:
            choice, below = branch.forks(above)
            with net.computed(partial(net.mark, {control: 1, self._qubits[choice]: 0})) as inner:
                for child in branch.children:
                    self.branch(child, inner, below)
                    net.flip([control], inner)  # this turns it to the other child
        else:
            self._leaf(branch, control)
        for step in branch.steps:
            self._step(step, control)
        if branch.rows is not None:
            append_flag(net, branch.rows, self._flag, [control])


def encode_factored(terms: Sequence[Term], *, controlled: bool) -> BlockEncoding:
    """The encoding of the compact terms, on clean work qubits.

    If `controlled`, SELECT acts only where the qubit above the index is 1.
    """
    root, flag = _index_tree(terms), terms[0].num_qubits
    leaves = list(root.leaves(Counter()))
    choices = dict.fromkeys(choice for _, made in leaves for choice in made)
    qubits = {choice: qubit for qubit, choice in enumerate(choices, flag + 1)}
    index = range(flag + 1, flag + 1 + len(qubits))

    prepare = Netlist(index.stop)
    for choice, qubit in qubits.items():
        ratio = choice[0] if isinstance(choice, tuple) else 1 / 2
        prepare.gates.append(Gate("ry", (qubit,), 2 * math.atan2(ratio**0.5, (1 - ratio) ** 0.5)))

    select = Netlist(index.stop + controlled, clean=True)
    with select.computed(lambda: index.stop if controlled else select.mark({})) as control:
        _Select(select, flag, qubits).branch(root, control, Counter())
    patterns: list[Pattern] = [{qubits[c]: bit for c, bit in made.items()} for _, made in leaves]
    subnormalisation = math.fsum(abs(term.coefficient) for term in terms)
    return BlockEncoding([t for t, _ in leaves], subnormalisation, index, prepare, select, patterns)
