"""A linear system together with the circuits that load it, which is what a solver works on."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit
from scipy.sparse import csr_array

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.rhs.preparation import prepare_rhs
from burgersflow.circuits.verification.recovery import check_matrix, recover_matrix
from burgersflow.decomposition.methods import decompose
from burgersflow.model.linear import LinearSystem
from burgersflow.values.arrays import Amplitudes, Reals


@dataclass(frozen=True)
class EncodedSystem:
    """A linear system and its block encoding. Two are equal if they encode one system alike.

    Attributes:
        system: L Y = B.
        decomposition: The name of the decomposition whose terms load L.
        operator: L as it was read back from the gates of those terms.
        preparation: U_b, which takes |0> to the normalised B.
    """

    system: LinearSystem
    decomposition: str
    operator: csr_array = field(compare=False)
    preparation: QuantumCircuit = field(compare=False)

    @cached_property
    def _rhs(self) -> Reals:
        return self.system.rhs()

    def answer_in(self, state: Amplitudes) -> Reals:
        """The answer, in the user's units and shape, that a normalised state stands for.

        Y = x <Lx|B> / <Lx|Lx> is the multiple of the state x with the least residual. This fixes
        the norm, the sign and the phase without a classical solve.
        """
        image = self.operator @ state.real + 1j * (self.operator @ state.imag)
        return self.system.decode(np.vdot(image, self._rhs) / np.vdot(image, image) * state)


def encode_system(system: LinearSystem, decomposition: str) -> EncodedSystem:
    """Build the circuits of a system, and check them against its matrix."""
    direct = system.matrix()
    circuits = ((term.coefficient, term_netlist(term)) for term in decompose(system, decomposition))
    operator = recover_matrix(circuits, system.num_qubits)
    check_matrix(operator, direct)
    return EncodedSystem(system, decomposition, operator, prepare_rhs(system))
