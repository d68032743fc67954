"""The price of a rotation in T gates, and the errors that its precision allows.

Each rotation is off by at most `precision`, and the errors of a circuit's rotations add. The block
encoding holds L over its subnormalisation, so its error in L is that many times larger.
"""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

AUTO_ERROR = 1e-6
"""`auto` keeps the error of U_b below this, and that of L below this over n_t.

The norm of L^-1 grows like n_t, so either error then moves the solution by about this fraction.
"""
TOO_COARSE = 0.01
"""A larger error gets a warning. U_b's state has length 1, and L's time step has entries of 1."""


class Price(NamedTuple):
    """The columns of resources.csv that follow from the precision."""

    t_per_rotation: int
    rotation_precision: float
    encoding_error_bound: float
    ub_error_bound: float


def t_per_rotation(bits: float) -> int:
    """Ross and Selinger's typical cost of a rotation with the error 2^-bits (arXiv:1403.2975)."""
    return math.ceil(3 * bits)


def _circuit_error(rotations: int, bits: float) -> float:
    """The sum of the rotations' errors, but at most 2: no two unitaries are further apart."""
    return math.exp2(min(math.log2(rotations) - bits, 1))


def price_rotations(
    precision: float | Literal["auto"],
    *,
    subnormalisation: float,
    encoding_rotations: int,
    ub_rotations: int,
    n_t: int,
) -> Price:
    """Price the rotations of the whole-matrix encoding and of U_b, all at one precision."""
    if precision == "auto":
        # In logarithms, since at a thousand qubits these products pass the range of a float.
        for_the_matrix = math.log2(subnormalisation) + math.log2(encoding_rotations * n_t)
        bits = max(for_the_matrix, math.log2(ub_rotations)) - math.log2(AUTO_ERROR)
        precision = math.exp2(-bits)
    else:
        bits = -math.log2(precision)
    return Price(
        t_per_rotation(bits),
        precision,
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
