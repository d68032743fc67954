"""The lattice Boltzmann equation in continuous time, as in Li et al. (arXiv:2303.16550).

Each population f_a streams with its lattice velocity c_a, and relaxes towards an equilibrium. The
unknowns are g_a = f_a - w_a, the departures from a fluid at rest. With the density's excess
r = Σ g_a and the momentum j = Σ c_a g_a,

    dg_a/dt = -c_a·∇g_a + (w_a (r + 3 c_a·j + 4.5 (c_a·j)² - 1.5 j²) - g_a) / τ,      τ = 3 nu.

The equilibrium takes the density as 1 wherever it multiplies the velocity (He and Luo's
incompressible model). So the equation is quadratic, and j is the velocity.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from burgersflow.values.arrays import Reals

VISCOSITY_PER_RELAXATION_TIME = 1 / 3
"""The squared speed of sound."""


@dataclass(frozen=True)
class Lattice:
    """A set of lattice velocities, whose components are 0, 1 or -1.

    Attributes:
        dimension: The number of axes.
        weight_by_speed: The weight w_a of a velocity with 0, 1, ... components that are not zero.
    """

    dimension: int
    weight_by_speed: tuple[float, ...]

    @cached_property
    def velocities(self) -> Reals:
        """c[population, axis], the slowest first."""
        every = sorted(product((0, 1, -1), repeat=self.dimension), key=np.count_nonzero)
        return np.array(
            [c for c in every if np.count_nonzero(c) < len(self.weight_by_speed)], float
        )

    @cached_property
    def weights(self) -> Reals:
        """w[population]."""
        return np.array([self.weight_by_speed[np.count_nonzero(c)] for c in self.velocities])

    @property
    def populations(self) -> tuple[str, ...]:
        """The names of the unknowns."""
        return tuple(f"g{a}" for a in range(len(self.weights)))

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the density and of the velocity's components."""
        return ("rho", *"uvw"[: self.dimension])

    @property
    def moments(self) -> Reals:
        """The matrix that takes the populations g to (r, j)."""
        return np.vstack([np.ones(len(self.weights)), self.velocities.T])

    @property
    def at_rest(self) -> Reals:
        """The density and the velocity where all g are 0."""
        return np.array([1.0, *[0.0] * self.dimension])

    @cached_property
    def linear_equilibrium(self) -> Reals:
        """The matrix that takes (r, j) to the linear part of the equilibrium."""
        return self.weights[:, np.newaxis] * self.moments.T * [1, *[3] * self.dimension]

    @cached_property
    def quadratic_equilibrium(self) -> Reals:
        """Q[population, axis, axis], for the part j·Q_a·j of the equilibrium."""
        c = self.velocities
        shape = 4.5 * np.einsum("ai,ak->aik", c, c) - 1.5 * np.eye(self.dimension)
        return np.asarray(self.weights[:, np.newaxis, np.newaxis] * shape)

    def equilibrium(self, fields: Reals) -> Reals:
        """g[population, ...] in equilibrium with the density and velocity fields[field, ...]."""
        excess, j = np.concatenate([fields[:1] - 1, fields[1:]]), fields[1:]
        linear = np.tensordot(self.linear_equilibrium, excess, 1)
        return np.asarray(
            linear + np.einsum("aik,i...,k...->a...", self.quadratic_equilibrium, j, j)
        )

    def collisions(self, nu: float) -> tuple[Reals, Reals]:
        """The collision's weights [a, b] of g_b, and [a, b, c] of g_b g_c, in dg_a/dt."""
        if not nu > 0:
            raise ValueError(
                "lattice Boltzmann relaxes at the rate 1 / (3 nu), so nu must be above 0"
            )
        rate, c = VISCOSITY_PER_RELAXATION_TIME / nu, self.velocities
        linear = self.linear_equilibrium @ self.moments - np.eye(len(c))
        return rate * linear, rate * np.einsum("aik,bi,ck->abc", self.quadratic_equilibrium, c, c)

    def streaming(self) -> dict[str, str]:
        """-c_a·∇g_a of each population, as a formula."""
        return {
            name: "0" + "".join(f" - {k:g}*{name}_{x}" for x, k in zip("xyz", c, strict=False) if k)
            for name, c in zip(self.populations, self.velocities, strict=True)
        }

    def describe(self, axes: str) -> dict[str, str]:
        """The equation in short, for titles and lists. It is not parsed."""
        return {"f": "-c.grad(f) + (f_eq - f)/(3*nu)"}


LATTICES = {
    "d1q3": Lattice(1, (2 / 3, 1 / 6)),
    "d2q9": Lattice(2, (4 / 9, 1 / 9, 1 / 36)),
    "d3q19": Lattice(3, (1 / 3, 1 / 18, 1 / 36)),
}
