"""U2: the gates of each permutation, either as the paper prints them or in their cheapest form."""

from collections.abc import Iterator, Sequence
from typing import assert_never

from burgersflow.circuits.gates.increment import increment, ladder
from burgersflow.circuits.gates.netlist import Gate, Netlist, undo
from burgersflow.decomposition.moves import Commute, Flip, Move, Shift, Xor
from burgersflow.decomposition.terms import Style


def _adjacent_swaps(move: Commute) -> Iterator[tuple[int, int]]:
    """The swaps of the paper's K, in which each high qubit passes each low one."""
    for lowest in move.register.qubits[: move.high_width]:
        for qubit in reversed(range(lowest, lowest + move.low_width)):
            yield qubit, qubit + 1


def _direct_swaps(move: Commute) -> Iterator[tuple[int, int]]:
    """The fewest swaps that make the same K: each one puts a qubit in its final place."""
    qubits = move.register.qubits
    content = list(range(len(qubits)))  # for each place, where its present bit started
    for place in range(len(qubits)):
        source = content.index((place + move.low_width) % len(qubits))
        if source != place:
            content[place], content[source] = content[source], content[place]
            yield qubits[place], qubits[source]


def _shift(net: Netlist, move: Shift, style: Style, controls: Sequence[int]) -> None:
    """Append a shift by +1 or -1, under at most one control.

    The control joins the register as its lowest bit, so it carries into the rest where it is 1.
    That increment also flips the control, which is then flipped back.
    """
    start = len(net.gates)
    add_one = ladder if style == "paper" else increment
    add_one(net, [*controls, *move.register.qubits])
    for control in controls:
        if net.gates[-1] == Gate("x", (control,)):
            net.gates.pop()  # two X in a row would cancel
        else:
            net.flip([], control)
    if move.step == -1:
        net.gates[start:] = undo(net.gates[start:])


def append_move(net: Netlist, move: Move, style: Style, controls: Sequence[int] = ()) -> None:
    """Append one move, under at most one control. The paper's products are in circuit order."""
    match move:
        case Flip(register, mask):
            for position, qubit in enumerate(register.qubits):
                if (mask >> position) & 1:
                    net.flip(controls, qubit)
        case Shift():
            _shift(net, move, style, controls)
        case Xor(source, target):
            for a, b in zip(source.qubits[::-1], target.qubits[::-1], strict=True):
                net.flip([*controls, a], b)
        case Commute():
            swaps = _adjacent_swaps(move) if style == "paper" else _direct_swaps(move)
            for a, b in swaps:
                if controls:  # of the three CX of a swap, only the middle one needs the control
                    net.flip([b], a)
                    net.flip([*controls, a], b)
                    net.flip([b], a)
                else:
                    net.add("swap", a, b)
        case _:
            assert_never(move)
