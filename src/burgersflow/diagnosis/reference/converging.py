"""Any PDE's solution, refined in x and in t until neither changes it."""

import math
from collections.abc import Callable
from functools import cache, partial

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


def _cause(attempts: _Attempts, limited_by_time: bool) -> str:
    """Why the refinement did not converge, as far as its course tells."""
    if attempts.stalls:
        time = attempts.stalls[max(attempts.stalls)]
        return f"the PDE's solution may blow up or be ill-posed: a run broke off at t = {time:.3g}"
    if limited_by_time:
        return "the PDE's solution does not converge in time: it may be chaotic, or last too long"
    return (
        "the PDE's solution is too fine to resolve: it may have a kink, a jump or a thin front, "
        "or be chaotic or ill-posed"
    )


def solve(pde: Pde, request: Request) -> Reference:
    """Compare a solution with one of half the modes and one of longer steps, and mend the worse.

    Raises:
        Unresolved: If the solution blows up, or the work runs out before it is usable.
    """
    attempts = _Attempts(pde, request)
    modes, level = _FEWEST_MODES, 1
    best, limited_by_time = Reference(np.empty(0), math.inf), True
    try:
        while best.error > request.wanted:
            coarse, fine = attempts.get(modes // 2, level), attempts.get(modes, level)
            hasty = attempts.get(modes, level - 1) if coarse and fine else None
            if not (coarse and fine and hasty):
                modes *= 2
                continue
            unseen = attempts.detail.unseen(modes)
            in_x = request.relative(np.abs(fine.velocity - coarse.velocity) + unseen, fine)
            in_t = request.relative(np.abs(fine.velocity - hasty.velocity), fine)
            if in_x + in_t < best.error:
                best = Reference(fine.velocity, in_x + in_t)
            if best.error <= request.usable:
                attempts.work.only_polish()
            limited_by_time = in_t > in_x
            if limited_by_time:
                level += 1
            else:
                modes *= 2
    except OutOfWork:
        pass
    if best.error > request.usable:
        raise shortfall(_cause(attempts, limited_by_time), best.error, request)
    return best
