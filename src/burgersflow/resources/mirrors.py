"""Find the Toffolis that a later Toffoli undoes.

Such a pair may use the 4-T Toffoli that is right up to a phase. The phase depends only on the
three bits that the gate meets, so the mirror gate, meeting the same bits, takes it away again.
"""

from collections.abc import Sequence
from itertools import count

from burgersflow.circuits.gates.netlist import CONTROLLED_X, Gate

_DIAGONAL = frozenset({"z", "cz", "s", "sdg", "t", "tdg", "p", "rz"})


def mirrored_toffolis(gates: Sequence[Gate], num_qubits: int) -> set[int]:
    """The positions of both gates of every pair.

    Each qubit carries a number that names its value as an expression in the inputs, so equal
    numbers prove equal bits. A gate that repeats the one that made its target's value undoes it.
    """
    if sum(gate.name == "ccx" for gate in gates) < 2:
        return set()
    distinct = set(gates)
    # A qubit's value matters only if it is a control, is swapped, or is a Toffoli's target.
    watched = {qubit for gate in distinct for qubit in gate.qubits[:-1]}
    watched |= {gate.qubits[-1] for gate in distinct if gate.name in ("ccx", "swap")}

    fresh_numbers = count(num_qubits)
    values = list(range(num_qubits))
    names: dict[tuple[int, ...], int] = {}  # (the controls' values, the old value): the new one
    origins: dict[int, tuple[int, ...]] = {}  # the reverse of `names`
    makers: dict[int, int] = {}  # a value: the position of the Toffoli that last made it
    mirrored: set[int] = set()
    for position, (name, qubits, _) in enumerate(gates):
        target = qubits[-1]
        if target not in watched or name in _DIAGONAL:
            continue
        if name == "swap":
            values[qubits[0]], values[target] = values[target], values[qubits[0]]
        elif name not in CONTROLLED_X:
            values[target] = next(fresh_numbers)
        else:
            inputs = tuple([values[qubit] for qubit in qubits])
            origin = origins.get(inputs[-1])
            if origin and origin[:-1] == inputs[:-1]:  # the same controls, so it is undone
                values[target] = origin[-1]
                if name == "ccx":
                    mirrored |= {makers.pop(inputs[-1]), position}
            else:
                values[target] = value = names.setdefault(inputs, next(fresh_numbers))
                origins[value] = inputs
                if name == "ccx":
                    makers[value] = position
    return mirrored
