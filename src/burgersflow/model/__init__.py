"""The core: a polynomial ODE, its Carleman linearization, and the linear system for a solver.

Nothing here knows how a problem was typed. Read the modules in this order:

1. `space` is the fields and the grid, and `ode` is dv/dt = F0(t) + F1 v + F2 v ⊗ v + ... on them.
2. `linear` is what every linear system offers, and `carleman` is that of an ODE, with its
   `layout` of registers and its time `scheme`.
3. `stepping` applies and inverts that matrix without building it. `classical` then gives the
   solution that scores a run, and `conditioning` the extreme singular values.
4. `entries` states the matrix a second time, to verify circuits against.
"""
