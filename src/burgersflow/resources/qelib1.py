"""Rewrite a circuit in the few gates that OpenQASM 2 knows."""

from functools import cache

from qiskit import QuantumCircuit, transpile

from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.resources.lowering import replacement


def in_qelib1(net: Netlist) -> Netlist:
    """The same operator in the gates of OpenQASM 2's own library, with no further qubit.

    An X with three or more controls borrows idle qubits and restores them, whatever they hold.
    """
    result = Netlist(net.num_qubits)
    for name, qubits, angle in net.gates:
        if name == "mcx":
            idle = [qubit for qubit in range(net.num_qubits) if qubit not in qubits]
            places = [*qubits, *idle[:1]]
            for gate in _without_mcx(len(qubits) - 1, bool(idle)):
                result.gates.append(gate._replace(qubits=tuple(places[q] for q in gate.qubits)))
        elif name == "swap":
            result.gates += [Gate("cx", pair) for pair in (qubits, qubits[::-1], qubits)]
        else:
            result.gates.append(Gate("u1" if name == "p" else name, qubits, angle))
    return result


@cache
def _without_mcx(controls: int, can_borrow: bool) -> list[Gate]:
    """An X with that many controls; in Clifford+T, if it can borrow a qubit."""
    if can_borrow:
        return replacement("mcx", controls + 2, "dirty").gates
    circuit = QuantumCircuit(controls + 1)
    circuit.mcx(list(range(controls)), controls)
    basis = ["h", "p", "cx", "x"]
    lowered = transpile(
        circuit, basis_gates=basis, optimization_level=0, qubits_initially_zero=False
    )
    phase, lowered.global_phase = float(lowered.global_phase), 0
    # The sign of a term matters, so the global phase is written out as gates.
    turn = [Gate("p", (0,), phase), Gate("x", (0,))] * 2 if phase else []
    net = Netlist.from_qiskit(lowered)
    net.gates += turn
    return in_qelib1(net).gates
