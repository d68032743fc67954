"""QSVT as a solver of the workflow."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from burgersflow.model.problem import Problem
from burgersflow.solvers.interface import Needs, Solution, Solver
from burgersflow.solvers.qsvt.settings import QsvtSettings

if TYPE_CHECKING:
    from burgersflow.circuits.gates.netlist import Netlist
    from burgersflow.solvers.loading import LoadedSystem

MAX_CIRCUIT_SYSTEM = 12
"""The most system qubits on the engine `circuit`; the encoding adds seven or more."""
MAX_EXPORTED_GATES = 10_000_000
_SECONDS_PER_QUERY_AND_ROW = 3e-8
_QUERIES_PER_LEVEL = 100  # rough: a stiff problem takes many more


class Qsvt(QsvtSettings, Solver):
    """Which polynomial to apply, how closely, and on what."""

    name = "qsvt"
    columns = (
        *("fidelity", "velocity_error", "dimension", "seconds", "matrix_error", "rhs_error"),
        *("velocity_error_bound", "degree", "success_probability", "velocity_probability"),
        *("kappa", "norm_guess", "phase_error", "attempt_t", "attempt_rotations", "qubits"),
    )
    main_columns = ("degree", "dimension", "success_probability", "fidelity", "velocity_error")
    note_columns = ("guessed_from",)
    files = ("phases.csv",)
    named_by = ("method",)
    main_keys = (*named_by, "tolerance", "engine")

    def solve(
        self, problem: Problem, decomposition: str, system: "LoadedSystem", trace: list[float]
    ) -> Solution:
        from burgersflow.solvers.qsvt.solver import run_qsvt

        outcome = run_qsvt(problem, decomposition, self, system)
        attempt, design = outcome.attempt, outcome.attempt.design
        metrics = {
            "velocity_error_bound": outcome.velocity_error_bound,
            "degree": design.polynomial.degree,
            "success_probability": outcome.success_probability,
            "velocity_probability": outcome.sizes.velocity_probability,
            "kappa": design.kappa,
            "norm_guess": design.guess.norm,
            "phase_error": outcome.phases.error,
            "attempt_t": attempt.cost.t,
            "attempt_rotations": attempt.cost.rotations,
            "qubits": attempt.qubits,
        }
        tables = {"phases.csv": {"phase": outcome.phases.angles}}
        notes = {"guessed_from": design.guess.source}
        return Solution(outcome.state.astype(complex), metrics, tables, notes=notes)

    def obstacles(self, problem: Problem, decomposition: str) -> Iterator[str]:
        if self.engine == "circuit" and problem.num_qubits > MAX_CIRCUIT_SYSTEM:
            yield (
                f"the engine 'circuit' takes systems of up to {MAX_CIRCUIT_SYSTEM} qubits, and "
                f"this one has {problem.num_qubits}; use 'exact'"
            )

    def needs(self, problem: Problem, decomposition: str) -> Needs:
        rows = 1 << (problem.num_qubits + (14 if self.engine == "circuit" else 0))
        seconds = 1 + _SECONDS_PER_QUERY_AND_ROW * _QUERIES_PER_LEVEL * problem.n_t * rows
        return Needs(seconds, 64 * rows)

    def name_parts(self) -> list[str]:
        return [self.method, f"{self.tolerance:.0e}"]

    def circuits(self, problem: Problem, decomposition: str) -> Mapping[str, "Netlist"]:
        from burgersflow.model.cautions import scale_cautions
        from burgersflow.solvers.qsvt.attempt import Attempt
        from burgersflow.solvers.qsvt.solver import first_design, phases_for

        problem.require_matrix_size()
        attempt = Attempt(first_design(problem, decomposition, self))
        if attempt.gates > MAX_EXPORTED_GATES:
            cause = (
                f"the QSVT circuit has {attempt.gates:,} gates; the limit is {MAX_EXPORTED_GATES:,}"
            )
            raise ValueError(". ".join([cause, *scale_cautions(problem)]))
        attempt.verify()
        return {"qsvt": attempt.netlist(phases_for(attempt.design).angles)}


SOLVER = Qsvt
