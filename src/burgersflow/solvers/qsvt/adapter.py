"""QSVT as a solver of the workflow."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from burgersflow.model.linear import LinearSystem
from burgersflow.solvers.interface import SCORES, Needs, Priors, Solution, Solver
from burgersflow.solvers.qsvt.settings import QsvtSettings

if TYPE_CHECKING:
    from burgersflow.circuits.gates.netlist import Netlist
    from burgersflow.solvers.encoding import EncodedSystem

MAX_CIRCUIT_SYSTEM = 12
"""The most system qubits on the engine `circuit`; the encoding adds seven or more."""
MAX_EXPORTED_GATES = 10_000_000
_SECONDS_PER_QUERY_AND_ROW = 3e-8
_QUERIES_PER_CONDITION = 100  # rough: a stiff problem takes many more


class Qsvt(QsvtSettings, Solver):
    """Which polynomial to apply, how closely, and on what."""

    name = "qsvt"
    columns = (
        *SCORES,
        *("dimension", "seconds", "matrix_error", "rhs_error"),
        *("velocity_error_bound", "degree", "success_probability", "velocity_probability"),
        *("kappa", "norm_guess", "phase_error", "attempt_t", "attempt_rotations", "qubits"),
    )
    main_columns = ("degree", "dimension", "success_probability", "fidelity", "velocity_error")
    note_columns = ("guessed_from",)
    files = ("phases.csv",)
    named_by = ("method",)
    main_keys = (*named_by, "tolerance", "engine")

    def solve(self, encoded: "EncodedSystem", priors: Priors, trace: list[float]) -> Solution:
        from burgersflow.solvers.qsvt.solver import run_qsvt

        outcome = run_qsvt(encoded, priors, self)
        attempt, design = outcome.attempt, outcome.attempt.design
        metrics = outcome.metrics | {
            "phase_error": outcome.phases.error,
            "attempt_t": attempt.cost.t,
            "attempt_rotations": attempt.cost.rotations,
            "qubits": attempt.qubits,
        }
        tables = {"phases.csv": {"phase": outcome.phases.angles}}
        notes = {"guessed_from": design.guess.source}
        return Solution(outcome.state.astype(complex), metrics, tables, notes=notes)

    def feasibility_errors(self, system: LinearSystem, decomposition: str) -> Iterator[str]:
        if self.engine == "circuit" and system.num_qubits > MAX_CIRCUIT_SYSTEM:
            yield (
                f"the engine 'circuit' takes systems of up to {MAX_CIRCUIT_SYSTEM} qubits, and "
                f"this one has {system.num_qubits}; use 'exact'"
            )

    def needs(self, system: LinearSystem, decomposition: str) -> Needs:
        rows = 1 << (system.num_qubits + (14 if self.engine == "circuit" else 0))
        seconds = (
            1
            + _SECONDS_PER_QUERY_AND_ROW
            * _QUERIES_PER_CONDITION
            * system.rough_condition_number
            * rows
        )
        return Needs(seconds, 64 * rows)

    def name_parts(self) -> list[str]:
        return [self.method, f"{self.tolerance:.0e}"]

    def circuits(
        self, system: LinearSystem, decomposition: str, priors: Priors
    ) -> Mapping[str, "Netlist"]:
        from burgersflow.solvers.qsvt.circuit import QsvtCircuit
        from burgersflow.solvers.qsvt.solver import first_design, phases_for

        system.require_matrix_size()
        attempt = QsvtCircuit(first_design(system, decomposition, priors, self))
        if attempt.gates > MAX_EXPORTED_GATES:
            cause = (
                f"the QSVT circuit has {attempt.gates:,} gates; the limit is {MAX_EXPORTED_GATES:,}"
            )
            raise ValueError(". ".join([cause, *system.scaling_cautions()]))
        attempt.verify()
        return {"qsvt": attempt.netlist(phases_for(attempt.design).angles)}


SOLVER = Qsvt
