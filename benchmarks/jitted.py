"""The same cost and gradient from TensorCircuit-NG, compiled by `jax.jit` in double precision.

The layers are one `jax.lax.scan`, as its documentation advises for short compile times. L and U_b
are shared with the other peers.
"""

from typing import Any

import jax
import numpy as np
import tensorcircuit as tc

from benchmarks.peers import Contender, Middle, gates_of
from burgersflow import Objective
from burgersflow.values.arrays import Reals

tc.set_backend("jax")
tc.set_dtype("complex128")


def with_tensorcircuit(objective: Objective, middle: Middle) -> Contender:
    """The cost and gradient by JAX's reverse mode. TensorCircuit's qubit 0 is the highest."""
    n, layers = objective.problem.num_qubits, objective.settings.layers
    gates = gates_of(objective.ansatz)
    owners = np.reshape([number for _, _, number in gates], (layers, -1))

    def layer(state: Any, angles: Any) -> tuple[Any, None]:
        circuit = tc.Circuit(n, inputs=state)
        for place, (name, qubits, _) in enumerate(gates[: owners.shape[1]]):
            getattr(circuit, name)(*(n - 1 - qubit for qubit in qubits), theta=angles[place])
        return circuit.state(), None

    def prepare(theta: Any) -> Any:
        return jax.lax.scan(layer, np.eye(1, 1 << n, dtype=complex)[0], theta[owners])[0]

    forward = jax.jit(lambda theta: jax.vjp(prepare, theta))
    backward = jax.jit(lambda pull_back, cotangent: pull_back(cotangent)[0])

    def evaluate(theta: Reals) -> tuple[float, Reals]:
        state, pull_back = forward(theta)
        cost, back = middle(np.asarray(state))
        return cost, 2 * np.asarray(backward(pull_back, back.conj()))

    return evaluate
