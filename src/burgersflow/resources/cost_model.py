"""The cost model, which turns gate counts into T gates, and the precision of rotations.

A rotation is synthesised to within `precision`, and the errors of a circuit's rotations add. The
block encoding holds L over its subnormalisation, so its error in L is that many times larger.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from burgersflow.resources.gate_counts import T_PER_AND_PAIR, T_PER_TOFFOLI, GateCounts

AUTO_ERROR = 1e-6
"""`auto` keeps the error of U_b below this, and that of L below this over n_t.

The norm of L^-1 grows like n_t, so either error then moves the solution by about this fraction.
"""
TOO_COARSE = 0.01
"""A larger error gets a warning. U_b's state has length 1, and L's time step has entries of 1."""


@dataclass(frozen=True)
class CostModel:
    """The T gates that each kind of non-Clifford gate costs, in a circuit with no measurement."""

    t_per_rotation: int
    t_per_toffoli: int = T_PER_TOFFOLI
    t_per_and_pair: int = T_PER_AND_PAIR

    @classmethod
    def for_precision(cls, bits: float) -> "CostModel":
        """The model for rotations with the error 2^-bits.

        Each has the typical cost of Ross and Selinger's synthesis (arXiv:1403.2975).
        """
        return cls(t_per_rotation=math.ceil(3 * bits))

    def t_count(self, counts: GateCounts) -> int:
        """All the T gates of a circuit, with those that synthesise its rotations."""
        return (
            counts.lone_t
            + self.t_per_toffoli * counts.toffolis
            + self.t_per_and_pair * counts.and_pairs
            + self.t_per_rotation * counts.rotations
        )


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
        CostModel.for_precision(bits),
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
