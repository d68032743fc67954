"""VQLS as a solver of the workflow."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from burgersflow.model.problem import Problem
from burgersflow.solvers import plugins
from burgersflow.solvers.interface import Needs, Solution, Solver
from burgersflow.solvers.vqls.columns import COLUMNS
from burgersflow.solvers.vqls.engines.ledger import Ledger
from burgersflow.solvers.vqls.settings import Noise, VqlsSettings
from burgersflow.solvers.vqls.sizing.forecast import estimated_bytes, estimated_seconds
from burgersflow.solvers.vqls.sizing.obstacles import plugin_obstacles, run_obstacles

if TYPE_CHECKING:
    from burgersflow.solvers.loading import LoadedSystem


class Vqls(VqlsSettings, Solver):
    """What to optimize, how, and from which starts."""

    name = "vqls"
    columns = tuple(COLUMNS)
    main_columns = ("parameters", "dimension", "cost", "fidelity", "velocity_error", "evaluations")
    note_columns = ("ran_on",)
    files = ("trace.csv", "restarts.csv", "progress.csv", "ansatz.qasm")
    named_by = ("ansatz", "optimizer")
    main_keys = (*named_by, "layers", "engine", "shots", "noise.two_qubit", "mitigation")
    circuit_keys = ("ansatz", "layers")

    def solve(
        self, problem: Problem, decomposition: str, system: "LoadedSystem", trace: list[float]
    ) -> Solution:
        from burgersflow.solvers.vqls.record import as_solution
        from burgersflow.solvers.vqls.solver import run_vqls

        ledger = Ledger(trace=trace, unit=self.budget_unit)
        return as_solution(run_vqls(problem, decomposition, self, system, ledger=ledger))

    def obstacles(self, problem: Problem, decomposition: str) -> Iterator[str]:
        causes = list(run_obstacles(problem, decomposition, self))
        yield from causes
        if plugins.is_plugin(self.ansatz) and not causes:
            yield from plugin_obstacles(problem, self)

    def needs(self, problem: Problem, decomposition: str) -> Needs:
        run = problem, decomposition, self
        return Needs(estimated_seconds(*run), estimated_bytes(*run))

    def shared_setup(self) -> object:
        return (self.noise, self.mitigation) if self.has_gate_noise else None

    def name_parts(self) -> list[str]:
        return [f"{self.ansatz}x{self.layers}", self.optimizer.name, f"s{self.seed}"]

    def plugin_modules(self) -> list[str]:
        return plugins.modules_of([self.ansatz, self.optimizer.name, self.backend])

    @classmethod
    def spelled_out(cls, section: Mapping[str, Any]) -> Mapping[str, Any]:
        """The section with zeros for `noise: none`, so that all runs have the same columns."""
        without_noise = section.get("noise", {}) is None
        return {**section, "noise": Noise().model_dump()} if without_noise else section


SOLVER = Vqls
