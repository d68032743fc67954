"""Exact lowering to Clifford+T and rotations. The same rules hold for every circuit.

- SWAP is three CX.
- A Toffoli has 7 T gates. If a later one uncomputes it, each of the two has 4.
- An X with three or more controls is the linear circuit of Khattar and Gidney (arXiv:2407.17966),
  with one more work qubit.
- A rotation by a multiple of pi/4 becomes Clifford+T gates. Any other stays a rotation, which
  `cost_model.py` prices.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count

from qiskit.circuit.library import CCXGate, CYGate, CZGate, RCCXGate, SwapGate
from qiskit.synthesis import synth_mcx_1_clean_kg24, synth_mcx_1_dirty_kg24

from burgersflow.circuits.gates.netlist import CONTROLLED_X, ROTATIONS, Gate, Netlist
from burgersflow.resources.assumptions import WorkKind

CLIFFORD_GATES = frozenset({"x", "y", "z", "h", "s", "sdg", "cx"})
T_GATES = frozenset({"t", "tdg"})
_DEFINED = {"swap": SwapGate, "cy": CYGate, "cz": CZGate, "ccx": CCXGate, "rccx": RCCXGate}
_SYNTHESES = {"clean": synth_mcx_1_clean_kg24, "dirty": synth_mcx_1_dirty_kg24}
_EXACT_ROTATIONS: list[tuple[str, ...]] = [
    *((), ("t",), ("s",), ("s", "t")),
    *(("z",), ("z", "t"), ("sdg",), ("tdg",)),
]
"""The Clifford+T gates for a Z rotation by each multiple of pi/4."""
_ROUNDING = 1e-14
_DIAGONAL = frozenset({"z", "cz", "s", "sdg", "t", "tdg", "p", "rz"})


@cache
def replacement(name: str, width: int, work: WorkKind) -> Netlist:
    """The Clifford+T gates for one gate on `width` qubits."""
    if name == "mcx":
        return Netlist.from_qiskit(_SYNTHESES[work](width - 2))  # less target and work qubit
    if name not in _DEFINED:
        raise ValueError(f"gate {name!r} has no exact Clifford+T lowering")
    return Netlist.from_qiskit(_DEFINED[name]().definition)


def _exact_rotation(name: str, angle: float) -> tuple[str, ...] | None:
    """The Clifford+T gates for a rotation, up to a global phase; None unless it is by k pi/4."""
    multiple = angle / (math.pi / 4)
    if name not in ROTATIONS or abs(multiple - round(multiple)) > _ROUNDING:
        return None
    names = _EXACT_ROTATIONS[round(multiple) % 8]
    return ("sdg", "h", *names, "h", "s") if name == "ry" and names else names


def _lower_exact_rotations(gates: Sequence[Gate]) -> list[Gate]:
    """The gates, with Clifford+T gates in place of each rotation by a multiple of pi/4."""
    result = []
    for gate in gates:
        if gate.angle is None or (names := _exact_rotation(gate.name, gate.angle)) is None:
            result.append(gate)
        else:
            result += [Gate(name, gate.qubits) for name in names]
    return result


def uncomputed_toffolis(gates: Sequence[Gate], num_qubits: int) -> set[int]:
    """The positions of each Toffoli that a later one uncomputes, and of that later one.

    Such a pair may use the relative-phase Toffoli. Its phase depends only on the three bits that
    it acts on, so the second gate, which acts on the same bits, cancels it.

    Pairs are found by value numbering, as in a compiler. Each qubit carries a number that stands
    for its value as an expression in the inputs, so equal numbers prove equal bits. A gate that
    repeats the one that made its target's value uncomputes it.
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
    paired: set[int] = set()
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
                    paired |= {makers.pop(inputs[-1]), position}
            else:
                values[target] = value = names.setdefault(inputs, next(fresh_numbers))
                origins[value] = inputs
                if name == "ccx":
                    makers[value] = position
    return paired


def lowered_width(net: Netlist) -> int:
    """The number of qubits after lowering: one more if any X has three or more controls."""
    return net.num_qubits + int(any(gate.name == "mcx" for gate in net.gates))


def lowering_steps(net: Netlist) -> Iterator[tuple[Gate, bool]]:
    """Yield each gate, and whether its `replacement` must take its place.

    An "mcx" gets the shared work qubit as its last qubit. A Toffoli that is uncomputed, or that
    uncomputes another, becomes "rccx", the relative-phase Toffoli.
    """
    kept, gates = CLIFFORD_GATES | T_GATES | ROTATIONS, _lower_exact_rotations(net.gates)
    paired = uncomputed_toffolis(gates, net.num_qubits)
    for position, gate in enumerate(gates):
        if gate.name in kept:
            yield gate, False
        elif gate.name == "mcx":
            yield Gate("mcx", (*gate.qubits, net.num_qubits)), True
        else:
            yield (Gate("rccx", gate.qubits) if position in paired else gate), True


def lower_netlist(net: Netlist, work: WorkKind) -> Netlist:
    """The same operator in Clifford+T and rotations, with any added work qubit on top.

    Lowering a rotation by a multiple of pi/4 may change the global phase.
    """
    lowered = Netlist(lowered_width(net))
    for gate, replaced in lowering_steps(net):
        if replaced:
            for name, places, _ in replacement(gate.name, len(gate.qubits), work).gates:
                lowered.add(name, *(gate.qubits[place] for place in places))
        else:
            lowered.gates.append(gate)
    return lowered
