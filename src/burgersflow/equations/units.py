"""Which physical units a problem has."""

from burgersflow.model.problem import Problem
from burgersflow.values.units import PAPERS_UNITS, Units


def units_of(*problems: Problem) -> Units:
    """Return the units that these problems share.

    Only the paper's kind of problem has any: Burgers' equation, periodic from x = 0.
    """
    kinds = {(problem.equation, problem.boundary, problem.x_min) for problem in problems}
    return PAPERS_UNITS if kinds == {("burgers", "periodic", 0.0)} else Units()
