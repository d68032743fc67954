"""The antiderivative of a function that may have jumps or kinks anywhere."""

from collections.abc import Callable

import numpy as np

from burgersflow.diagnosis.reference.accuracy import OutOfWork
from burgersflow.values.arrays import Reals

_PLACES = np.linspace(0, 1, 5)
_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
_DOUBT = np.array([1, -4, 6, -4, 1]) / 12  # Simpson's rule on a cell, less that on its halves
_ROUNDING = 1e-14  # of the integral of the largest value over all the cells
_MOST_HALVINGS = 60
_MOST_CELLS = 2**22


def antiderivative(function: Callable[[Reals], Reals], edges: Reals) -> Reals:
    """The integral from the first of the ascending edges to each, by halving the doubtful cells.

    A fixed rule misplaces a jump, and often by the same amount at two resolutions, which then
    agree on a wrong value. This rule includes the ends of a cell, so no jump escapes it.
    """
    areas = np.zeros(len(edges))
    starts, widths, owners = edges[:-1], np.diff(edges), np.arange(1, len(edges))
    peak = 0.0
    for _ in range(_MOST_HALVINGS):
        values = np.array([function(starts + place * widths) for place in _PLACES])
        peak = max(peak, float(np.abs(values).max()))
        doubtful = np.abs(_DOUBT @ values) * widths > _ROUNDING * peak * (edges[-1] - edges[0])
        np.add.at(areas, owners[~doubtful], (_BOOLE @ values * widths)[~doubtful])
        if not doubtful.any():
            return np.cumsum(areas)
        if 2 * doubtful.sum() > _MOST_CELLS:
            break
        starts, halves = starts[doubtful], widths[doubtful] / 2
        starts, widths = np.append(starts, starts + halves), np.tile(halves, 2)
        owners = np.tile(owners[doubtful], 2)
    raise OutOfWork
