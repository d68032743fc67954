"""VQLS as a solver of the workflow."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from burgersflow.model.linear import LinearSystem
from burgersflow.solvers import plugins
from burgersflow.solvers.interface import SCORES, GradientVariance, Needs, Priors, Solution, Solver
from burgersflow.solvers.vqls.engines.backends.names import SIMULATORS
from burgersflow.solvers.vqls.engines.ledger import Ledger
from burgersflow.solvers.vqls.settings import Noise, VqlsSettings
from burgersflow.solvers.vqls.sizing.feasibility import plugin_errors, run_errors
from burgersflow.solvers.vqls.sizing.forecast import estimated_bytes, estimated_seconds

if TYPE_CHECKING:
    from burgersflow.solvers.encoding import EncodedSystem
    from burgersflow.solvers.vqls.solver import VqlsRun

COLUMNS: dict[str, Callable[["VqlsRun"], float | None] | None] = {
    "cost": lambda run: run.cost,
    **dict.fromkeys(SCORES),
    "parameters": lambda run: len(run.theta),
    "dimension": None,
    "evaluations": lambda run: run.evaluations,
    "seconds": lambda run: run.seconds,
    "best_restart": lambda run: run.best_restart,
    "iterations": lambda run: run.restarts[run.best_restart].iterations,
    "matrix_error": None,
    "rhs_error": None,
    "exact_cost": lambda run: run.exact_cost,
    "standard_error": lambda run: run.standard_error,
    "acceptance_rate": lambda run: run.acceptance_rate,
    "recheck_cost": lambda run: run.recheck_cost,
    "condition_number": lambda run: run.condition_number,
    "error_bound": lambda run: run.error_bound,
    "velocity_error_bound": lambda run: run.velocity_error_bound,
    "two_qubit_gates": lambda run: run.two_qubit_gates,
    "device_evaluations": lambda run: run.device_evaluations,
    "circuits": lambda run: run.circuits,
    "shots_spent": lambda run: run.shots,
    "empty_evaluations": lambda run: run.empty_evaluations,
    "circuit_two_qubit_gates": lambda run: run.circuit_two_qubit_gates,
    "circuit_depth": lambda run: run.circuit_depth,
}
"""The columns of a run in runs.csv, in order, and how each is read. The workflow fills in those
with None, for every solver. Each is also a metric in MLflow."""


class Vqls(VqlsSettings, Solver):
    """What to optimize, how, and from which starts."""

    name = "vqls"
    columns = tuple(COLUMNS)
    note_columns = ("ran_on",)
    files = ("trace.csv", "restarts.csv", "progress.csv", "ansatz.qasm")
    named_by = ("ansatz", "optimizer")
    main_keys = (*named_by, "layers", "engine", "shots", "noise.two_qubit", "mitigation")
    circuit_keys = ("ansatz", "layers")

    def solve(self, encoded: "EncodedSystem", priors: Priors, trace: list[float]) -> Solution:
        from burgersflow.solvers.vqls.record import as_solution
        from burgersflow.solvers.vqls.solver import run_vqls

        ledger = Ledger(trace=trace, unit=self.budget_unit)
        run = run_vqls(encoded, priors, self, ledger=ledger)
        return as_solution(run, {name: read(run) for name, read in COLUMNS.items() if read})

    def feasibility_errors(self, system: LinearSystem, decomposition: str) -> Iterator[str]:
        causes = list(run_errors(system, decomposition, self))
        yield from causes
        if plugins.is_plugin(self.ansatz) and not causes:
            yield from plugin_errors(system, self)

    def needs(self, system: LinearSystem, decomposition: str) -> Needs:
        run = system, decomposition, self
        return Needs(estimated_seconds(*run), estimated_bytes(*run))

    def shared_setup(self) -> object:
        return (self.noise, self.mitigation) if self.has_gate_noise else None

    def name_parts(self) -> list[str]:
        return [f"{self.ansatz}x{self.layers}", self.optimizer.name, f"s{self.seed}"]

    def extra_modules(self) -> list[str]:
        own = plugins.modules_of([self.ansatz, self.optimizer.name, self.backend])
        is_fake_device = self.backend not in SIMULATORS and not plugins.is_plugin(self.backend)
        return [*own, "qiskit_ibm_runtime"] if is_fake_device else own

    def ansatz_and_layers(self) -> tuple[str, int]:
        return self.ansatz, self.layers

    @classmethod
    def gradient_variances(
        cls, encoded: "EncodedSystem", ansatz: str, layers: int, samples: int
    ) -> Iterator[GradientVariance]:
        from burgersflow.solvers.vqls.objective import Objective
        from burgersflow.solvers.vqls.variance import gradient_variance

        for kind in ("local", "global"):
            objective = Objective(
                encoded.system, ansatz, layers, cost_function=kind, system=encoded
            )
            variance, error = gradient_variance(objective, samples)
            yield GradientVariance(kind, objective.num_parameters, variance, error)

    @classmethod
    def spelled_out(cls, section: Mapping[str, Any]) -> Mapping[str, Any]:
        """The section with zeros for `noise: none`, so that all runs have the same columns."""
        without_noise = section.get("noise", {}) is None
        return {**section, "noise": Noise().model_dump()} if without_noise else section


SOLVER = Vqls
