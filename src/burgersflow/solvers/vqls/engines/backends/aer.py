"""Circuits that are really run: by Aer with a noise model, or by any sampler."""

import os
import threading
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import U3Gate, XGate
from qiskit.primitives.containers import BitArray, ObservablesArray
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_aer.primitives import EstimatorV2

from burgersflow.decomposition.walsh import walsh_hadamard
from burgersflow.solvers.vqls.engines.backends.devices import device_of
from burgersflow.solvers.vqls.engines.backends.jobs import executions, split_shots
from burgersflow.solvers.vqls.engines.backends.lowering import folded, whole_circuits
from burgersflow.solvers.vqls.engines.backends.samplers import AerRunner, sample
from burgersflow.solvers.vqls.engines.backends.source import (
    Calibration,
    Experiment,
    Extent,
    Tally,
    calibration_from,
    extent_of,
)
from burgersflow.solvers.vqls.engines.backends.targets import require_working_gates
from burgersflow.solvers.vqls.settings import Noise
from burgersflow.solvers.vqls.sizing.feasibility import MAX_DENSITY_QUBITS
from burgersflow.values.arrays import Integers, Reals

_MOST_SHOTS_AT_ONCE = 2_000_000
_MOST_CIRCUITS_AT_ONCE = 256
"""These two bound the memory that one batch of Aer's circuits and their outcomes takes."""
_MOST_SHOTS_OF_A_SAMPLER = 2**30
"""Likewise for a user's sampler or a device, whose batches are large so that their jobs are few."""
_NEGLIGIBLE_COEFFICIENT = 1e-14
"""A Z string with no larger coefficient is there by rounding alone."""
_transpiling = threading.Lock()
"""A pass manager keeps its working state in its passes, so threads that share one take turns."""


def _after_fork() -> None:
    """The thread that held the lock at a fork does not exist in the child."""
    global _transpiling
    _transpiling = threading.Lock()


os.register_at_fork(after_in_child=_after_fork)


def _aer_options(noise: Noise | None, qubits: int, *, readout: bool) -> dict[str, Any]:
    """The options of Aer's simulator: its method, and its noise with or without `readout`."""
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
    return options


def _bound_batches(
    circuits: Sequence[QuantumCircuit], parameters: Sequence[Parameter], points: Reals, size: int
) -> Iterator[list[tuple[int, QuantumCircuit]]]:
    """The number of each circuit and the circuit itself at each point, in batches.

    Angles are bound here and not in the primitive, because Aer silently misbinds those of
    controlled rotations (qiskit-aer issue 2323). They are bound by parameter, because a transpiled
    circuit may have lost some, such as those of an RZ just before a measurement.
    """
    places = {parameter: place for place, parameter in enumerate(parameters)}
    columns = [[places[parameter] for parameter in circuit.parameters] for circuit in circuits]
    every = (
        (number, circuit.assign_parameters(point[columns[number]]))
        for point in points
        for number, circuit in enumerate(circuits)
    )
    while part := list(islice(every, size)):
        yield part


def _as_integers(bits: BitArray) -> Integers:
    """The outcome of each shot. Qiskit packs it into bytes, with the most significant first."""
    packed = bits.array.astype(np.int64)
    outcomes: Integers = packed @ 256 ** np.arange(packed.shape[-1])[::-1]
    return outcomes


def _measuring(circuit: QuantumCircuit, qubits: Sequence[int]) -> QuantumCircuit:
    """A copy that ends by measuring these qubits."""
    measured, bits = circuit.copy(), ClassicalRegister(len(qubits), "outcome")
    measured.add_register(bits)
    measured.measure(qubits, bits)
    return measured


def _measured_qubits(circuit: QuantumCircuit) -> list[int]:
    """The qubit behind each bit of the outcome."""
    gates = (gate for gate in circuit.data if gate.name == "measure")
    pairs = (
        (circuit.find_bit(g.clbits[0]).index, circuit.find_bit(g.qubits[0]).index) for g in gates
    )
    return [qubit for _, qubit in sorted(pairs)]


class Sampled:
    """A source of shots from a V2 sampler; by default Aer's, with the settings' noise.

    `width` is that of the cost circuits. A pass manager's initial layout fits one width only, so
    the circuit of an overlap is widened to it.
    """

    def __init__(self, experiment: Experiment, width: int, sampler: Any, pass_manager: Any) -> None:
        settings, self._outcomes = experiment.settings, experiment.outcomes
        self._parameters, self._is_aer = experiment.parameters, sampler is None
        self._is_lowered = settings.has_gate_noise or pass_manager is not None
        self.classes = np.arange(len(self._outcomes.examples))
        circuits = whole_circuits(experiment)
        if sampler is None:
            options = _aer_options(settings.noise, circuits[0].num_qubits, readout=True)
            sampler = AerRunner(AerSimulator(**options))
        self._sampler = sampler
        if pass_manager is not None:
            circuits = [QuantumCircuit(width).compose(each) for each in circuits]
        circuits = [_measuring(circuit, range(self._outcomes.bits)) for circuit in circuits]
        if pass_manager is not None:
            with _transpiling:  # one by one, as a list would start processes of its own
                circuits = [pass_manager.run(circuit) for circuit in circuits]
            if (device := device_of(sampler)) is not None:
                require_working_gates(circuits, device)
        self._plain = circuits
        self.circuits = [
            folded(each, scale) for scale in settings.noise_scales for each in circuits
        ]

    def run(self, points: Reals, shots: Integers | None, random: np.random.Generator) -> Tally:
        assert shots is not None
        most, each = (
            _MOST_SHOTS_AT_ONCE if self._is_aer else _MOST_SHOTS_OF_A_SAMPLER,
            int(shots.mean()),
        )
        size = max(most // each, 1)
        size = min(size, _MOST_CIRCUITS_AT_ONCE) if self._is_aer else size
        found = []
        for batch in _bound_batches(self.circuits, self._parameters, points, size):
            work = [(circuit, int(shots[number])) for number, circuit in batch]
            for bits in sample(self._sampler, work, random):
                classes = self._outcomes.classes_of(_as_integers(bits))
                found.append(np.bincount(classes, minlength=len(self.classes)))
        counts = np.reshape(found, (len(points), len(self.circuits), -1))
        returned = counts.sum(axis=-1)
        return Tally(counts / returned[..., np.newaxis], returned)

    def expected_shots(self, shots: Integers) -> int:
        parts = (part for each in shots.tolist() for part in split_shots(self._sampler, each))
        return sum(executions(self._sampler, part) for part in parts)

    def calibrate(self, shots: int, random: np.random.Generator) -> Calibration:
        behind = np.array([_measured_qubits(circuit) for circuit in self.circuits])
        qubits, places = np.unique(behind, return_inverse=True)
        zeros, ones = (QuantumCircuit(self.circuits[0].num_qubits) for _ in range(2))
        has_u3 = any({"u2", "u3"} & circuit.count_ops().keys() for circuit in self._plain)
        flip = U3Gate(np.pi, 0, np.pi) if has_u3 else XGate()  # IBM's oldest devices have no X
        ones.append(flip, [qubits.tolist()])
        work = [(_measuring(circuit, qubits.tolist()), shots) for circuit in (zeros, ones)]
        from_zeros, from_ones = (
            bits.to_bool_array("little") for bits in sample(self._sampler, work, random)
        )
        misread = np.column_stack([from_zeros.sum(axis=0), (~from_ones).sum(axis=0)]).ravel()
        trials = np.tile([len(from_zeros), len(from_ones)], len(qubits))
        returned = len(from_zeros) + len(from_ones)
        if self._outcomes.bit_by_bit:
            by_value = np.add.outer(2 * places, [0, 1])
            return calibration_from(misread, trials, by_value, returned)
        same = np.zeros((1, self._outcomes.bits, 2), np.int64)
        return calibration_from(misread.sum(keepdims=True), int(trials.sum()), same, returned)

    def extent(self) -> Extent | None:
        return extent_of(self._plain) if self._is_lowered else None


class Expected:
    """A source of exact means, from Aer's estimator.

    A function of the outcome is a sum of Z strings. An estimator applies no readout error, so that
    is applied to the strings: flipping a bit with probability p scales its Z by 1 - 2p.
    """

    def __init__(self, experiment: Experiment) -> None:
        settings, outcomes = experiment.settings, experiment.outcomes
        self._plain, self._is_lowered = whole_circuits(experiment), settings.has_gate_noise
        self.circuits = [folded(each, k) for k in settings.noise_scales for each in self._plain]
        self.classes, self._parameters = np.arange(0), experiment.parameters
        width = self.circuits[0].num_qubits
        options = _aer_options(settings.noise, width, readout=False)
        self._estimator = EstimatorV2(options={"backend_options": options})
        # A string is given by the mask of the qubits on which it has a Z.
        scores = outcomes.scores()[:, outcomes.classes_of(np.arange(1 << outcomes.bits))]
        spectra = np.array([walsh_hadamard(row) for row in scores])
        (masks,) = np.nonzero(np.abs(spectra).max(axis=0) > _NEGLIGIBLE_COEFFICIENT)
        shrunk = (1 - 2 * settings.readout_error) ** np.bitwise_count(masks)
        self._coefficients = spectra[:, masks] * shrunk
        labels = [f"{mask:0{width}b}".replace("0", "I").replace("1", "Z") for mask in masks]
        self._strings = ObservablesArray(labels)

    def run(self, points: Reals, shots: Integers | None, random: np.random.Generator) -> Tally:
        strings = []
        for batch in _bound_batches(
            self.circuits, self._parameters, points, _MOST_CIRCUITS_AT_ONCE
        ):
            job = self._estimator.run([(circuit, self._strings) for _, circuit in batch])
            strings += [result.data.evs for result in job.result()]
        by_circuit = np.reshape(strings, (len(points), len(self.circuits), -1))
        return Tally(by_circuit @ self._coefficients.T, None)

    def expected_shots(self, shots: Integers) -> int:
        raise NotImplementedError("an estimator takes no shots")

    def calibrate(self, shots: int, random: np.random.Generator) -> Calibration:
        raise NotImplementedError("without shots, readout errors are undone exactly")

    def extent(self) -> Extent | None:
        return extent_of(self._plain) if self._is_lowered else None
