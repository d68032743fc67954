"""Exact lowering to Clifford+T and rotations. The same rules hold for every circuit.

- SWAP is three CX.
- A Toffoli has 7 T gates. If a later one uncomputes it, each of the two has 4.
- An X with three or more controls is the linear circuit of Khattar and Gidney (arXiv:2407.17966),
  with one more work qubit.
- A rotation by a multiple of pi/4 becomes Clifford+T gates. Any other stays a rotation, which
  `cost_model.py` prices.

If work qubits may be measured, every Toffoli is made of Gidney's *temporary AND* instead
(arXiv:1709.06648). The gate "and" takes 4 T gates to write the AND of two qubits into a qubit in
|0>, and the gate "unand" erases it by a measurement, with no T gate.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import accumulate, count
from typing import NamedTuple

from qiskit.circuit.library import CCXGate, CYGate, CZGate, RCCXGate, SwapGate
from qiskit.synthesis import synth_mcx_1_clean_kg24, synth_mcx_1_dirty_kg24

from burgersflow.circuits.gates.netlist import CONTROLLED_X, ROTATIONS, Gate, Netlist
from burgersflow.resources.assumptions import WorkKind

CLIFFORD_GATES = frozenset({"x", "y", "z", "h", "s", "sdg", "cx"})
T_GATES = frozenset({"t", "tdg"})
KEPT_GATES = CLIFFORD_GATES | T_GATES | ROTATIONS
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
    if name == "and":
        net = Netlist.from_qiskit(RCCXGate().definition)
        net.add("sdg", 2)  # on a target in |0>, the only relative phase is i, where the AND is 1
        return net
    if name == "unand":
        # Measuring in the X basis may leave the sign -1 where the AND was 1. A CZ removes it.
        net = Netlist(3)
        net.gates = [Gate("h", (2,)), Gate("measure", (2,))]
        net.gates += [Gate("h", (1,)), Gate("if_cx", (2, 0, 1)), Gate("h", (1,))]
        net.add("reset", 2)
        return net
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


def lost_phase(net: Netlist) -> float:
    """The angle a for which the circuit is exp(ia) times its lowered form.

    An RZ or RY by a multiple of pi/4 is lowered as a phase gate, whose eigenvalues are 1 and
    exp(i angle) in place of exp(-i angle/2) and exp(i angle/2).
    """
    exact = [
        angle
        for name, _, angle in net.gates
        if name != "p" and angle is not None and _exact_rotation(name, angle) is not None
    ]
    return -math.pi / 8 * (sum(round(angle / (math.pi / 4)) for angle in exact) % 16)


class AndPair(NamedTuple):
    """A Toffoli, and the later one that uncomputes it."""

    first: int
    """The position of the first of the two."""
    target_input: int | None
    """The qubit whose input the target provably holds before the first and after the second."""


def uncomputed_toffolis(gates: Sequence[Gate], num_qubits: int) -> dict[int, AndPair]:
    """Each pair of a Toffoli and a later one that uncomputes it, under the positions of both.

    Such a pair may use the relative-phase Toffoli. Its phase depends only on the three bits that
    it acts on, so the second gate, which acts on the same bits, cancels it.

    Pairs are found by value numbering, as in a compiler. Each qubit carries a number that stands
    for its value as an expression in the inputs, so equal numbers prove equal bits. A gate that
    repeats the one that made its target's value uncomputes it.
    """
    if sum(gate.name == "ccx" for gate in gates) < 2:
        return {}
    distinct = set(gates)
    # A qubit's value matters only if it is a control, is swapped, or is a Toffoli's target.
    watched = {qubit for gate in distinct for qubit in gate.qubits[:-1]}
    watched |= {gate.qubits[-1] for gate in distinct if gate.name in ("ccx", "swap")}

    fresh_numbers = count(num_qubits)
    values = list(range(num_qubits))
    names: dict[tuple[int, ...], int] = {}  # (the controls' values, the old value): the new one
    origins: dict[int, tuple[int, ...]] = {}  # the reverse of `names`
    makers: dict[int, int] = {}  # a value: the position of the Toffoli that last made it
    paired: dict[int, AndPair] = {}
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
                    held = origin[-1] if origin[-1] < num_qubits else None
                    pair = AndPair(makers.pop(inputs[-1]), held)
                    paired[pair.first] = paired[position] = pair
            else:
                values[target] = value = names.setdefault(inputs, next(fresh_numbers))
                origins[value] = inputs
                if name == "ccx":
                    makers[value] = position
    return paired


def _with_relative_phases(net: Netlist, paired: dict[int, AndPair]) -> Netlist:
    """The gates for a circuit with no measurement.

    An "mcx" gets the shared work qubit as its last qubit. Both Toffolis of a pair become "rccx",
    the relative-phase Toffoli.
    """
    result = Netlist(net.num_qubits)
    for position, gate in enumerate(net.gates):
        if gate.name == "mcx":
            result.num_qubits = net.num_qubits + 1
            result.add("mcx", *gate.qubits, net.num_qubits)
        else:
            result.gates.append(Gate("rccx", gate.qubits) if position in paired else gate)
    return result


def _with_temporary_ands(net: Netlist, paired: dict[int, AndPair]) -> Netlist:
    """The gates with "and" and "unand" in place of each X that has two or more controls.

    Only an AND on a qubit in |0> can be erased by measurement. So unless a pair's target is
    provably in |0>, the AND goes into an added work qubit, and a CX copies it to the target.
    """
    result = Netlist(net.num_qubits)
    free: list[int] = []
    held: dict[AndPair, int] = {}

    def compute(first: int, second: int) -> int:
        qubit = free.pop() if free else result.allocate()
        result.add("and", first, second, qubit)
        return qubit

    def erase(first: int, second: int, qubit: int) -> None:
        result.add("unand", first, second, qubit)
        free.append(qubit)

    for position, gate in enumerate(net.gates):
        *controls, target = gate.qubits
        pair = paired.get(position)
        if gate.name not in ("ccx", "mcx"):
            result.gates.append(gate)
        elif pair is None:
            # With two controls, this is Jones's Toffoli in 4 T gates (arXiv:1212.5069).
            ladder = list(accumulate(controls, compute))
            result.add("cx", ladder[-1], target)
            for rung in reversed(range(1, len(controls))):
                erase(ladder[rung - 1], controls[rung], ladder[rung])
        elif pair.target_input in range(net.data_qubits, net.num_qubits):
            result.add("and" if position == pair.first else "unand", *gate.qubits)
        elif position == pair.first:
            held[pair] = compute(*controls)
            result.add("cx", held[pair], target)
        else:
            result.add("cx", held[pair], target)
            erase(controls[0], controls[1], held.pop(pair))
    return result


def lowering_steps(net: Netlist, work: WorkKind) -> Netlist:
    """The circuit in gates that are either kept or have a `replacement`, on all its work qubits."""
    exact = net.with_gates(_lower_exact_rotations(net.gates))
    paired = uncomputed_toffolis(exact.gates, net.num_qubits)
    return (_with_temporary_ands if work == "measured" else _with_relative_phases)(exact, paired)


def lower_netlist(net: Netlist, work: WorkKind) -> Netlist:
    """The same operator in Clifford+T and rotations, with any added work qubits on top.

    With measured work qubits it also has `MEASURING_GATES`. Lowering a rotation by a multiple of
    pi/4 may change the global phase, by `lost_phase`.
    """
    steps = lowering_steps(net, work)
    lowered = Netlist(steps.num_qubits)
    for gate in steps.gates:
        if gate.name in KEPT_GATES:
            lowered.gates.append(gate)
        else:
            for name, places, _ in replacement(gate.name, len(gate.qubits), work).gates:
                lowered.add(name, *(gate.qubits[place] for place in places))
    return lowered
