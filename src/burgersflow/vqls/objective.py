"""The function that an optimizer minimises."""

import numpy as np
from numpy.typing import ArrayLike

from burgersflow.decomposition.methods import DEFAULT_METHOD
from burgersflow.model.problem import Problem
from burgersflow.vqls.ansatz import ANSATZE
from burgersflow.vqls.exact import ExactEngine, LoadedSystem, load_system
from burgersflow.vqls.kernel import Amplitudes
from burgersflow.vqls.program import Angles
from burgersflow.vqls.settings import VqlsSettings


class Objective:
    """The VQLS cost of a problem as a function of the ansatz angles.

    It records the cost of every evaluation in `trace`, so no count rests on what an optimizer
    reports. The engine `exact` does not sample: it takes no `shots`, and `seed` has no effect.
    `system` supplies circuits that are already built, in place of `decomposition`.
    """

    def __init__(
        self,
        problem: Problem,
        ansatz: str = "sim18",
        layers: int = 3,
        *,
        engine: str = "exact",
        decomposition: str = DEFAULT_METHOD,
        cost_function: str = "local",
        shots: int | None = None,
        seed: int | None = None,
        system: LoadedSystem | None = None,
    ) -> None:
        settings = VqlsSettings.model_validate(
            {"ansatz": ansatz, "layers": layers, "engine": engine, "cost_function": cost_function}
        )
        if shots is not None:
            raise ValueError("the engine 'exact' computes expectation values and takes no shots")
        self.problem = problem
        self.system = system or load_system(problem, decomposition)
        self.ansatz = ANSATZE[settings.ansatz](problem.num_qubits, settings.layers)
        self.num_parameters: int = self.ansatz.num_parameters
        self.trace: list[float] = []
        self._engine = ExactEngine(self.system, self.ansatz)

    @property
    def evaluations(self) -> int:
        """Calls so far of `value` and `value_and_gradient`."""
        return len(self.trace)

    def _angles(self, theta: ArrayLike) -> Angles:
        angles = np.asarray(theta)
        if angles.shape != (self.num_parameters,):
            raise ValueError(f"expected {self.num_parameters} angles, got shape {angles.shape}")
        if np.iscomplexobj(angles) or not np.isfinite(angles).all():
            raise ValueError("the angles must be real and finite")
        return angles.astype(np.float64)

    def state(self, theta: ArrayLike) -> Amplitudes:
        """The normalised ansatz state V(theta)|0>."""
        return self._engine.state(self._angles(theta))

    def value(self, theta: ArrayLike) -> float:
        """The cost."""
        cost = self._engine.value(self._angles(theta))
        self.trace.append(cost)
        return cost

    def value_and_gradient(self, theta: ArrayLike) -> tuple[float, Angles]:
        """The cost and its gradient."""
        cost, gradient = self._engine.value_and_gradient(self._angles(theta))
        self.trace.append(cost)
        return cost, gradient
