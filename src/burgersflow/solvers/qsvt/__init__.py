"""Solve the linear system by a quantum singular value transformation (QSVT).

A is the matrix over its subnormalisation, so its singular values lie between a *gap* and 1. A
circuit that alternates A's block encoding with phases applies a polynomial to them. docs/qsvt.md
gives the two methods. Read the modules in this order:

1. `polynomials` are the two polynomials, and `phases` turns one into a circuit's angles.
2. `sizes` guesses the solution's norm, and `design` makes all choices from a tolerance.
3. `attempt` builds and counts the circuit, and `engines` finds its outcome.
4. `solver` runs that until the tolerance is certified, and `api` and `plug` offer it.
"""
