"""The eigenvalues of F1, from its stencil.

The weights of a derivative add up to zero, so those of F1 add up to the coefficient of u itself.
The formulas below take that sum as known, which keeps the digits of the slowest modes.
"""

import numpy as np

from burgersflow.model.problem import Problem
from burgersflow.values.arrays import Amplitudes, Reals

_ROUNDING = 1e-14


def growth_rate(problem: Problem) -> float:
    """The coefficient of u in the equation, which is the sum of the weights of F1."""
    return problem.parsed_equation.terms.get((0,), 0.0)


def _sum_without_rounding(parts: list[Reals]) -> Reals:
    """The sum of some arrays, with 0 wherever it is no more than the rounding of its parts."""
    total, size = np.sum(parts, axis=0), np.sum(np.abs(parts), axis=0)
    return np.where(np.abs(total) < _ROUNDING * size, 0.0, total)


def _on_a_period(problem: Problem) -> Amplitudes:
    """F1 is circulant: it multiplies the mode exp(i j angle) by the sum of w exp(i p angle)."""
    angles = 2 * np.pi * np.arange(problem.n_x // 2 + 1) / problem.n_x
    real, imaginary = [np.full(len(angles), growth_rate(problem))], [np.zeros(len(angles))]
    for offset, weight in problem.stencils().linear.items():
        real.append(-2 * weight * np.sin(offset * angles / 2) ** 2)
        imaginary.append(weight * np.sin(offset * angles) * (angles < np.pi))  # sin(p pi) = 0
    return _sum_without_rounding(real) + 1j * _sum_without_rounding(imaginary)


def _between_walls(problem: Problem) -> Amplitudes:
    """F1 is tridiagonal, with the eigenvalues w_0 + 2 sqrt(w_1 w_-1) cos(angle)."""
    stencil = problem.stencils().linear
    ahead, behind = np.sqrt(np.array([stencil.get(1, 0.0), stencil.get(-1, 0.0)], complex))
    angles = np.pi * np.arange(1, problem.n_x - 1) / (problem.n_x - 1)
    parts = [
        np.full(len(angles), complex(growth_rate(problem))),
        np.full(len(angles), -((ahead - behind) ** 2)),
        -4 * ahead * behind * np.sin(angles / 2) ** 2,
    ]
    real = _sum_without_rounding([part.real for part in parts])
    values: Amplitudes = real + 1j * np.sum(parts, axis=0).imag
    return values


def eigenvalues(problem: Problem) -> Amplitudes:
    """The eigenvalues of F1 on the moving points. Of two conjugates, one may be left out."""
    return _on_a_period(problem) if problem.domain.periodic else _between_walls(problem)
