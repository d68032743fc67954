"""The engines `hadamard` and `postselect`: the cost from circuits, as a device would find it.

Each circuit is the ansatz followed by a Hadamard test, or by the LCU block encoding. An outcome has
two scores, whose means are that circuit's shares of the cost's numerator N and denominator D.
Gradients come from the parameter-shift rule.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import get_standard_gate_name_mapping

from burgersflow.simulator.flatten import FlatCircuit, bits_of
from burgersflow.solvers.encoding import EncodedSystem
from burgersflow.solvers.vqls.engines.backends.names import SIMULATORS
from burgersflow.solvers.vqls.engines.backends.native import Native
from burgersflow.solvers.vqls.engines.backends.source import (
    Calibration,
    Experiment,
    Extent,
    Source,
    Tally,
)
from burgersflow.solvers.vqls.engines.base import Estimate
from burgersflow.solvers.vqls.engines.cost_circuits import cost_circuits
from burgersflow.solvers.vqls.engines.outcomes import Outcomes
from burgersflow.solvers.vqls.settings import EngineSettings
from burgersflow.solvers.vqls.sizing.feasibility import chosen_backend, why_not_mitigated
from burgersflow.values.arrays import Integers, Reals

_TWO_TERM_RULE = [(math.pi / 2, 0.5)]
_FOUR_TERM_RULE = [(math.pi / 2, (2 + 2**0.5) / 8), (3 * math.pi / 2, -(2 - 2**0.5) / 8)]
"""The parameter-shift rules, as (shift s, weight w): f' is the sum of w (f(a + s) - f(a - s)).
A controlled rotation gives f the frequencies 1/2 and 1, so it needs two shifts
(arXiv:2104.05695)."""
_MOST_ANGLES_AT_ONCE = 2**22
"""A gradient's points are run together, unless they hold more angles than this: 1,000 rotations."""
_MIN_DENOMINATOR = 1e-14
"""A denominator of this size or less is zero but for rounding, so the evaluation is empty."""
_EXTRAPOLATION = {(1,): [1.0], (1, 3): [1.5, -0.5]}
"""By the scales of the noise, the weights of a linear zero-noise extrapolation."""
_FEWEST_SHOTS = 2  # for a variance
_CALIBRATION_SHOTS = 10
"""Each of the two circuits that calibrate the readout gets at most this many times `shots`."""
_RATE_STEP = 1e-6
_WORST_READOUT = 0.9  # of the two error rates together; at 1 a bit tells nothing


def shots_by_weight(weights: Reals, shots: int) -> Integers:
    """`shots` for each circuit on average, shared out in proportion to the sizes of the weights.

    That gives the least variance of the sum, if the circuits' own variances are alike.
    """
    min_shots = min(shots, _FEWEST_SHOTS)
    running = np.cumsum(np.abs(weights)) / np.abs(weights).sum()
    ends = np.rint(running * (shots - min_shots) * len(weights)).astype(np.int64)
    return np.asarray(min_shots + np.diff(ends, prepend=0))


class Measurer:
    """Runs a source's circuits, and adds up their scores with the circuits' weights.

    Attributes:
        circuits: The circuits that one point takes.
        total_shots: The shots that they are expected to take.
        calibration: What was measured beforehand to undo readout errors, if anything was.
    """

    def __init__(
        self,
        source: Source,
        outcomes: Outcomes,
        weights: Reals,
        settings: EngineSettings,
        random: np.random.Generator,
    ) -> None:
        self.source, self._outcomes = source, outcomes
        self._weights = np.outer(_EXTRAPOLATION[settings.noise_scales], weights).ravel()
        self.circuits, self.total_shots = len(self._weights), 0
        self.calibration: Calibration | None = None
        self._shots: Integers | None = None
        self._scores = np.eye(len(outcomes.scores()))[np.newaxis]
        """Indexed by circuit (one entry if all are alike), score and class of outcome."""
        if settings.shots is None:
            return
        self._shots = np.full(self.circuits, settings.shots)
        if settings.allocation == "weighted":
            self._shots = shots_by_weight(self._weights, settings.shots)
        self.total_shots = source.expected_shots(self._shots)
        self._scores = outcomes.scores()[np.newaxis][..., source.classes]
        if settings.calibrates:
            each = min(
                _CALIBRATION_SHOTS * settings.shots, max(self.total_shots // 2, settings.shots)
            )
            self.calibration = found = source.calibrate(each, random)
            if found.rates[found.places].sum(axis=-1).max() > _WORST_READOUT:
                raise ValueError(
                    "mitigation: some bit is misread so often that it cannot be undone"
                )
            self._scores = self._mitigated_scores(found.rates, found)
            steps = _RATE_STEP * np.eye(len(found.rates))
            moved = np.array([self._mitigated_scores(found.rates + step, found) for step in steps])
            self._slopes = (moved - self._scores) / _RATE_STEP

    def _mitigated_scores(self, rates: Reals, calibration: Calibration) -> Reals:
        return self._outcomes.scores(rates[calibration.places])[..., self.source.classes]

    def run(self, points: Reals, random: np.random.Generator) -> Tally:
        """Run every circuit at each row of angles."""
        return self.source.run(points, self._shots, random)

    def sums(self, shares: Reals) -> Reals:
        """[point, score]: the weighted sums over the circuits."""
        if len(self._scores) == 1:
            return np.asarray(self._weights @ shares @ self._scores[0].T)
        return np.asarray(np.einsum("c,pck,csk->ps", self._weights, shares, self._scores))

    def variance(self, tally: Tally, direction: Reals) -> float:
        """The variance of the sums' product with `direction`, from the tally of one point.

        It holds that of the shots, and that of the readout errors' calibration. Shots that all
        agree have no spread, so it is never less than the square of what one shot could change.
        """
        if tally.shots is None:
            return 0.0
        shares, shots = tally.shares[0], tally.shots[0]
        scores = direction @ self._scores
        weighted = shares * scores
        spreads = (weighted * scores).sum(axis=1) - weighted.sum(axis=1) ** 2
        total = float(self._weights**2 @ (spreads / np.maximum(shots - 1, 1)))
        if self.calibration is not None:
            slopes = (direction @ self._slopes * shares).sum(axis=2) @ self._weights
            total += float(slopes**2 @ self.calibration.variances)
        one_shot = (np.abs(self._weights) / shots).max() * self._outcomes.least_penalty
        return max(total, float(one_shot) ** 2)


def _with_own_angles(ansatz: FlatCircuit, name: str) -> QuantumCircuit:
    """The ansatz with a parameter for each rotation, so that each can be shifted alone."""
    gates, angles = get_standard_gate_name_mapping(), ParameterVector(name, len(ansatz.offsets))
    circuit = QuantumCircuit(ansatz.num_qubits)
    for step in ansatz.steps:
        gate = step.gate
        if step.angle is not None:
            gate = gates[gate].base_class(angles[step.angle])
        if step.mask:
            gate = gate.control(1, annotated=False)
        circuit.append(gate, [*bits_of(step.mask), step.target], copy=False)
    return circuit


class _Position(NamedTuple):
    """What a gradient needs of the evaluation at its point."""

    angles: Reals
    cost: float
    denominator: float


def _shifts(ansatz: FlatCircuit) -> tuple[list[int], Reals, Reals]:
    """For each point of a gradient: the rotation that it shifts, by how much, and its weight."""
    rows = [
        (step.angle, sign * shift, sign * weight)
        for step in ansatz.steps
        if step.angle is not None
        for sign in (1, -1)
        for shift, weight in (_FOUR_TERM_RULE if step.mask else _TWO_TERM_RULE)
    ]
    angles, shifts, weights = zip(*rows, strict=True)
    return list(angles), np.array(shifts), np.array(weights)


class CircuitEngine:
    """C = N / D, where N and D are weighted sums of means over the cost circuits.

    The parameter-shift rules hold for N and for D, and not for their ratio.
    """

    def __init__(
        self,
        ansatz: FlatCircuit,
        experiment: Experiment,
        weights: Reals,
        make_source: Callable[[Experiment], Source],
        random: np.random.Generator,
    ) -> None:
        self.circuits = self.shots = 0
        self.position = _Position(np.zeros(len(ansatz.offsets)), math.nan, 0.0)
        self._ansatz, self._experiment, self._random = ansatz, experiment, random
        self._make_source, self._shifts = make_source, _shifts(ansatz)
        self._cost = self._measurer(experiment, weights)
        self._overlap: Measurer | None = None
        self.shots_per_point, self.shots_per_circuit = self._cost.total_shots, 0
        if shots := experiment.settings.shots:
            self.shots_per_circuit = self._cost.source.expected_shots(np.array([shots]))

    def __copy__(self) -> Self:
        """An engine that goes on from this one's state, with a generator of its own."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _random=copy.deepcopy(self._random))
        return twin

    def _measurer(self, experiment: Experiment, weights: Reals) -> Measurer:
        """Set an experiment up, and count its calibration."""
        source, settings = self._make_source(experiment), experiment.settings
        measurer = Measurer(source, experiment.outcomes, weights, settings, self._random)
        if measurer.calibration is not None:
            self.circuits += measurer.calibration.circuits
            self.shots += measurer.calibration.shots
        return measurer

    def _run(self, measurer: Measurer, points: Reals) -> Tally:
        """Run the circuits at each row of angles, and count them."""
        tally = measurer.run(points, self._random)
        self.circuits += len(points) * measurer.circuits
        self.shots += 0 if tally.shots is None else int(tally.shots.sum())
        return tally

    def extent(self) -> Extent | None:
        """The size of the cost circuits, if they were lowered for a device or for noise."""
        return self._cost.source.extent()

    def evaluate(self, theta: Reals) -> Estimate:
        """The cost at `theta`, from one run of each circuit."""
        angles = self._ansatz.angles(theta)
        tally = self._run(self._cost, angles[np.newaxis])
        numerator, denominator = self._cost.sums(tally.shares)[0].tolist()
        acceptance_rate = denominator if self._experiment.outcomes.kind == "postselect" else None
        if denominator <= _MIN_DENOMINATOR:
            self.position = _Position(angles, 1.0, denominator)
            return Estimate(1.0, 1.0, acceptance_rate, empty=True)
        cost = numerator / denominator
        self.position = _Position(angles, cost, denominator)
        # By the delta method, the error is that of (N - C D) / D with C and the last D held fixed.
        variance = self._cost.variance(tally, np.array([1.0, -cost]))
        return Estimate(cost, math.sqrt(variance) / denominator, acceptance_rate)

    def gradient(self) -> Reals:
        """The gradient (dN - C dD) / D at the point last evaluated; zero if that was empty."""
        angles, cost, denominator = self.position
        slopes = np.zeros(len(angles))
        if denominator > _MIN_DENOMINATOR:
            shifted, shifts, weights = self._shifts
            step = max(_MOST_ANGLES_AT_ONCE // len(angles), 1)
            for part in (slice(k, k + step) for k in range(0, len(shifts), step)):
                points = np.tile(angles, (len(shifts[part]), 1))
                points[np.arange(len(points)), shifted[part]] += shifts[part]
                changes = self._cost.sums(self._run(self._cost, points).shares) @ [1.0, -cost]
                np.add.at(slopes, shifted[part], weights[part] * changes / denominator)
        gradient: Reals = self._ansatz.weights.T @ slopes  # the angles are linear in theta
        return gradient

    def _overlap_experiment(self) -> Experiment:
        """The compute-uncompute circuit, whose probability of measuring 0 is the overlap."""
        there, back = _with_own_angles(self._ansatz, "a"), _with_own_angles(self._ansatz, "b")
        return replace(
            self._experiment,
            head=there.compose(back.inverse()),
            parameters=[*there.parameters, *back.parameters],
            outcomes=replace(self._experiment.outcomes, kind="overlap", upper=0),
        )

    def finish_building(self) -> None:
        """Build the overlap's circuit now, and let go of the pass manager that builds sources."""
        built = self._make_source(self._overlap_experiment())
        self._make_source = partial(_built_already, built)

    def overlap(self, first: Reals, second: Reals) -> float:
        """|<x(first)|x(second)>|^2 of two ansatz states, from one circuit."""
        if self._overlap is None:
            self._overlap = self._measurer(self._overlap_experiment(), np.ones(1))
        angles = np.concatenate([self._ansatz.angles(first), self._ansatz.angles(second)])
        tally = self._run(self._overlap, angles[np.newaxis])
        return float(self._overlap.sums(tally.shares).item())


def _built_already(source: Source, experiment: Experiment) -> Source:
    return source


def _on_aer_or_a_sampler(
    settings: EngineSettings, width: int, seed: int | None, sampler: Any, pass_manager: Any
) -> tuple[Callable[[Experiment], Source], np.random.Generator]:
    """Return the function that builds a source, and the generator of the sources' seeds."""
    from burgersflow.solvers.vqls.engines.backends import aer, samplers  # Aer is slow to import

    random = samplers.shot_generator(seed, sampler)
    if settings.shots is None:
        return aer.Expected, random
    return partial(aer.Sampled, width=width, sampler=sampler, pass_manager=pass_manager), random


def circuit_engine(
    encoded: EncodedSystem,
    ansatz: FlatCircuit,
    settings: EngineSettings,
    seed: int | None,
    sampler: Any = None,
    pass_manager: Any = None,
) -> CircuitEngine:
    """The engine that `settings` name, for an ansatz of one- and two-qubit gates."""
    system, decomposition = encoded.system, encoded.decomposition
    cost = cost_circuits(system, decomposition, settings.engine)
    width, n = cost.nets[0].num_qubits, system.num_qubits
    if settings.backend not in SIMULATORS or sampler is not None:
        from burgersflow.solvers.vqls.engines.backends import devices  # loads Aer

        if sampler is None:
            sampler, pass_manager = devices.sampler_for(settings.backend, width)
        elif pass_manager is None:
            pass_manager = devices.default_pass_manager(sampler, width)
    make_source: Callable[[Experiment], Source] = Native
    random = np.random.default_rng(seed)
    if sampler is not None or chosen_backend(system, decomposition, settings) != "native":
        make_source, random = _on_aer_or_a_sampler(settings, width, seed, sampler, pass_manager)

    # A device's qubits are each misread at a rate of their own.
    bit_by_bit = settings.calibrates and sampler is not None
    if bit_by_bit and (cause := why_not_mitigated(n + cost.upper)):
        raise ValueError(cause)
    kind: Any = settings.engine
    outcomes = Outcomes(kind, n, cost.upper, settings.cost_function, bit_by_bit)
    head = _with_own_angles(ansatz, "a")
    experiment = Experiment(encoded, settings, head, list(head.parameters), outcomes)
    engine = CircuitEngine(ansatz, experiment, np.array(cost.weights), make_source, random)
    if pass_manager is not None:  # which cannot be pickled
        engine.finish_building()
    return engine
