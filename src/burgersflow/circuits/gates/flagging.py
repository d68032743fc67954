"""U1: flip the flag on the states that a term's projector keeps."""

from collections.abc import Sequence
from itertools import product

from burgersflow.circuits.gates.netlist import Netlist, Pattern
from burgersflow.decomposition.conditions import Condition, Equals, Live, NonZero


def patterns(projector: Sequence[Condition]) -> list[Pattern]:
    """Bit patterns of which an odd number hold exactly where the projector does."""
    return [
        {qubit: bit for part in parts for qubit, bit in part.items()}
        for parts in product(*(condition.patterns() for condition in projector))
    ]


def _conjoin(net: Netlist, qubits: Sequence[int], spare: int | None = None) -> Sequence[int]:
    """At most two qubits whose AND is that of `qubits`, for len - 2 Toffolis and one work qubit.

    The result matters only where the first two qubits are both 1, and there their values are
    known, so they serve as work qubits for the rest (Khattar and Gidney, arXiv:2407.17966).
    All of `qubits` but the last are scrambled until the gates are undone.
    """
    if len(qubits) <= 2:
        return qubits
    first, second, *rest = qubits
    if spare is None:
        spare = net.allocate()
    else:
        net.flip([], spare)
    net.flip([first, second], spare)
    inner = _conjoin(net, rest, second)
    if len(inner) == 1:
        return [spare, *inner]
    net.flip([], first)
    net.flip(inner, first)
    return [spare, first]


def _shared(net: Netlist, time: NonZero, live: Live, controls: Sequence[int], flag: int) -> None:
    """Test each register for zero once, where the plain patterns test it once per order.

    Going up through the slots, `held` says: the order is in range and at most this slot's, and
    the slots between the two are zero.
    """

    def compute() -> tuple[int, Sequence[int]]:
        held = net.allocate()
        net.flip_where(Equals(live.order, live.lowest).patterns(), held)
        for order in range(live.lowest + 1, len(live.slots)):
            net.negate(live.slots[order].qubits)
            still = _conjoin(net, [*live.slots[order].qubits, held])
            held = net.allocate()
            net.flip(still, held)
            if order <= live.highest:
                net.flip_where(Equals(live.order, order).patterns(), held)
        net.negate(time.register.qubits)
        return held, _conjoin(net, [*time.register.qubits, held])

    with net.computed(compute) as (held, held_at_time_zero):
        net.flip([*controls, held], flag)
        net.flip([*controls, *held_at_time_zero], flag)


def append_flag(
    net: Netlist, projector: Sequence[Condition], flag: int, controls: Sequence[int] = ()
) -> None:
    """Append U1, under the given controls."""
    match projector:
        case (NonZero() as time, Live() as live) if net.clean and live.slots[live.lowest + 1 :]:
            _shared(net, time, live, controls, flag)
        case _:
            selected = dict.fromkeys(controls, 1)
            net.flip_where(({**pattern, **selected} for pattern in patterns(projector)), flag)
