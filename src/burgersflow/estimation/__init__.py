"""From a PDE and a tolerance to the cheapest QSVT solve, and its price.

This is planning, and no solver: it solves the problem classically wherever it can, to know each
candidate's error and its success probability. Read the modules in this order:

1. `resolution` finds how many grid points and time levels resolve the flow.
2. `discretisation` finds a candidate's error against the PDE.
3. `survey` finds its smallest singular value and the size of its solution.
4. `price` turns those into T gates.
5. `search` tries the candidates within `limits`, the most promising first.
6. `api` reports the cheapest, beside the work of `direct`, a classical solve.
"""
