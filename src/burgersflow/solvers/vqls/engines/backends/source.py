"""What an engine asks of a backend."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

from burgersflow.solvers.encoding import EncodedSystem
from burgersflow.solvers.vqls.engines.outcomes import Outcomes
from burgersflow.solvers.vqls.settings import EngineSettings
from burgersflow.values.arrays import Integers, Reals


@dataclass(frozen=True, eq=False)
class Experiment:
    """Some circuits: a `head` with parameters, and after it each of the cost circuits in turn.

    For an overlap there is nothing after the head. With zero-noise extrapolation, all the circuits
    are run at each of `settings.noise_scales`, one scale after the other.
    """

    encoded: EncodedSystem
    settings: EngineSettings
    head: QuantumCircuit
    parameters: Sequence[Parameter]
    outcomes: Outcomes


class Tally(NamedTuple):
    """What some circuits gave at some points."""

    shares: Reals
    """[point, circuit, class]: the share of a circuit's shots that fell in a class. Without shots
    the last index is a score, and the value its exact mean."""
    shots: Integers | None
    """[point, circuit]: the shots that came back, which need not be those asked for."""


class Calibration(NamedTuple):
    """Readout errors as some shots found them."""

    rates: Reals
    variances: Reals
    places: Integers
    """[circuit, bit, value]: which of the `rates` is that of misreading it."""
    circuits: int
    shots: int


class Extent(NamedTuple):
    """The most two-qubit gates and the greatest depth of any circuit that a backend runs."""

    two_qubit_gates: int
    depth: int


class Source(Protocol):
    """Runs an experiment's circuits."""

    classes: Integers
    """The classes of outcomes that a `Tally` counts. Those that score nothing may be left out."""

    def run(self, points: Reals, shots: Integers | None, random: np.random.Generator) -> Tally:
        """Run each circuit, with its number of `shots`, at each row of angles."""

    def expected_shots(self, shots: Integers) -> int:
        """The shots that will be run in all, if the circuits are asked for these."""

    def calibrate(self, shots: int, random: np.random.Generator) -> Calibration:
        """Measure |0...0> and |1...1>, with so many shots each."""

    def extent(self) -> Extent | None:
        """None, unless the circuits were lowered to a device's gates."""


def extent_of(circuits: Sequence[QuantumCircuit]) -> Extent:
    return Extent(
        max(circuit.num_nonlocal_gates() for circuit in circuits),
        max(circuit.depth(lambda gate: gate.name != "measure") for circuit in circuits),
    )


def calibration_from(
    misread: Integers, trials: Integers | int, places: Integers, shots: int
) -> Calibration:
    """The calibration in which each rate had that many `trials`, and was `misread` so often.

    `shots` are those of both its circuits together.
    """
    rates = misread / trials
    variances = np.maximum(misread, 1) * (1 - rates) / trials**2  # one error is the least seen
    return Calibration(rates, variances, places, 2, shots)
