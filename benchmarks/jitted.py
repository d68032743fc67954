"""The same cost and gradient from TensorCircuit-NG, compiled by `jax.jit` in double precision.

The whole ansatz is one tensor network. That takes minutes to compile, and runs four times faster
than a `jax.lax.scan` over its layers. Where U_b is small enough for a dense matrix, the whole cost
is compiled with it; otherwise L and U_b are those of the other peers.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import tensorcircuit as tc

from benchmarks.peers import Contender, Middle, gates_of
from burgersflow import Objective
from burgersflow.values.arrays import Reals

tc.set_backend("jax")
tc.set_dtype("complex128")


def _ansatz(objective: Objective) -> Callable[[Any], Any]:
    """From theta to the state. TensorCircuit's qubit 0 is the highest."""
    n, gates = objective.problem.num_qubits, gates_of(objective.ansatz)

    def prepare(theta: Any) -> Any:
        circuit = tc.Circuit(n)
        for name, qubits, number in gates:
            getattr(circuit, name)(*(n - 1 - qubit for qubit in qubits), theta=theta[number])
        return circuit.state()

    return prepare


def _product_with(matrix: Any) -> Callable[[Any], Any]:
    """A sparse matrix's product as one gather, from its rows padded to equal length."""
    lengths = np.diff(matrix.indptr)
    used = np.arange(lengths.max()) < lengths[:, np.newaxis]
    columns, values = np.zeros(used.shape, np.int32), np.zeros(used.shape)
    columns[used], values[used] = matrix.indices, matrix.data.real
    return lambda x: (values * x[columns]).sum(axis=1)


def _all_compiled(prepare: Callable[[Any], Any], middle: Middle) -> Contender:
    forward, backward = _product_with(middle.matrix), _product_with(middle.adjoint)
    dense = middle.dense.real

    def times(vector: Any, matrix: Reals) -> Any:
        rows = vector.reshape(-1, len(matrix))
        return (rows.real @ matrix + 1j * (rows.imag @ matrix)).ravel()

    @jax.jit
    def both(theta: Any) -> tuple[Any, Any]:
        state, pull_back = jax.vjp(prepare, theta)
        psi = times(forward(state), dense.T)
        norm = jnp.vdot(psi, psi).real
        cost = jnp.vdot(psi, middle.weights * psi).real / norm
        back = backward(times((middle.weights - cost) * psi / norm, dense))
        return cost, 2 * pull_back(back.conj())[0]

    def evaluate(theta: Reals) -> tuple[float, Reals]:
        cost, gradient = both(theta)
        return float(cost), np.asarray(gradient)

    return evaluate


def ansatz_alone(objective: Objective) -> Callable[[Reals], object]:
    """A gradient with no L and no U_b, which bounds what any better use of this peer could gain."""
    prepare, weights = _ansatz(objective), np.linspace(0, 1, 1 << objective.problem.num_qubits)

    def mean(theta: Any) -> Any:
        state = prepare(theta)
        return jnp.vdot(state, weights * state).real

    both = jax.jit(jax.value_and_grad(mean))
    return lambda theta: jax.block_until_ready(both(theta))


def with_tensorcircuit(objective: Objective, middle: Middle) -> Contender:
    """The cost and gradient by JAX's reverse mode. The first call compiles them."""
    prepare = _ansatz(objective)
    if middle.dense is not None:
        return _all_compiled(prepare, middle)
    forward = jax.jit(lambda theta: jax.vjp(prepare, theta))
    backward = jax.jit(lambda pull_back, cotangent: pull_back(cotangent)[0])

    def evaluate(theta: Reals) -> tuple[float, Reals]:
        state, pull_back = forward(theta)
        cost, back = middle(np.asarray(state))
        return cost, 2 * np.asarray(backward(pull_back, back.conj()))

    return evaluate
