"""Reversible gates: multi-controlled X on a bit pattern, and the paper's permutation circuits."""

from collections.abc import Iterable
from typing import assert_never

from qiskit import QuantumCircuit

from burgersflow.decomposition.moves import Commute, Flip, Move, Shift, Xor


def flip_if(circuit: QuantumCircuit, pattern: Iterable[tuple[int, int]], target: int) -> None:
    """Flip `target` where each (qubit, bit) of `pattern` holds. A control on 0 costs two X."""
    bits = dict(sorted(pattern))
    zeros = [qubit for qubit, bit in bits.items() if not bit]
    for qubit in zeros:
        circuit.x(qubit)
    if bits:
        circuit.mcx(list(bits), target)
    else:
        circuit.x(target)
    for qubit in zeros:
        circuit.x(qubit)


def append_move(circuit: QuantumCircuit, move: Move) -> None:
    """Append one permutation. The paper's gate products are read in circuit order."""
    match move:
        case Flip(register, mask):
            for position, qubit in enumerate(register.qubits):
                if mask >> position & 1:
                    circuit.x(qubit)
        case Shift(register, step):
            ladder = register.qubits if step == -1 else reversed(register.qubits)
            for target in ladder:
                flip_if(circuit, ((qubit, 1) for qubit in range(register.start, target)), target)
        case Xor(source, target_register):
            circuit.cx(source.qubits[::-1], target_register.qubits[::-1])
        case Commute(register, low_width):
            for lowest in register.qubits[: move.high_width]:
                for qubit in reversed(range(lowest, lowest + low_width)):
                    circuit.swap(qubit, qubit + 1)
        case _:
            assert_never(move)
