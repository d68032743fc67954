"""From a PDE and a tolerance to the cheapest QSVT solve, and its price.

This is planning, and no solver: it solves the problem classically wherever it can, to know each
candidate's error and its success probability. Read the modules in this order:

1. `candidates` says what is chosen, `pivots` which pivots are tried, and `limits` up to what size.
2. `resolution` finds how many grid points and time levels resolve the flow.
3. `discretisation` finds a candidate's error against the PDE.
4. `survey` finds the size of its solution and its smallest `singular_value`.
5. `price` turns those into T gates.
6. `search` tries the candidates, the most promising first, and `refusals` says why none will do.
7. `observable` refines the cheapest until it gives one `quantity`, if that is asked for.
8. `api` reports the price, beside the work of a `classical` solve.
"""
