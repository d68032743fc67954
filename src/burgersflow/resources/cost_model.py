"""The cost model, which turns gate counts into T gates, and the precision of rotations.

A rotation is synthesised to within `precision`, and the errors of a circuit's rotations add. The
block encoding holds L over its subnormalisation, so its error in L is that many times larger.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from burgersflow.resources.assumptions import CostModelName
from burgersflow.resources.gate_counts import T_PER_TEMPORARY_AND, GateCounts

AUTO_ERROR = 1e-6
"""`auto` keeps the error of U_b below this, and that of L below this over n_t.

The norm of L^-1 grows like n_t, so either error then moves the solution by about this fraction.
"""
TOO_COARSE = 0.01
"""A larger error gets a warning. U_b's state has length 1, and L's time step has entries of 1."""


@dataclass(frozen=True)
class CostModel:
    """The T gates that each kind of non-Clifford gate costs, without measurements or with them."""

    t_per_rotation: int
    name: CostModelName = "unitary"

    @classmethod
    def for_precision(cls, bits: float, name: CostModelName = "unitary") -> "CostModel":
        """The model for rotations with the error 2^-bits.

        A unitary rotation has the typical cost of Ross and Selinger's synthesis (arXiv:1403.2975),
        and its error is in the operator norm. With measurements it has the mean cost of the mixed
        fallback (Kliuchnikov et al., arXiv:2203.10064), and its error is a diamond distance.
        """
        return cls(math.ceil(3 * bits if name == "unitary" else 0.53 * bits + 4.86), name)

    def toffoli_count(self, counts: GateCounts) -> int:
        """The Toffolis that cost T gates. The second of an AND pair is free if it is measured."""
        per_pair = 2 if self.name == "unitary" else 1
        return counts.toffolis + per_pair * counts.and_pairs + counts.temporary_ands

    def exact_t_count(self, counts: GateCounts) -> int:
        """The T gates of a circuit, without those that synthesise its rotations."""
        if self.name == "unitary":
            return counts.t
        return counts.lone_t + T_PER_TEMPORARY_AND * self.toffoli_count(counts)

    def t_count(self, counts: GateCounts) -> int:
        """All the T gates of a circuit, with those that synthesise its rotations."""
        return self.exact_t_count(counts) + self.t_per_rotation * counts.rotations


class RotationPrecision(NamedTuple):
    """The error allowed to each rotation, its cost, and the errors that follow in L and in U_b."""

    precision: float
    cost_model: CostModel
    encoding_error_bound: float
    ub_error_bound: float


def _circuit_error(rotations: int, bits: float) -> float:
    """The sum of the rotations' errors, but at most 2: no two unitaries are further apart."""
    return math.exp2(min(math.log2(rotations) - bits, 1))


def rotation_precision(
    precision: float | Literal["auto"],
    cost_model: CostModelName,
    *,
    subnormalisation: float,
    encoding_rotations: int,
    ub_rotations: int,
    n_t: int,
) -> RotationPrecision:
    """Settle one precision for the rotations of the whole matrix's encoding and of U_b."""
    if precision == "auto":
        # In logarithms, since at a thousand qubits these products pass the range of a float.
        for_the_matrix = math.log2(subnormalisation) + math.log2(encoding_rotations * n_t)
        bits = max(for_the_matrix, math.log2(ub_rotations)) - math.log2(AUTO_ERROR)
        precision = math.exp2(-bits)
    else:
        bits = -math.log2(precision)
    return RotationPrecision(
        precision,
        CostModel.for_precision(bits, cost_model),
        encoding_error_bound=subnormalisation * _circuit_error(encoding_rotations, bits),
        ub_error_bound=_circuit_error(ub_rotations, bits),
    )


def precision_warning(summary: Mapping[str, Any]) -> str | None:
    """A warning, if the counts in `summary` price rotations too coarsely to load the problem."""
    faults = []
    if (error := summary.get("encoding_error_bound", 0)) > TOO_COARSE:
        faults.append(f"an error of {error:.2g} in L, whose time step has entries of 1")
    if (error := summary.get("ub_error_bound", 0)) > TOO_COARSE:
        faults.append(f"an error of {error:.2g} in the state of U_b")
    if not faults:
        return None
    return (
        f"Rotations of precision {summary['rotation_precision']:g} allow {', and '.join(faults)}. "
        "The T estimates may be too low; set precision to auto."
    )
