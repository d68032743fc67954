"""Where circuits run: Aer with an optional noise model, or a user's sampler.

A device does not change once it is built, so the copies of an engine share it.
"""

import os
import threading
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.primitives.containers import BitArray, ObservablesArray
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_aer.primitives import EstimatorV2, SamplerV2

from burgersflow.decomposition.walsh import walsh_hadamard
from burgersflow.solvers.vqls.engines.samplers import sample
from burgersflow.solvers.vqls.settings import Noise
from burgersflow.solvers.vqls.sizing.obstacles import MAX_DENSITY_QUBITS
from burgersflow.values.arrays import Integers, Reals

_AER_GATES = [
    *("u", "rx", "ry", "rz", "p", "h", "x", "y", "z", "s", "sdg", "t", "tdg", "sx"),
    *("cx", "cy", "cz", "crx", "cry", "crz", "swap", "cswap", "ccx", "mcx"),
]
_MOST_SHOTS_AT_ONCE = 2_000_000
_MOST_CIRCUITS_AT_ONCE = 256
"""These two bound the memory that one batch of bound circuits and their outcomes takes."""
_NEGLIGIBLE_COEFFICIENT = 1e-14
"""A Z string with no larger coefficient is there by rounding alone."""
_transpiling = threading.Lock()
"""A pass manager keeps its working state in its passes, so threads that share one take turns."""


def _after_fork() -> None:
    """The thread that held the lock at a fork does not exist in the child."""
    global _transpiling
    _transpiling = threading.Lock()


os.register_at_fork(after_in_child=_after_fork)


class Readings(NamedTuple):
    """The mean of each score, and the covariances of those means."""

    means: Reals
    """Indexed by [point, circuit, score]."""
    covariances: Reals
    """Indexed by [point, circuit, score, score]."""


def lower_for_aer(circuits: list[QuantumCircuit], noise: Noise | None) -> list[QuantumCircuit]:
    """The circuits in gates that Aer runs.

    With gate noise these are U and CX. Without, multi-controlled gates stay whole, for speed.
    """
    noisy = bool(noise and noise.in_gates)
    if not noisy and all(circuit.count_ops().keys() <= {*_AER_GATES} for circuit in circuits):
        return circuits
    basis = ["u", "cx"] if noisy else [gate for gate in _AER_GATES if gate != "mcx"]
    lowered: list[QuantumCircuit] = transpile(
        circuits,
        basis_gates=basis,
        optimization_level=int(noisy),
        qubits_initially_zero=False,
        seed_transpiler=0,
        num_processes=1,
    )
    return lowered


def _aer_options(noise: Noise | None, qubits: int, *, readout: bool) -> dict[str, Any]:
    """The options of an Aer primitive: its method, and its noise with or without `readout`."""
    options: dict[str, Any] = {"method": "statevector", "zero_threshold": 0.0}
    if noise:
        options["noise_model"] = model = NoiseModel()
        for width, gate, probability in ((1, "u", noise.one_qubit), (2, "cx", noise.two_qubit)):
            if probability:
                model.add_all_qubit_quantum_error(depolarizing_error(probability, width), gate)
        if readout and noise.readout:
            kept, flipped = 1 - noise.readout, noise.readout
            model.add_all_qubit_readout_error(ReadoutError([[kept, flipped], [flipped, kept]]))
        if noise.in_gates and qubits <= MAX_DENSITY_QUBITS:
            options["method"] = "density_matrix"
    return {"backend_options": options}


def _columns(
    circuits: Sequence[QuantumCircuit], parameters: Sequence[Parameter]
) -> list[list[int]]:
    """For each circuit, the places of its own parameters among `parameters`.

    A transpiled circuit may have lost some, such as those of an RZ just before a measurement.
    """
    places = {parameter: place for place, parameter in enumerate(parameters)}
    return [[places[parameter] for parameter in circuit.parameters] for circuit in circuits]


def _bound_batches(
    circuits: Sequence[QuantumCircuit], columns: Sequence[list[int]], points: Reals, size: int
) -> Iterator[list[QuantumCircuit]]:
    """Each circuit at each point, in batches.

    Angles are bound here and not in the primitive, because Aer silently misbinds those of
    controlled rotations (qiskit-aer issue 2323).
    """
    every = (
        circuit.assign_parameters(point[own])
        for point in points
        for circuit, own in zip(circuits, columns, strict=True)
    )
    while part := list(islice(every, size)):
        yield part


def _as_integers(bits: BitArray) -> Integers:
    """The outcome of each shot. Qiskit packs it into bytes, with the most significant first."""
    packed = bits.array.astype(np.int64)
    outcomes: Integers = packed @ 256 ** np.arange(packed.shape[-1])[::-1]
    return outcomes


class Sampled:
    """Means and covariances of some functions of the outcome, from shots.

    Row i of `scores` is function i at each outcome of the lowest qubits. A point gives a value to
    each of `parameters`, in that order.
    """

    def __init__(
        self,
        circuits: Sequence[QuantumCircuit],
        parameters: Sequence[Parameter],
        scores: Reals,
        shots: int,
        noise: Noise | None,
        sampler: Any = None,
        pass_manager: Any = None,
    ) -> None:
        self._scores, self._shots = scores, shots
        if sampler is None:
            options = _aer_options(noise, circuits[0].num_qubits, readout=True)
            sampler = SamplerV2(seed=0, options=options)  # `sample` replaces a fixed seed
        self._sampler = sampler
        bits = ClassicalRegister(scores.shape[1].bit_length() - 1, "outcome")
        self.circuits = [circuit.copy() for circuit in circuits]
        for circuit in self.circuits:
            circuit.add_register(bits)
            circuit.measure(range(len(bits)), bits)
        if pass_manager is not None:
            with _transpiling:  # one by one, as a list would start processes of its own
                self.circuits = [pass_manager.run(circuit) for circuit in self.circuits]
        self._columns = _columns(self.circuits, parameters)

    def run(self, points: Reals, random: np.random.Generator) -> Readings:
        """Sample each circuit at each row of angles. `random` seeds the shots."""
        batch_size = min(max(_MOST_SHOTS_AT_ONCE // self._shots, 1), _MOST_CIRCUITS_AT_ONCE)
        means, covariances = [], []
        for batch in _bound_batches(self.circuits, self._columns, points, batch_size):
            for result in sample(self._sampler, batch, self._shots, random):
                values = self._scores[:, _as_integers(result.data.outcome)]
                shots, mean = values.shape[1], values.mean(axis=1)
                deviations = values - mean[:, np.newaxis]
                means.append(mean)
                covariances.append(deviations @ deviations.T / shots / max(shots - 1, 1))
        shape = (len(points), len(self.circuits), len(self._scores))
        return Readings(np.reshape(means, shape), np.reshape(covariances, (*shape, -1)))


class Expected:
    """The same means without shots, from Aer's estimator.

    A function of the outcome is a sum of Z strings. An estimator applies no readout error, so that
    is applied to the strings: flipping a bit with probability p scales its Z by 1 - 2p.
    """

    def __init__(
        self,
        circuits: Sequence[QuantumCircuit],
        parameters: Sequence[Parameter],
        scores: Reals,
        noise: Noise | None,
    ) -> None:
        self.circuits, width = circuits, circuits[0].num_qubits
        self._columns = _columns(circuits, parameters)
        self._estimator = EstimatorV2(options=_aer_options(noise, width, readout=False))
        # A string is given by the mask of the qubits on which it has a Z.
        spectra = np.array([walsh_hadamard(row) for row in scores])
        (masks,) = np.nonzero(np.abs(spectra).max(axis=0) > _NEGLIGIBLE_COEFFICIENT)
        shrunk = (1 - 2 * noise.readout if noise else 1.0) ** np.bitwise_count(masks)
        self._coefficients = spectra[:, masks] * shrunk
        labels = [f"{mask:0{width}b}".replace("0", "I").replace("1", "Z") for mask in masks]
        self._strings = ObservablesArray(labels)

    def run(self, points: Reals, random: np.random.Generator) -> Readings:
        """As `Sampled.run`, with covariances of 0. Nothing is drawn from `random`."""
        strings = []
        for batch in _bound_batches(self.circuits, self._columns, points, _MOST_CIRCUITS_AT_ONCE):
            job = self._estimator.run([(circuit, self._strings) for circuit in batch])
            strings += [result.data.evs for result in job.result()]
        means = np.reshape(strings, (len(points), len(self.circuits), -1)) @ self._coefficients.T
        return Readings(means, np.zeros((*means.shape, means.shape[-1])))
