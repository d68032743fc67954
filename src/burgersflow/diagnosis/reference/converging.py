"""Any PDE's solution, refined in x and in t until neither changes it."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from burgersflow.diagnosis.reference.accuracy import (
    Attempt,
    OutOfWork,
    Reference,
    Request,
    Work,
    shortfall,
)
from burgersflow.diagnosis.reference.elements import Elements
from burgersflow.diagnosis.reference.fine_detail import FineDetail
from burgersflow.diagnosis.reference.fourier_modes import FourierModes
from burgersflow.diagnosis.reference.marching import Discretisation, Stalled, march
from burgersflow.diagnosis.reference.pde import Pde
from burgersflow.diagnosis.sizes import Unresolved

_FEWEST_MODES, _MOST_MODES = 64, 2**16
_STEP_TOLERANCES = [1e-4 / 32**level for level in range(8)]  # each about halves the steps
_NEGLIGIBLE = 0.1  # beside the error of a jump, which no refinement lessens
_SAME_TIME = 0.01  # two resolutions that stall within this share of the time show a blow-up


class _Attempts:
    """The solutions at each number of modes and step tolerance, each found once."""

    def __init__(self, pde: Pde, request: Request) -> None:
        self.work, self.detail, self._t = Work(), FineDetail(pde, request.t), request.t
        method: Callable[..., Discretisation] = FourierModes if pde.domain.periodic else Elements
        self._discretisation = cache(partial(method, pde, request, self.detail, self.work))
        self._found: dict[tuple[int, int], Attempt | None] = {}
        self.stalls: dict[int, float] = {}
        """By the number of modes, the time at which a run could not go on."""

    def get(self, modes: int, level: int) -> Attempt | None:
        """One solution, or None if it stalls, as one with too few modes may."""
        if modes > _MOST_MODES or level >= len(_STEP_TOLERANCES):
            raise OutOfWork
        if (modes, level) not in self._found:
            try:
                found = march(self._discretisation(modes), _STEP_TOLERANCES[level], self._t)
            except Stalled as stall:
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


class _Errors(NamedTuple):
    """The parts of a solution's relative error."""

    in_x: float
    in_t: float
    of_jumps: float


def _errors(attempts: _Attempts, request: Request, modes: int, level: int) -> _Errors | None:
    """Compare a solution with one of half the modes and one of longer steps; None if one stalls."""
    coarse, fine = attempts.get(modes // 2, level), attempts.get(modes, level)
    if not (coarse and fine and (hasty := attempts.get(modes, level - 1))):
        return None
    in_x = np.abs(fine.velocity - coarse.velocity) + attempts.detail.left_out(modes)
    in_t = np.abs(fine.velocity - hasty.velocity)
    of_jumps = np.full_like(in_x, attempts.detail.misplaced(modes))
    return _Errors(*(request.relative(part, fine) for part in (in_x, in_t, of_jumps)))


def _cause(last: _Errors | None, stalls: dict[int, float]) -> str:
    """Why the refinement did not converge, as far as its course tells."""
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


def solve(pde: Pde, request: Request) -> Reference:
    """Double the modes or shorten the steps, whichever errs more, until the error is as wanted.

    Raises:
        Unresolved: If the solution blows up, or the work runs out before it is usable.
    """
    attempts = _Attempts(pde, request)
    modes, level = _FEWEST_MODES, 1
    best, errors = Reference(np.empty(0), math.inf), None
    with suppress(OutOfWork):
        while best.error > request.wanted:
            errors = _errors(attempts, request, modes, level)
            if errors is None:
                modes *= 2
                continue
            if sum(errors) < best.error and (attempt := attempts.get(modes, level)):
                best = Reference(attempt.velocity, sum(errors))
            if best.error <= request.usable:
                attempts.work.only_polish()
            if errors.in_x + errors.in_t < _NEGLIGIBLE * errors.of_jumps:
                break
            if errors.in_t > errors.in_x:
                level += 1
            else:
                modes *= 2
    if best.error > request.usable:
        raise shortfall(_cause(errors, attempts.stalls), best.error, request)
    return best
