"""A compiled circuit, which acts on state vectors and gives gradients by the adjoint method."""

from functools import partial

import numpy as np

from burgersflow.simulator.flatten import FlatCircuit, fuse
from burgersflow.simulator.kernel import coefficients, passes
from burgersflow.simulator.kernel.packed import TileGroup
from burgersflow.simulator.schedule import (
    Planner,
    aligned_zeros,
    pack_angles,
    pack_passes,
    tile_groups,
)
from burgersflow.simulator.threads import PIECES, THREADED_QUBITS, run_in_threads
from burgersflow.values.arrays import Amplitudes, Reals


def _split(group: TileGroup, pieces: int) -> list[TileGroup]:
    """Divide the group's tiles into `pieces` groups with the same passes, one for each task."""
    return [group._replace(origins=origins) for origins in np.array_split(group.origins, pieces)]


class Program:
    """A circuit with its angles bound, which acts on states of `size` floats.

    Args:
        circuit: The circuit. Its parameters are 0 until `bind` is called.
        planes: 2 for complex states. 1 for real states, which needs a real circuit.
        from_zero: The state will always be |0...0> at the start, which saves work.
    """

    def __init__(self, circuit: FlatCircuit, planes: int, *, from_zero: bool = False) -> None:
        if circuit.num_qubits < 2 or (planes == 1 and not circuit.is_real):
            raise ValueError("the kernel needs two qubits or more, and two planes for a phase")
        self.size = planes << circuit.num_qubits
        self._planes, self._phase = planes, np.exp(1j * circuit.phase)
        planner = Planner(circuit.num_qubits, planes, from_zero)
        for step in fuse(circuit.steps):
            planner.add(step)
        planner.flush()
        self.instructions, self.angles = pack_passes(planner), pack_angles(planner, circuit)
        pieces = PIECES if circuit.num_qubits >= THREADED_QUBITS else 1
        self._groups = [_split(group, pieces) for group in tile_groups(planner)]
        self.slopes = aligned_zeros(pieces * len(self.instructions.trig)).reshape(pieces, -1)
        """The derivatives from `passes.run_adjoint`, with a row of its own for each piece."""
        self.bind(np.zeros(self.angles.num_parameters))

    def bind(self, theta: Reals) -> None:
        """Set the circuit's parameters."""
        if len(theta) != self.angles.num_parameters:
            raise ValueError(f"expected {self.angles.num_parameters} angles, got {len(theta)}")
        coefficients.bind(self.instructions, self.angles, theta)

    def apply(self, state: Reals) -> None:
        """Run the circuit on `state`, in place."""
        if len(state) != self.size:
            raise ValueError(f"expected a state of {self.size} floats, got {len(state)}")
        for pieces in self._groups:
            run_in_threads(
                [partial(passes.run, self.instructions, state, piece) for piece in pieces]
            )

    def from_zero(self, theta: Reals) -> Reals:
        """Return the state prepared from |0...0>. This binds nothing, so it is thread-safe."""
        own = self.instructions._replace(trig=np.empty_like(self.instructions.trig))
        coefficients.bind(own, self.angles, np.ascontiguousarray(theta))
        state = np.zeros(self.size)
        state[0] = 1.0
        for pieces in self._groups:
            run_in_threads([partial(passes.run, own, state, piece) for piece in pieces])
        return state

    def gradient(self, state: Reals, cotangent: Reals) -> Reals:
        """Return the gradient of 2 Re <cotangent|state> by theta, with the cotangent held fixed.

        `state` is what `apply` left. The adjoint method overwrites both vectors.
        """
        if not len(state) == len(cotangent) == self.size:
            raise ValueError(f"expected two states of {self.size} floats")
        self.slopes.fill(0.0)
        for pieces in reversed(self._groups):
            shares = zip(pieces, self.slopes, strict=True)
            undo = partial(passes.run_adjoint, self.instructions, state, cotangent)
            run_in_threads([partial(undo, piece, slopes) for piece, slopes in shares])
        return coefficients.pull_back(self.instructions, self.angles, self.slopes.sum(axis=0))

    def amplitudes(self, state: Reals) -> Amplitudes:
        """Convert a state of this program to complex amplitudes, with the global phase."""
        parts = state.reshape(self._planes, -1)
        joined: Amplitudes = self._phase * (parts[0] + (1j * parts[1] if self._planes == 2 else 0))
        return joined
