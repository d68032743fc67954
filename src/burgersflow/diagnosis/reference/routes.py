"""Which method solves a PDE."""

import numpy as np

from burgersflow.diagnosis.reference import cole_hopf, convergence
from burgersflow.diagnosis.reference.accuracy import Reference, Request
from burgersflow.diagnosis.reference.pde import Pde


def solve(pde: Pde, request: Request) -> Reference:
    """The solution at the requested times and points.

    Raises:
        Unresolved: With the cause, if there is none or it cannot be found to a usable accuracy.
        ValueError: If u0 or the forcing is not finite somewhere.
    """
    pde.require_well_posed()
    if not pde.terms and not pde.forcings:
        return Reference(np.tile(pde.start(request.x), (len(request.t), 1)), 0.0)
    method = cole_hopf.solve if cole_hopf.applies_to(pde) else convergence.solve
    with np.errstate(all="ignore"):  # an overflow shows as a stalled run, or as no agreement
        found = method(pde, request)
    if not pde.domain.periodic:
        at_a_wall = (request.x <= pde.domain.x_min) | (request.x >= pde.domain.x_max)
        if at_a_wall.any():
            found.velocity[:, at_a_wall] = pde.start(request.x[at_a_wall])
    return found
