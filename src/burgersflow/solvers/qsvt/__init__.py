"""Solve the linear system by a quantum singular value transformation (QSVT).

A is the matrix over its subnormalisation, so its singular values lie between a *gap* and 1. A
circuit that alternates A's block encoding with phases applies a polynomial to them. docs/qsvt.md
gives the two methods. Read the modules in this order:

1. `polynomials` are the two polynomials, and `phases` turns one into a circuit's angles.
2. `design` makes all choices from a tolerance and a guess of the solution's norm.
3. `circuit` builds and counts the circuit of one attempt, and `engines` finds its outcome.
4. `solver` runs that until the tolerance is certified, and `api` and `adapter` offer it.
"""
