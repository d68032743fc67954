"""U1: flip the flag on the states that a term's projector keeps.

In general this is one multi-controlled X for each bit pattern of the projector. The compact terms
have two patterns for each Carleman order, which test the same slots for zero again and again. With
clean work qubits they get a cheaper circuit, which tests each register once.
"""

from collections.abc import Sequence
from itertools import product

from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.decomposition.conditions import Condition, Live, NonZero, Pattern, bit_pattern


def patterns(projector: Sequence[Condition]) -> list[Pattern]:
    """Bit patterns of which an odd number hold exactly where all the conditions do.

    Each condition is a sum of its patterns, modulo 2, so their product is multiplied out: every
    choice of one pattern from each condition is merged into one.
    """
    return [
        {qubit: bit for part in parts for qubit, bit in part.items()}
        for parts in product(*(condition.patterns() for condition in projector))
    ]


def _reduce_and(net: Netlist, qubits: Sequence[int], spare: int | None = None) -> Sequence[int]:
    """Return at most two qubits whose AND is that of `qubits`, for len(qubits) - 2 Toffolis.

    One work qubit takes the AND of the first two. The AND of the rest matters only where those two
    are both 1, and there an X makes each a work qubit in |0>. These are the conditionally clean
    ancillae of Khattar and Gidney (arXiv:2407.17966). All of `qubits` but the last hold other
    values until the gates are uncomputed.

    `spare` is for the recursion: a qubit that is 1 wherever the result matters.
    """
    if len(qubits) <= 2:
        return qubits
    first, second, *rest = qubits
    if spare is None:
        spare = net.allocate()
    else:
        net.flip([], spare)
    net.flip([first, second], spare)
    reduced_rest = _reduce_and(net, rest, spare=second)
    if len(reduced_rest) == 1:
        return [spare, *reduced_rest]
    net.flip([], first)
    net.flip(reduced_rest, first)
    return [spare, first]


def and_zero(net: Netlist, zeros: Sequence[int], *ones: int) -> Sequence[int]:
    """Return at most two qubits whose AND says that all `zeros` are 0, and all `ones` are 1."""
    net.negate(zeros)
    return _reduce_and(net, [*zeros, *ones])


def _mark_live(net: Netlist, live: Live) -> int:
    """Return a work qubit that is 1 where `live` holds.

    It goes up through the slots, with a new work qubit for each. After slot k, that qubit says: the
    order register holds some o <= k that is in range, and the slots o + 1 to k are zero. That is so
    if it was so after slot k - 1 and slot k is zero, or else if o = k.
    """
    is_live = net.mark(bit_pattern(live.order.qubits, live.lowest))
    for k in range(live.lowest + 1, len(live.slots)):
        still_live = and_zero(net, live.slots[k].qubits, is_live)
        is_live = net.allocate()
        net.flip(still_live, is_live)
        if k <= live.highest:
            net.flip_where([bit_pattern(live.order.qubits, k)], is_live)
    return is_live


def _mark_rows(net: Netlist, live: Live, others: Sequence[Condition]) -> int:
    """Return a work qubit that is 1 where `live` and all the `others` hold."""
    # The others come first, since the test for `live` changes the slots' qubits.
    marks = [net.mark_any(condition.patterns()) for condition in others]
    is_live = _mark_live(net, live)
    return net.mark(dict.fromkeys([*marks, is_live], 1)) if marks else is_live


def append_flag(
    net: Netlist, projector: Sequence[Condition], flag: int, controls: Sequence[int] = ()
) -> None:
    """Append U1: an X on `flag` where the projector holds and all `controls` are 1."""
    match projector:
        # Without a slot that must be zero, there is no test for the patterns to share.
        case (NonZero() as time, Live() as live, *others) if (
            net.clean and live.slots[live.lowest + 1 :]
        ):
            # Flag the live states, then take the flag back from those at time zero.
            with (
                net.computed(lambda: _mark_rows(net, live, others)) as is_live,
                net.computed(lambda: and_zero(net, time.register.qubits, is_live)) as at_time_zero,
            ):
                net.flip([*controls, is_live], flag)
                net.flip([*controls, *at_time_zero], flag)
        case _:
            selected = dict.fromkeys(controls, 1)
            net.flip_where(({**pattern, **selected} for pattern in patterns(projector)), flag)
