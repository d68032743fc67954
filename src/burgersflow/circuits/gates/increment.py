"""Circuits for |j> -> |j + 1 mod 2^width>, with `bits` listed from the least significant up."""

from collections.abc import Sequence

from burgersflow.circuits.gates.netlist import Netlist, undo

_WIDEST_LADDER = 4  # past this, both linear constructions have fewer T gates


def ladder(net: Netlist, bits: Sequence[int]) -> None:
    """The paper's incrementer: flip each bit where all lower ones are 1. Quadratic in cost."""
    for place in reversed(range(len(bits))):
        net.flip(bits[:place], bits[place])


def increment(net: Netlist, bits: Sequence[int]) -> None:
    """Append an incrementer whose cost is linear in the width.

    A clean netlist holds the carries in work qubits. Any other borrows idle qubits, in whatever
    state they are, and restores them: as many as there are bits if it can, or else one.
    """
    if net.clean:
        _with_carries(net, bits[0], bits[1:])
        net.flip([], bits[0])
        return
    idle = [qubit for qubit in range(net.data_qubits) if qubit not in bits]
    if len(bits) <= _WIDEST_LADDER:
        ladder(net, bits)
    elif len(idle) >= len(bits):
        _with_adders(net, bits, idle[: len(bits)])
    else:
        _in_halves(net, bits, idle[0])


def _with_carries(net: Netlist, carry: int, bits: Sequence[int]) -> None:
    """Add the qubit `carry` to `bits`, holding each further carry in a work qubit."""

    def next_carry() -> int:
        carried = net.allocate()
        net.flip([carry, bits[0]], carried)
        return carried

    if len(bits) > 2:
        with net.computed(next_carry) as carried:
            _with_carries(net, carried, bits[1:])
    elif len(bits) == 2:
        net.flip([carry, bits[0]], bits[1])
    if bits:
        net.flip([carry], bits[0])


def _add(net: Netlist, a: Sequence[int], b: Sequence[int]) -> None:
    """b += a mod 2^width with no work qubit (Takahashi, Tani and Kunihiro, arXiv:0910.2530).

    The six loops are the six steps of that paper. The first three ripple the carries up through
    `a`; the others add each carry to `b` on the way down, restore `a`, and add it too.
    """
    width = len(a)
    for i in range(1, width):
        net.flip([a[i]], b[i])
    for i in range(width - 2, 0, -1):
        net.flip([a[i]], a[i + 1])
    for i in range(width - 1):
        net.flip([a[i], b[i]], a[i + 1])
    for i in range(width - 1, 0, -1):
        net.flip([a[i]], b[i])
        net.flip([a[i - 1], b[i - 1]], a[i])
    for i in range(1, width - 1):
        net.flip([a[i]], a[i + 1])
    for i in range(width):
        net.flip([a[i]], b[i])


def _with_adders(net: Netlist, bits: Sequence[int], borrowed: Sequence[int]) -> None:
    """Increment `bits` by two subtractions, with as many borrowed qubits.

    Whatever g those hold, g + NOT g = -1. So the gates that add both are built, then inverted.
    """
    start = len(net.gates)
    for _ in range(2):
        _add(net, borrowed, bits)
        net.negate(borrowed)
    net.gates[start:] = undo(net.gates[start:])


def _in_halves(net: Netlist, bits: Sequence[int], borrowed: int) -> None:
    """Carry into the high half, then increment the low half; each half borrows the other.

    With g the borrowed bit and c the carry, the high half gains (g XOR c) - g. That is c where
    g = 0 and -c where g = 1, so where g = 1 the half is complemented before and after.
    """
    middle = len(bits) // 2 + 1
    low, high = bits[:middle], bits[middle:]

    def complement() -> None:
        for qubit in high:
            net.flip([borrowed], qubit)

    with net.computed(complement):
        start = len(net.gates)
        increment(net, [borrowed, *high])
        net.flip([], borrowed)
        add_borrowed = net.gates[start:]
        net.gates[start:] = undo(add_borrowed)
        net.flip(low, borrowed)
        net.gates += add_borrowed
        net.flip(low, borrowed)
    increment(net, low)
