"""`Objective`: the VQLS cost and its derivatives, as functions of the ansatz's angles."""

import copy
import math
import threading
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit
from qiskit.passmanager import BasePassManager
from qiskit.primitives import BaseSamplerV2

from burgersflow.decomposition.methods import DEFAULT_METHOD, METHODS
from burgersflow.model.linear import AbstractProblem, LinearSystem, system_of
from burgersflow.solvers import plugins
from burgersflow.solvers.encoding import EncodedSystem, encode_system
from burgersflow.solvers.vqls.ansatz.build import Ansatz, build_ansatz, checked
from burgersflow.solvers.vqls.engines.base import Engine, Estimate
from burgersflow.solvers.vqls.engines.exact import ExactEngine
from burgersflow.solvers.vqls.engines.ledger import Ledger
from burgersflow.solvers.vqls.optimizers.generators import borrowed_generators
from burgersflow.solvers.vqls.settings import EngineSettings, Noise
from burgersflow.solvers.vqls.sizing.feasibility import engine_errors
from burgersflow.values.arrays import Amplitudes, Reals
from burgersflow.values.faults import validated
from burgersflow.values.validation import choose

_DEFAULTS = EngineSettings()


@dataclass(eq=False)  # quicker to make than a named tuple
class _Evaluation:
    """An evaluation, with what is needed to add derivatives to it later."""

    point: bytes | None
    """The angles' bytes; None if there is no finite cost to go on from."""
    estimate: Estimate
    position: Any = None
    """The engine's `position` just after it."""


class Objective:
    """The VQLS cost of a problem as a function of the ansatz angles.

    It records every evaluation in `ledger`, so no count rests on what an optimizer reports.

    Threads may share an objective: their calls take turns, and "the last evaluation" is the calling
    thread's own. A copy goes on from the original's state, with its own ledger and work arrays.

    Args:
        problem: The equation and its grid.
        ansatz: A name such as "sim18" or "carleman"; a circuit with parameters; or your own
            function(num_qubits, layers), given as itself or as "module:function".
        layers: Repetitions of the ansatz layer; for "carleman" its rank, and for "mps" the qubits
            of its bond.
        engine: "exact" computes the cost from state vectors; "hadamard" and "postselect" run the
            circuits that a device would.
        decomposition: The terms that load the matrix: "compact", "paper" or "pauli".
        cost_function: "local" or "global" (Bravo-Prieto et al., arXiv:1909.05820).
        shots: Shots per circuit; None gives exact expectation values. Not for "exact".
        seed: Fixes the shots.
        system: The operator and U_b of this problem, if they are already built.
        noise: The error probabilities "one_qubit", "two_qubit" and "readout". Not for "exact".
        sampler: Any V2 sampler, in place of Aer's. It needs `shots`.
        pass_manager: Fits the circuits to the sampler's device. A sampler that names its device,
            as IBM's does, gets one by default.
        ledger: Where to count the evaluations, if not in a new ledger.
        backend: Where circuits run. "native" is the package's own simulator, which has Aer's
            statistics, and "auto" takes "aer" where that cannot serve. Or a fake device such as
            "fake_guadalupe"; or your own function, as itself or as "module:function", which
            returns a backend or a sampler.
        allocation: "equal" shots for each circuit, or the same total "weighted" by their weights.
        mitigation: "none"; "readout", which is calibrated first; "zne", which also runs each
            circuit with three times the gate errors; or "both".

    Attributes:
        problem: As given.
        ansatz: The circuit in standard gates. Theta follows the order of its `parameters`.
        num_parameters: The length of theta.
        ledger: Every cost so far, and the device evaluations, circuits and shots spent.

    Raises:
        ValueError: If a setting is invalid, or the problem is too large for it.

    Example:
        >>> from burgersflow import Objective, Problem
        >>> objective = Objective(Problem(), "sim18", layers=3)
        >>> cost, gradient = objective.value_and_gradient([1.0] * objective.num_parameters)
        >>> 0 < cost < 1, gradient.shape, objective.evaluations
        (True, (63,), 1)
    """

    def __init__(
        self,
        problem: AbstractProblem | LinearSystem,
        ansatz: str | QuantumCircuit | Callable[..., QuantumCircuit] = _DEFAULTS.ansatz,
        layers: int = _DEFAULTS.layers,
        *,
        engine: str = _DEFAULTS.engine,
        decomposition: str = DEFAULT_METHOD,
        cost_function: str = _DEFAULTS.cost_function,
        shots: int | None = None,
        seed: int | None = None,
        system: EncodedSystem | None = None,
        noise: Noise | Mapping[str, float] | None = None,
        sampler: BaseSamplerV2 | None = None,
        pass_manager: BasePassManager | None = None,
        ledger: Ledger | None = None,
        backend: str | Callable[[], Any] = _DEFAULTS.backend,
        allocation: str = _DEFAULTS.allocation,
        mitigation: str | None = _DEFAULTS.mitigation,
    ) -> None:
        linear = system_of(problem)
        given: dict[str, Any] = {"layers": layers, "cost_function": cost_function, "engine": engine}
        given |= {"backend": backend, "allocation": allocation, "mitigation": mitigation}
        named = {} if isinstance(ansatz, QuantumCircuit) else {"ansatz": ansatz}
        settings = validated(EngineSettings, given | named | {"shots": shots, "noise": noise})
        decomposition = choose("decomposition", decomposition, METHODS)
        _check_sampler(settings, sampler, pass_manager)
        linear.require_matrix_size()
        if causes := list(engine_errors(linear, decomposition, settings)):
            raise ValueError("\n".join(causes))

        self.problem, self.settings = linear.problem, settings
        self.system = replace(
            system or encode_system(linear, decomposition), decomposition=decomposition
        )
        if isinstance(ansatz, QuantumCircuit):
            # Not `ansatz.copy()`, which turns a subclass of a standard gate into that gate.
            self.forms = checked(ansatz, linear, "the ansatz")
        else:
            self.forms = _named_ansatz(linear, settings)
        self.ansatz: QuantumCircuit = self.forms.circuit.copy()
        self.num_parameters: int = self.ansatz.num_parameters
        self.ledger = ledger or Ledger()
        self.exact = ExactEngine(self.system, self.forms.flat, settings.cost_function)
        self.engine: Engine = self.exact
        if settings.engine != "exact":
            from burgersflow.solvers.vqls.engines.measured import circuit_engine

            circuits = self.system, self.forms.elementary
            self.engine = circuit_engine(*circuits, settings, seed, sampler, pass_manager)
            self._collect_counts()
        self._latest = _Evaluation(None, Estimate(math.nan))
        self._lock = threading.RLock()
        self._per_thread = threading.local()

    def __getstate__(self) -> dict[str, Any]:
        """A snapshot for `copy` and `pickle`, which shares nothing that a later call changes."""
        with self._lock:
            state = dict(vars(self))
            del state["_lock"], state["_per_thread"], state["exact"]
            state["ansatz"] = self.ansatz.copy()
            state["ledger"] = copy.copy(self.ledger)
            state["engine"] = None if self.engine is self.exact else copy.copy(self.engine)
            state["_latest"] = self._last()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Take over a snapshot, with new work arrays and locks."""
        vars(self).update(state)
        self.exact = ExactEngine(self.system, self.forms.flat, self.settings.cost_function)
        self.engine = state["engine"] or self.exact
        self._lock = threading.RLock()
        self._per_thread = threading.local()

    def _last(self) -> _Evaluation:
        """This thread's last evaluation; if it has made none, the last of any thread."""
        return getattr(self._per_thread, "evaluation", self._latest)

    @property
    def estimate(self) -> Estimate:
        """The cost, standard error and acceptance rate of the last evaluation."""
        return self._last().estimate

    @property
    def trace(self) -> list[float]:
        """The cost at each evaluation so far."""
        return self.ledger.trace

    @property
    def evaluations(self) -> int:
        """The number of evaluations so far."""
        return len(self.trace)

    @property
    def price_of_a_value(self) -> int:
        """What one evaluation adds to the count that the ledger limits."""
        return self.engine.shots_per_point if self.ledger.unit == "shots" else 1

    def _angles(self, theta: ArrayLike) -> Reals:
        """A copy of `theta` as floats, refused unless it has a finite real for each parameter."""
        angles = np.asarray(theta)
        if angles.shape != (self.num_parameters,):
            raise ValueError(f"expected {self.num_parameters} angles, got shape {angles.shape}")
        if angles.dtype.kind != "c":
            angles = angles.astype(np.float64)
            if math.isfinite(angles.dot(angles)):  # many times quicker than np.isfinite
                return angles
        raise ValueError("the angles must be real and finite")

    def _collect_counts(self) -> None:
        """Move the engine's count of circuits and shots to the ledger."""
        if self.engine.circuits:
            self.ledger.circuits += self.engine.circuits
            self.ledger.shots += self.engine.shots
            self.engine.circuits = self.engine.shots = 0

    def state(self, theta: ArrayLike) -> Amplitudes:
        """Prepare the ansatz state V(theta)|0>, without noise. It is not counted.

        Args:
            theta: The `num_parameters` angles, in radians.

        Returns:
            The 2^n complex amplitudes, normalised.

        Example:
            >>> from burgersflow import Objective, Problem
            >>> objective = Objective(Problem(), layers=1)
            >>> objective.state([1.0] * objective.num_parameters).shape
            (128,)
        """
        with self._lock:
            return self.exact.state(self._angles(theta))

    def exact_cost(self, theta: ArrayLike) -> float:
        """Compute the cost without shots or noise, whatever the engine. It is not counted.

        Args:
            theta: The `num_parameters` angles, in radians.

        Returns:
            The cost, between 0 and 1.

        Example:
            >>> from burgersflow import Objective, Problem
            >>> objective = Objective(Problem(), layers=1)
            >>> 0 < objective.exact_cost([1.0] * 21) < 1, objective.evaluations
            (True, 0)
        """
        with self._lock:
            return self.exact.evaluate(self._angles(theta)).cost

    def value(self, theta: ArrayLike) -> float:
        """Evaluate the cost on the engine, and record it in `ledger` and `estimate`.

        Args:
            theta: The `num_parameters` angles, in radians.

        Returns:
            The cost; 1, with a warning, if the shots left nothing to estimate it from.

        Example:
            >>> from burgersflow import Objective, Problem
            >>> objective = Objective(Problem(), layers=1)
            >>> cost = objective.value([1.0] * objective.num_parameters)
            >>> objective.trace == [cost]
            True
        """
        angles = self._angles(theta)
        with self._lock:
            self.ledger.charge(1, 1, self.engine.shots_per_point)
            estimate = self.engine.evaluate(angles)
            self._collect_counts()
            self.ledger.trace.append(estimate.cost)
            point = angles.tobytes() if math.isfinite(estimate.cost) else None
            self._latest = _Evaluation(point, estimate, self.engine.position)
            self._per_thread.evaluation = self._latest
            if point is None:
                raise FloatingPointError(
                    f"the cost is {estimate.cost} at evaluation {self.evaluations}"
                )
            if estimate.empty:
                self.ledger.empty_evaluations += 1
                message = "no shot was accepted, so the cost is taken as 1; use more shots"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
        return estimate.cost

    def is_at(self, theta: ArrayLike) -> bool:
        """Tell whether `theta` is the point last evaluated.

        Args:
            theta: The `num_parameters` angles, in radians.

        Returns:
            True if it has the very same floats.

        Example:
            >>> from burgersflow import Objective, Problem
            >>> objective = Objective(Problem(), layers=1)
            >>> cost = objective.value([1.0] * 21)
            >>> objective.is_at([1.0] * 21), objective.is_at([2.0] * 21)
            (True, False)
        """
        return np.asarray(theta).tobytes() == self._last().point

    def _go_to(self, theta: ArrayLike) -> None:
        """Put the engine at `theta`, by a new evaluation unless the last one was there."""
        if self.is_at(theta):
            self.engine.position = self._last().position
        else:
            self.value(theta)

    def _gradient(self) -> Reals:
        """The gradient at the engine's last point, charged to the ledger."""
        shifts = self.forms.shifts
        self.ledger.charge(0, shifts, shifts * self.engine.shots_per_point)
        gradient = self.engine.gradient()
        self._collect_counts()
        return gradient

    def gradient(self, theta: ArrayLike) -> Reals:
        """Find the cost's gradient. At the point last evaluated, it is part of that evaluation.

        Args:
            theta: The `num_parameters` angles, in radians.

        Returns:
            The derivative by each angle: by the adjoint method on "exact", else by shift rules.

        Example:
            >>> from burgersflow import Objective, Problem
            >>> objective = Objective(Problem(), layers=1)
            >>> objective.gradient([1.0] * objective.num_parameters).shape
            (21,)
        """
        with self._lock:
            self._go_to(theta)
            return self._gradient()

    def value_and_gradient(self, theta: ArrayLike) -> tuple[float, Reals]:
        """Evaluate the cost and its gradient, as one evaluation.

        Args:
            theta: The `num_parameters` angles, in radians.

        Returns:
            The pair that `scipy.optimize.minimize` expects with `jac=True`.

        Example:
            >>> from burgersflow import Objective, Problem
            >>> objective = Objective(Problem(), layers=1)
            >>> cost, gradient = objective.value_and_gradient([1.0] * 21)
            >>> gradient.shape, objective.evaluations
            ((21,), 1)
        """
        with self._lock:
            return self.value(theta), self._gradient()

    def overlap(self, first: ArrayLike, second: ArrayLike) -> float:
        """Measure the overlap of two ansatz states, for one device evaluation.

        Args:
            first: The angles of one state.
            second: The angles of the other.

        Returns:
            |<x(first)|x(second)>|^2.

        Example:
            >>> from burgersflow import Objective, Problem
            >>> objective = Objective(Problem(), layers=1)
            >>> round(objective.overlap([1.0] * 21, [1.0] * 21), 9)
            1.0
        """
        points = self._angles(first), self._angles(second)
        with self._lock:
            # At most this; a first overlap may also calibrate, with two more circuits.
            circuits = len(self.settings.noise_scales) + 2 * self.settings.calibrates
            self.ledger.charge(0, 1, circuits * self.engine.shots_per_circuit)
            overlap = self.engine.overlap(*points)
            self._collect_counts()
        return overlap

    def _exact_engine_at(self, theta: ArrayLike) -> ExactEngine:
        """The engine `exact`, put at `theta`; refused if the objective has another engine."""
        if self.engine is not self.exact:
            raise ValueError("this needs the state vector, which only the engine 'exact' has")
        self._go_to(theta)
        return self.exact

    def metric(self, theta: ArrayLike) -> Reals:
        """Compute the Fubini-Study metric of the ansatz, which the natural gradient uses.

        Args:
            theta: The `num_parameters` angles, in radians.

        Returns:
            The matrix Re(<d_i x|d_j x> - <d_i x|x><x|d_j x>).

        Raises:
            ValueError: If the engine is not "exact".

        Example:
            >>> from burgersflow import Objective, Problem
            >>> objective = Objective(Problem(), layers=1)
            >>> round(float(objective.metric([1.0] * 21)[0, 0]), 9)
            0.25
        """
        with self._lock:
            return self._exact_engine_at(theta).metric()

    def gauss_newton(self, theta: ArrayLike) -> Reals:
        """Compute the Gauss-Newton approximation of the cost's Hessian.

        Args:
            theta: The `num_parameters` angles, in radians.

        Returns:
            2 J^T J, where J is the Jacobian of the residual whose squared norm is the cost.

        Raises:
            ValueError: If the engine is not "exact".

        Example:
            >>> from burgersflow import Objective, Problem
            >>> objective = Objective(Problem(), layers=1)
            >>> objective.gauss_newton([1.0] * 21).shape
            (21, 21)
        """
        with self._lock:
            return self._exact_engine_at(theta).gauss_newton()


def _named_ansatz(system: LinearSystem, settings: EngineSettings) -> Ansatz:
    """Build the ansatz that `settings` name. A user's may seed the global generators, or draw."""
    if not plugins.is_plugin(settings.ansatz):
        return build_ansatz(settings.ansatz, system, settings.layers)
    with borrowed_generators():
        return build_ansatz(settings.ansatz, system, settings.layers)


def _check_sampler(settings: EngineSettings, sampler: Any, pass_manager: Any) -> None:
    """Refuse a sampler or pass manager that the settings would leave unused or contradict."""
    if sampler is None:
        if pass_manager is not None:
            raise ValueError("a pass_manager fits circuits to a sampler, so give that too")
    elif not callable(getattr(sampler, "run", None)):
        raise ValueError(f"expected a V2 sampler, got {sampler!r}")
    elif settings.shots is None:
        raise ValueError("a sampler needs `shots`, and the engine hadamard or postselect")
    elif settings.backend != "auto":
        raise ValueError(f"give a sampler or the backend {settings.backend!r}, not both")
    elif settings.noise:
        raise ValueError(
            "`noise` is for the simulators; a sampler of your own brings its own noise"
        )
