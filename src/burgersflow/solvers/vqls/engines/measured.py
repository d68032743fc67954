"""The engines `hadamard` and `postselect`: the cost from circuits, as a device would find it.

Each circuit is the ansatz followed by one of the cost circuits. An outcome has two scores, whose
means are that circuit's shares of the cost's numerator N and denominator D.
"""

import copy
import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple, Self

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import get_standard_gate_name_mapping

from burgersflow.circuits.rhs.preparation import rhs_netlist
from burgersflow.decomposition.methods import decompose
from burgersflow.model.problem import Problem
from burgersflow.simulator.flatten import FlatCircuit, bits_of
from burgersflow.solvers.vqls.engines import cost_circuits
from burgersflow.solvers.vqls.engines.base import Estimate
from burgersflow.solvers.vqls.engines.devices import Expected, Readings, Sampled, lower_for_aer
from burgersflow.solvers.vqls.engines.exact import penalties
from burgersflow.solvers.vqls.engines.samplers import shot_generator
from burgersflow.solvers.vqls.settings import EngineSettings, Noise
from burgersflow.values.arrays import Reals

ScoringDevice = Sampled | Expected
DeviceMaker = Callable[[Sequence[QuantumCircuit], Sequence[Parameter], Reals], ScoringDevice]
"""Takes circuits, their parameters, and the scores of their outcomes."""
_TWO_TERM_RULE = [(math.pi / 2, 0.5)]
_FOUR_TERM_RULE = [(math.pi / 2, (2 + 2**0.5) / 8), (3 * math.pi / 2, -(2 - 2**0.5) / 8)]
"""(shift s, weight w): the derivative is the sum of w (f(a + s) - f(a - s)). A controlled
rotation gives f the frequencies 1/2 and 1, so it needs two shifts (arXiv:2104.05695)."""
_LEAST_DENOMINATOR = 1e-14
"""A denominator of this size or less is zero but for rounding, so the evaluation is empty."""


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


class CircuitEngine:
    """C = N / D, where N and D are weighted sums of means over the cost circuits.

    The shift rules hold for N and for D, and not for their ratio.
    """

    def __init__(
        self,
        ansatz: FlatCircuit,
        cost: cost_circuits.CostCircuits,
        tails: Sequence[QuantumCircuit],
        settings: EngineSettings,
        make_device: DeviceMaker,
        random: np.random.Generator,
    ) -> None:
        """Put the ansatz before each of the `tails`: the cost circuits, lowered for Aer."""
        self.circuits = self.shots = 0
        self.position = _Position(np.zeros(len(ansatz.offsets)), math.nan, 0.0)
        self._ansatz, self._settings, self._random = ansatz, settings, random
        self._weights, self._postselects = np.array(cost.weights), cost.postselects
        n = ansatz.num_qubits
        shiftable = _with_own_angles(ansatz, "a")
        (head,) = lower_for_aer([shiftable], settings.noise)
        penalty = penalties(np.arange(2**n), n, settings.cost_function)
        self._least_penalty = float(penalty[1])
        # An outcome scores its factor times its penalty for N, and its factor alone for D.
        scores = np.array([np.kron(cost.factors, penalty), np.kron(cost.factors, np.ones(2**n))])
        circuits = [tail.compose(head, range(n), front=True) for tail in tails]
        self._device = make_device(circuits, shiftable.parameters, scores)
        self._make_device = make_device
        self._overlap_device: ScoringDevice | None = None

    def __copy__(self) -> Self:
        """An engine that goes on from this one's state, with a generator of its own."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _random=copy.deepcopy(self._random))
        return twin

    def _run(self, device: ScoringDevice, points: Reals) -> Readings:
        """Run the device's circuits at each row of angles, and count them."""
        count = len(points) * len(device.circuits)
        self.circuits += count
        self.shots += count * (self._settings.shots or 0)
        return device.run(points, self._random)

    def evaluate(self, theta: Reals) -> Estimate:
        """The cost at `theta`, from one run of each circuit."""
        angles = self._ansatz.angles(theta)
        (means,), (covariances,) = self._run(self._device, angles[np.newaxis])
        numerator, denominator = (self._weights @ means).tolist()
        acceptance_rate = denominator if self._postselects else None
        empty = denominator <= _LEAST_DENOMINATOR
        cost = 1.0 if empty else numerator / denominator
        self.position = _Position(angles, cost, denominator)
        error = 1.0 if empty else self._standard_error(covariances)
        return Estimate(cost, error, acceptance_rate, empty)

    def _standard_error(self, covariances: Reals) -> float:
        """The standard error of the cost just evaluated, from each circuit's covariance of (N, D).

        By the delta method, it is that of (N - C D) / D with C and the last D held fixed. Shots
        that all agree have no spread, so the least error is what one shot could change.
        """
        if self._settings.shots is None:
            return 0.0
        slope = np.array([1.0, -self.position.cost])
        variance = self._weights**2 @ (covariances @ slope @ slope)
        one_shot = np.abs(self._weights).max() * self._least_penalty / self._settings.shots
        return math.sqrt(max(variance, one_shot**2)) / self.position.denominator

    def gradient(self) -> Reals:
        """The gradient at the point last evaluated; zero if that evaluation was empty."""
        slopes = np.zeros(len(self.position.angles))
        if self.position.denominator > _LEAST_DENOMINATOR:
            for step in self._ansatz.steps:
                if step.angle is not None:
                    slopes[step.angle] = self._slope(step.angle, controlled=bool(step.mask))
        gradient: Reals = self._ansatz.weights.T @ slopes  # the angles are linear in theta
        return gradient

    def _slope(self, angle: int, *, controlled: bool) -> float:
        """The cost's derivative by one rotation's angle: (dN - C dD) / D, by the shift rules."""
        rule = np.array(_FOUR_TERM_RULE if controlled else _TWO_TERM_RULE)
        shifts, weights = np.concatenate([rule, -rule]).T
        points = np.tile(self.position.angles, (len(shifts), 1))
        points[:, angle] += shifts
        sums = self._weights @ self._run(self._device, points).means  # (N, D) at each shift
        d_numerator, d_denominator = weights @ sums
        return float((d_numerator - self.position.cost * d_denominator) / self.position.denominator)

    def _build_overlap_device(self, width: int) -> ScoringDevice:
        """The ansatz and then its inverse at other angles, on the lowest of `width` qubits.

        Only the outcome 0 scores, and its probability is the overlap.
        """
        n = self._ansatz.num_qubits
        there, back = _with_own_angles(self._ansatz, "a"), _with_own_angles(self._ansatz, "b")
        (lowered,) = lower_for_aer([there.compose(back.inverse())], self._settings.noise)
        circuit = QuantumCircuit(width).compose(lowered, range(n))
        return self._make_device([circuit], [*there.parameters, *back.parameters], np.eye(1, 2**n))

    def finish_building(self, width: int) -> None:
        """Build the overlap's circuit now, on `width` qubits, and let go of what builds devices."""
        self._overlap_device = self._build_overlap_device(width)
        del self._make_device

    def overlap(self, first: Reals, second: Reals) -> float:
        """|<x(first)|x(second)>|^2 of two ansatz states, from one circuit."""
        if self._overlap_device is None:
            self._overlap_device = self._build_overlap_device(self._ansatz.num_qubits)
        angles = np.concatenate([self._ansatz.angles(first), self._ansatz.angles(second)])
        return float(self._run(self._overlap_device, angles[np.newaxis]).means.item())


@lru_cache(maxsize=4)
def _tails(
    problem: Problem, decomposition: str, engine: str, noise: Noise | None
) -> tuple[cost_circuits.CostCircuits, list[QuantumCircuit]]:
    """What follows the ansatz, built and transpiled once for all runs on a problem."""
    build = cost_circuits.hadamard_tests if engine == "hadamard" else cost_circuits.postselection
    cost = build(decompose(problem, decomposition), rhs_netlist(problem))
    return cost, lower_for_aer([net.to_qiskit(engine) for net in cost.nets], noise)


def circuit_engine(
    problem: Problem,
    decomposition: str,
    ansatz: FlatCircuit,
    settings: EngineSettings,
    seed: int | None,
    sampler: Any = None,
    pass_manager: Any = None,
) -> CircuitEngine:
    """The engine that `settings` name, for an ansatz of one- and two-qubit gates."""
    make_device: DeviceMaker = partial(Expected, noise=settings.noise)
    if settings.shots:
        make_device = partial(
            Sampled,
            shots=settings.shots,
            noise=settings.noise,
            sampler=sampler,
            pass_manager=pass_manager,
        )
    cost, tails = _tails(problem, decomposition, settings.engine, settings.noise)
    random = shot_generator(seed, sampler)
    engine = CircuitEngine(ansatz, cost, tails, settings, make_device, random)
    if pass_manager is not None:
        # A pass manager cannot be pickled, and its initial layout fits circuits of one width only.
        engine.finish_building(tails[0].num_qubits)
    return engine
