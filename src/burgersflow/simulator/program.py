"""A circuit, ready to run on states in the kernel's layout."""

from functools import partial

import numpy as np

from burgersflow.simulator import kernel
from burgersflow.simulator.flatten import FlatCircuit
from burgersflow.simulator.schedule import Group, Schedule
from burgersflow.simulator.threads import PIECES, THREADED_QUBITS, share
from burgersflow.values.arrays import Amplitudes, Reals


def aligned_zeros(size: int) -> Reals:
    """An array that starts on a cache line."""
    spare = np.zeros(size + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + size]


class Program:
    """A circuit with its angles bound, on states of `planes` times 2^n floats.

    One plane holds a real state, and needs a real circuit. With `from_zero`, the state must be |0>.
    """

    def __init__(self, circuit: FlatCircuit, planes: int, *, from_zero: bool = False) -> None:
        if circuit.num_qubits < 2 or (planes == 1 and not circuit.is_real):
            raise ValueError("the kernel needs two qubits or more, and two planes for a phase")
        self.size = planes << circuit.num_qubits
        self._planes, self._phase = planes, np.exp(1j * circuit.phase)
        self._count: int = circuit.weights.shape[1]
        self._plan = plan = Schedule(circuit, planes, from_zero=from_zero)
        self._shared = circuit.num_qubits >= THREADED_QUBITS
        self._trig = aligned_zeros(plan.trig_size)
        pieces = PIECES if self._shared else 1
        self._slopes = aligned_zeros(pieces * plan.trig_size).reshape(pieces, -1)
        self.slopes = self._slopes[0]
        self.arrays = (self._trig, plan.passes, plan.patterns, plan.tables, plan.lookups)
        self.angles = (*plan.linear, plan.offsets, plan.terms)
        self.bind(np.zeros(self._count))

    def bind(self, theta: Reals) -> None:
        if len(theta) != self._count:
            raise ValueError(f"expected {self._count} angles, got {len(theta)}")
        plan = self._plan
        kernel.coefficients(theta, *plan.linear, plan.offsets, plan.tables, plan.terms, self._trig)

    def apply(self, state: Reals) -> None:
        """Run the circuit on `state`, in place."""
        if len(state) != self.size:
            raise ValueError(f"expected a state of {self.size} floats, got {len(state)}")
        for group in self._plan.groups:
            if self._shared:
                share(partial(self._forward, state, group))
            else:
                kernel.run(state, *self.arrays, *group)

    def _forward(self, state: Reals, group: Group, piece: int) -> None:
        kernel.run(state, *self.arrays, *group.piece(piece))

    def _back(self, state: Reals, cotangent: Reals, group: Group, piece: int) -> None:
        kernel.run_back(state, cotangent, self._slopes[piece], *self.arrays, *group.piece(piece))

    def gradient(self, state: Reals, cotangent: Reals) -> Reals:
        """The gradient of 2 Re <cotangent|state>, by the adjoint method. Both are used up."""
        if not len(state) == len(cotangent) == self.size:
            raise ValueError(f"expected two states of {self.size} floats")
        plan = self._plan
        self._slopes.fill(0.0)
        for group in reversed(plan.groups):
            if self._shared:
                share(partial(self._back, state, cotangent, group))
            else:
                kernel.run_back(state, cotangent, self.slopes, *self.arrays, *group)
        slopes = self._slopes.sum(axis=0) if self._shared else self.slopes
        return kernel.pull_back(slopes, self._count, *plan.linear, plan.tables, plan.terms)

    def amplitudes(self, state: Reals) -> Amplitudes:
        """A state that this program made, as complex numbers with the circuit's global phase."""
        parts = state.reshape(self._planes, -1)
        joined: Amplitudes = self._phase * (parts[0] + (1j * parts[1] if self._planes == 2 else 0))
        return joined
