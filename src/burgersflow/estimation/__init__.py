"""From a PDE and a tolerance to the cheapest QSVT solve, and its price.

This is planning, and no solver: it solves the problem classically wherever it can, to know each
candidate's error and its chance of success. Read the modules in this order:

1. `discretisation` finds a candidate's error against the PDE.
2. `survey` finds its smallest singular value and the size of its solution.
3. `price` turns those into T gates.
4. `search` tries the candidates, the most promising first.
5. `api` reports the cheapest, beside the work of `direct`, a classical solve.
"""
