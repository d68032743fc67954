"""The engines `hadamard` and `postselect`: the cost from circuits, as a device would find it."""

import copy
import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple, Self

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import get_standard_gate_name_mapping

from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.preparation import prepare_rhs
from burgersflow.decomposition.methods import decompose
from burgersflow.model.problem import Problem
from burgersflow.simulator.flatten import FlatCircuit, bits_of
from burgersflow.solvers.vqls.engines.base import Estimate
from burgersflow.solvers.vqls.engines.cost_circuits import (
    CostCircuits,
    hadamard_tests,
    postselection,
)
from burgersflow.solvers.vqls.engines.devices import Expected, Sampled, lower_for_aer
from burgersflow.solvers.vqls.engines.exact import penalties
from burgersflow.solvers.vqls.engines.samplers import shot_generator
from burgersflow.solvers.vqls.settings import EngineSettings, Noise
from burgersflow.values.arrays import Reals

Device = Sampled | Expected
DeviceMaker = Callable[[Sequence[QuantumCircuit], Sequence[Parameter], Reals], Device]
"""Takes circuits, their parameters, and the scores of their outcomes."""
_TWO_TERM = [(math.pi / 2, 0.5)]
_FOUR_TERM = [(math.pi / 2, (2 + 2**0.5) / 8), (3 * math.pi / 2, -(2 - 2**0.5) / 8)]
"""(shift s, weight w): the derivative is the sum of w (f(a + s) - f(a - s)). A controlled
rotation gives f the frequencies 1/2 and 1, so it needs two shifts (arXiv:2104.05695)."""
_EMPTY = 1e-14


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
        cost: CostCircuits,
        tails: Sequence[QuantumCircuit],
        settings: EngineSettings,
        make_device: DeviceMaker,
        random: np.random.Generator,
    ) -> None:
        self.circuits = self.shots = 0
        self.position = _Position(np.zeros(len(ansatz.offsets)), math.nan, 0.0)
        self._ansatz, self._settings, self._random = ansatz, settings, random
        self._weights, self._postselects = np.array(cost.weights), cost.postselects
        n = ansatz.num_qubits
        there = _with_own_angles(ansatz, "a")
        (head,) = lower_for_aer([there], settings.noise)
        charges = penalties(np.arange(1 << n), n, settings.cost_function)
        scores = np.array([np.kron(cost.factors, row) for row in (charges, np.ones(1 << n))])
        self._least_charge = float(charges[1])
        circuits = [tail.compose(head, range(n), front=True) for tail in tails]
        self._device = make_device(circuits, there.parameters, scores)
        self._make_device = make_device
        self._overlap_device: Device | None = None

    def __copy__(self) -> Self:
        """An engine that goes on from this one's state, with a generator of its own."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _random=copy.deepcopy(self._random))
        return twin

    def _run(self, device: Device, angles: Reals) -> tuple[Reals, Reals]:
        count = len(angles) * len(device.circuits)
        self.circuits += count
        self.shots += count * (self._settings.shots or 0)
        return device.run(angles, self._random)

    def shares(self, theta: Reals) -> Reals:
        """Each circuit's (N, D), before its weight. In a Hadamard test, D is Re beta_ll'."""
        shares: Reals = self._run(self._device, self._ansatz.angles(theta)[None])[0][0]
        return shares

    def evaluate(self, theta: Reals) -> Estimate:
        angles = self._ansatz.angles(theta)
        means, covariances = self._run(self._device, angles[None])
        numerator, denominator = (self._weights @ means[0]).tolist()
        rate = denominator if self._postselects else None
        empty = denominator <= _EMPTY
        cost = 1.0 if empty else numerator / denominator
        self.position = _Position(angles, cost, denominator)
        if empty:
            return Estimate(cost, 1.0, rate, empty=True)
        if not (shots := self._settings.shots):
            return Estimate(cost, 0.0, rate)
        # The delta method. Shots that all agree have no spread, so one shot's worth is the least.
        slope = np.array([1.0, -cost])
        variance = self._weights**2 @ (covariances[0] @ slope @ slope)
        one_shot = np.abs(self._weights).max() * self._least_charge / shots
        error = math.sqrt(max(variance, one_shot**2)) / denominator
        return Estimate(cost, error, rate)

    def gradient(self) -> Reals:
        slopes = np.zeros(len(self.position.angles))
        if self.position.denominator > _EMPTY:
            for step in self._ansatz.steps:
                if step.angle is not None:
                    slopes[step.angle] = self._slope(step.angle, controlled=bool(step.mask))
        gradient: Reals = self._ansatz.weights.T @ slopes
        return gradient

    def _slope(self, angle: int, *, controlled: bool) -> float:
        rule = np.array(_FOUR_TERM if controlled else _TWO_TERM)
        shifts, weights = np.concatenate([rule, -rule]).T
        points = np.tile(self.position.angles, (len(shifts), 1))
        points[:, angle] += shifts
        numerator, denominator = weights @ (self._weights @ self._run(self._device, points)[0])
        return float((numerator - self.position.cost * denominator) / self.position.denominator)

    def _there_and_back(self, width: int) -> Device:
        """The ansatz and then its inverse at other angles, on the lowest of `width` qubits."""
        n = self._ansatz.num_qubits
        there, back = (_with_own_angles(self._ansatz, name) for name in "ab")
        (lowered,) = lower_for_aer([there.compose(back.inverse())], self._settings.noise)
        circuit = QuantumCircuit(width).compose(lowered, range(n))
        parameters = [*there.parameters, *back.parameters]
        return self._make_device([circuit], parameters, np.eye(1, 1 << n))

    def finish_building(self, width: int) -> None:
        """Build the overlap's circuit now, on `width` qubits, and let go of what builds devices."""
        self._overlap_device = self._there_and_back(width)
        del self._make_device

    def overlap(self, first: Reals, second: Reals) -> float:
        if self._overlap_device is None:
            self._overlap_device = self._there_and_back(self._ansatz.num_qubits)
        angles = np.concatenate([self._ansatz.angles(first), self._ansatz.angles(second)])
        return float(self._run(self._overlap_device, angles[None])[0].item())


@lru_cache(maxsize=4)
def _tails(
    problem: Problem, decomposition: str, engine: str, noise: Noise | None
) -> tuple[CostCircuits, list[QuantumCircuit]]:
    """What follows the ansatz, built and transpiled once for all runs on a problem."""
    build = hadamard_tests if engine == "hadamard" else postselection
    cost = build(decompose(problem, decomposition), Netlist.from_qiskit(prepare_rhs(problem)))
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
