"""Solve any PDE by a spectral method, refined in x and in t until the solution converges."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from burgersflow.diagnosis.reference.accuracy import (
    Approximation,
    ReferenceSolution,
    SolutionRequest,
    WorkBudget,
    WorkExceeded,
    accuracy_error,
)
from burgersflow.diagnosis.reference.fourier import FourierGalerkin
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.reference.spectral import (
    InputSpectra,
    IntegrationStalled,
    SpectralMethod,
    integrate,
)
from burgersflow.diagnosis.reference.spectral_elements import SpectralElements
from burgersflow.diagnosis.sizes import Unresolved

_MIN_MODES, _MAX_MODES = 64, 2**16
_MIN_MODES_IN_SPACE = 8  # along each of several axes
_STEP_TOLERANCES = [1e-4 / 32**level for level in range(8)]  # each about halves the steps
_NEGLIGIBLE = 0.1  # beside the error of a jump, which no refinement lessens
_SAME_TIME = 0.01  # two resolutions that stall within this share of the time show a blow-up


class _ApproximationCache:
    """Computes and keeps the solution for each number of modes and each step tolerance."""

    def __init__(self, pde: Pde, request: SolutionRequest) -> None:
        self.work, self.spectra = WorkBudget(len(pde.axes)), InputSpectra(pde, request.t)
        self._request = request
        method: Callable[..., SpectralMethod] = (
            FourierGalerkin if pde.periodic else SpectralElements
        )
        self._method = cache(partial(method, pde, request, self.spectra, self.work))
        self._found: dict[tuple[int, int], Approximation | None] = {}
        self.stalls: dict[int, float] = {}
        """By the number of modes, the time at which a run could not go on."""

    def get(self, modes: int, level: int) -> Approximation | None:
        """Return one solution, or None if it stalls, as it may with too few modes."""
        if modes > _MAX_MODES or level >= len(_STEP_TOLERANCES):
            raise WorkExceeded
        if (modes, level) not in self._found:
            try:
                found = integrate(self._method(modes), _STEP_TOLERANCES[level], self._request)
            except IntegrationStalled as stall:
                found, self.stalls[modes] = None, stall.time
                if (
                    abs(self.stalls.get(modes // 2, math.inf) - stall.time)
                    <= _SAME_TIME * stall.time
                ):
                    raise Unresolved(
                        f"the PDE's solution blows up near t = {stall.time:.3g}"
                    ) from None
            self._found[modes, level] = found
        return self._found[modes, level]


class _ErrorParts(NamedTuple):
    """The parts of a solution's relative error."""

    in_x: float
    in_t: float
    of_jumps: float


def _errors(
    solutions: _ApproximationCache, request: SolutionRequest, modes: int, level: int
) -> _ErrorParts | None:
    """Estimate a solution's errors from one with half the modes and one with longer steps.

    The result is None if one of the three stalls.
    """
    coarse, fine = solutions.get(modes // 2, level), solutions.get(modes, level)
    if not (coarse and fine and (longer_steps := solutions.get(modes, level - 1))):
        return None
    in_x = np.abs(fine.velocity - coarse.velocity) + solutions.spectra.truncation_error(modes)
    in_t = np.abs(fine.velocity - longer_steps.velocity)
    of_jumps = np.full_like(in_x, solutions.spectra.jump_error(modes))
    return _ErrorParts(*(request.relative(part, fine) for part in (in_x, in_t, of_jumps)))


def _failure_cause(last: _ErrorParts | None, stalls: dict[int, float]) -> str:
    """Name the likely reason why the refinement did not converge."""
    if last is None and stalls:
        time = stalls[max(stalls)]
        return f"the PDE's solution may blow up or be ill-posed: a run broke off at t = {time:.3g}"
    if last is None or max(last) == last.in_t:
        return "the PDE's solution does not converge in time: it may be chaotic, or last too long"
    if max(last) == last.of_jumps:
        return "a jump in the initial condition or the forcing limits the accuracy; smooth it"
    return (
        "the PDE's solution is too fine to resolve: it may have a kink, a jump or a thin front, "
        "or be chaotic or ill-posed"
    )


def _more_modes(pde: Pde, modes: int) -> int:
    """The next resolution: twice the modes on one axis, and 8, 12, 16, 24, ... on several."""
    if sum(pde.varies) <= 1:
        return 2 * modes
    return modes * 4 // 3 if modes % 3 == 0 else modes * 3 // 2


def solve(pde: Pde, request: SolutionRequest) -> ReferenceSolution:
    """Add modes or shorten the steps, whichever has the larger error, until converged.

    Raises:
        Unresolved: If the solution blows up, or the work runs out before it is usable.
    """
    solutions = _ApproximationCache(pde, request)
    modes, level = _MIN_MODES if sum(pde.varies) <= 1 else _MIN_MODES_IN_SPACE, 1
    best, errors = ReferenceSolution(np.empty(0), math.inf), None
    with suppress(WorkExceeded):
        while best.error > request.wanted:
            errors = _errors(solutions, request, modes, level)
            if errors is None:
                modes = _more_modes(pde, modes)
                continue
            if sum(errors) < best.error and (solution := solutions.get(modes, level)):
                best = ReferenceSolution(solution.velocity, sum(errors))
            if best.error <= request.usable:
                solutions.work.lower_limit()
            if errors.in_x + errors.in_t < _NEGLIGIBLE * errors.of_jumps:
                break
            if errors.in_t > errors.in_x:
                level += 1
            else:
                modes = _more_modes(pde, modes)
    if best.error > request.usable:
        raise accuracy_error(_failure_cause(errors, solutions.stalls), best.error, request)
    return best
