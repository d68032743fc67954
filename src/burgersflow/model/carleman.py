"""Carleman linearization of a polynomial ODE, and all its time steps as one padded linear system.

The powers y = (v, v^⊗2, ..., v^⊗alpha) obey the linear ODE dy/dt = A(t) y + b(t), once the powers
above alpha are dropped. By the product rule, F_k takes order j + k - 1 to order j. A(t) is a fixed
part, plus g(t) times a part for each product of the forcing.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_array, csr_array, eye_array, kron

from burgersflow.model.layout import Layout
from burgersflow.model.linear import LinearSystem
from burgersflow.model.ode import MAX_SAMPLED_POINTS, PolynomialODE
from burgersflow.model.scheme import ends_of_a_step
from burgersflow.values.arrays import Integers, Reals

NOTHING_TO_PREPARE = "the initial condition and the forcing vanish at every point of the grid"
_FAR = 10
"""A scale is far from the suitable one if either is more than this many times the other."""
_MOST_GROWTH = 100
"""Or if that ratio, taken once for each Carleman order above the first, comes to more than this."""
_FINGERPRINT_DIGITS = 8
"""Processors round sin and exp differently, and must yet agree on a system's fingerprint."""
_FINGERPRINT_LEVELS = 64


def lift(operator: csr_array, order: int) -> csr_array:
    """The product rule on v^⊗order: the sum over l of I^⊗l ⊗ operator ⊗ I^⊗(order - l - 1)."""
    n = operator.shape[0]
    lifted = csr_array((n**order, n ** (order - 1) * operator.shape[1]))
    for left in range(order):
        before, after = eye_array(n**left), eye_array(n ** (order - left - 1))
        lifted += kron(kron(before, operator, format="csr"), after, format="csr")
    return lifted


def _rounded_bytes(values: Reals) -> bytes:
    """The peak of some samples and their ratios to it, without their last digits."""
    finite = np.nan_to_num(np.atleast_1d(values), posinf=0, neginf=0)
    peak = np.abs(finite).max() or 1.0
    ratios = np.round(finite / peak, _FINGERPRINT_DIGITS) + 0.0  # which turns -0.0 into 0.0
    return f"{peak:.{_FINGERPRINT_DIGITS}g}".encode() + ratios.tobytes()


@dataclass(frozen=True)
class CarlemanSystem(LinearSystem):
    """The paper's L^(e) Y^(e) = B^(e): the initial condition, and the steps to each later level.

    Attributes:
        ode: The ODE that is linearized.
        alpha: The order at which the powers of v are truncated.
        n_t: The number of time levels, the initial one included; a power of two.
        dt: The time step.
        scheme: The name of the time scheme.
    """

    ode: PolynomialODE
    alpha: int
    n_t: int
    dt: float
    scheme: str
    problem: Any = field(default=None, compare=False, repr=False)

    @cached_property
    def layout(self) -> Layout:
        """Where the time level, the Carleman order and the factors of v sit in an index of Y."""
        return Layout(self.n_t.bit_length() - 1, self.ode.space.bits, self.alpha)

    @property
    def num_qubits(self) -> int:
        return self.layout.num_qubits

    @property
    def rough_condition_number(self) -> float:
        """That of the time differences alone."""
        return self.n_t

    @property
    def slot_size(self) -> int:
        """The length of v."""
        return self.ode.space.size

    @property
    def carleman_size(self) -> int:
        """The length of y, which is n + n^2 + ... + n^alpha if that of v is n."""
        return sum(self.slot_size**order for order in range(1, self.alpha + 1))

    @property
    def unpadded_size(self) -> int:
        """The number of unknowns, without the padding."""
        return self.n_t * self.carleman_size

    @property
    def level_size(self) -> int:
        """The number of entries that Y has for each time level, with the padding."""
        return 1 << self.layout.time.start

    @property
    def t(self) -> Reals:
        """The time levels."""
        return self.dt * np.arange(self.n_t, dtype=np.float64)

    @property
    def t_final(self) -> float:
        """The last time level, to 15 digits, so that it reads as it was given."""
        return float(f"{(self.n_t - 1) * self.dt:.15g}")

    def describe(self) -> str:
        return f"{self.ode.space.describe()}, n_t = {self.n_t}, alpha = {self.alpha}"

    def coarsened(self, n_t: int) -> "CarlemanSystem":
        """The system on half the points along each axis, and on `n_t` levels to the same time."""
        dt = self.dt if n_t == self.n_t else self.dt * (self.n_t - 1) / (n_t - 1)
        return replace(self, ode=self.ode.coarsened(), n_t=n_t, dt=dt, problem=None)

    def live_indices(self) -> Integers:
        """Where each entry of y sits in one padded time level."""
        n, alpha = self.slot_size, self.alpha
        return np.concatenate([j * n**alpha + np.arange(n ** (j + 1)) for j in range(alpha)])

    def initial_powers(self) -> Reals:
        """y at t = 0."""
        powers = [self.ode.initial()]
        while len(powers) < self.alpha:
            powers.append(np.outer(powers[-1], powers[0]).ravel())
        return np.concatenate(powers)

    def times_at(self, lag: int) -> Reals:
        """For the step to each level m from 1 up, the time of the level m - `lag`."""
        return self.t[1 - lag : self.n_t - lag]

    def step_weights(self) -> Reals:
        """weights[forcing, m]: dt times the scheme's mean of g over the step to level m.

        That step's right-hand side is the sum of these times the forcings' profiles, in order 1.
        Level 0 takes no step, so its weights are 0.
        """
        weights = np.zeros((len(self.ode.forcings), self.n_t))
        for row, forcing in zip(weights, self.ode.forcings, strict=True):
            for lag, weight in ends_of_a_step(self.scheme):
                row[1:] += weight * self.dt * forcing.g(self.times_at(lag))
        return weights

    def _lifted_blocks(self, parts: dict[int, csr_array]) -> csr_array:
        """The matrix on y in which each F_k of `parts` takes order j + k - 1 to order j."""
        orders, n = range(1, self.alpha + 1), self.slot_size

        def block(row: int, column: int) -> csr_array:
            part = parts.get(column - row + 1)
            return csr_array((n**row, n**column)) if part is None else lift(part, row)

        return block_array([[block(j, k) for k in orders] for j in orders], format="csr")

    def carleman_matrix(self) -> csr_array:
        """The fixed part of A, with the lifted F1 on its block diagonal and the others above."""
        kept = [degree for degree in self.ode.degrees if degree <= self.alpha]
        return self._lifted_blocks({degree: self.ode.matrix(degree) for degree in kept})

    def _all_steps(self, place: Callable[[csr_array], csr_array]) -> csr_array:
        """The matrix of y^0 = y(0) and of the scheme's steps. `place` may pad each part of A."""
        self.require_matrix_size()
        n_t, fixed = self.n_t, place(self.carleman_matrix())
        forced = [
            (forcing, place(self._lifted_blocks({0: csr_array(forcing.profile[:, None])})))
            for forcing in self.ode.forcings
        ]
        difference = eye_array(n_t) - eye_array(n_t, k=-1)
        matrix = kron(difference, eye_array(fixed.shape[0]), format="csr")
        for lag, weight in ends_of_a_step(self.scheme):
            rows = np.arange(1, n_t)  # level 0 is given, and takes no step
            parts = [(np.ones(n_t - 1), fixed)]
            parts += [(forcing.g(self.times_at(lag)), part) for forcing, part in forced]
            for factors, part in parts:
                levels = csr_array((weight * factors, (rows, rows - lag)), shape=(n_t, n_t))
                matrix = matrix - kron(levels, self.dt * part, format="csr")
        matrix = csr_array(matrix)
        matrix.eliminate_zeros()
        return matrix

    def unpadded_matrix(self) -> csr_array:
        """The paper's L, before zero padding."""
        return self._all_steps(lambda part: part)

    def matrix(self) -> csr_array:
        """The paper's L^(e), in which each order is padded with zeros to the size of the last."""

        def padded(part: csr_array) -> csr_array:
            entries, live = part.tocoo(), self.live_indices()
            places = live[entries.row], live[entries.col]
            return csr_array((entries.data, places), shape=(self.level_size, self.level_size))

        return self._all_steps(padded)

    def rhs(self) -> Reals:
        """The paper's B^(e): the padded y at level 0, and the forcing at the later levels."""
        self.require_matrix_size()
        rhs = np.zeros((self.n_t, self.level_size))
        rhs[0, self.live_indices()] = self.initial_powers()
        for weights, forcing in zip(self.step_weights(), self.ode.forcings, strict=True):
            rhs[:, : self.slot_size] += np.outer(weights, forcing.profile)
        if not rhs.any():
            raise ValueError(NOTHING_TO_PREPARE)
        return rhs.ravel()

    def wanted_part(self, vector: NDArray[Any]) -> NDArray[Any]:
        """The first Carleman order, as v[time level, index]."""
        return vector.reshape(self.n_t, -1)[:, : self.slot_size]

    def decode(self, vector: NDArray[Any]) -> Reals:
        """The fields at each time level, from the real part of the first Carleman order."""
        return self.ode.decode(self.wanted_part(vector).real)

    def relative_error_bound(self, answer: Reals, distance: float) -> float | None:
        """The true answer is at least as long as its level 0, and as `answer` less its error."""
        error = self.ode.scale * float(np.linalg.norm(self.ode.fields.matrix, 2)) * distance
        start = self.ode.decode(self.ode.initial())
        shortest = max(np.linalg.norm(start), np.linalg.norm(answer) - error)
        return error / float(shortest) if shortest > 0 else None

    def error_magnification(self, vector: NDArray[Any], error: float) -> float:
        """About scale |matrix| |v| / |u|, which is large where u is small beside its pivot."""
        matrix, offset = self.ode.fields.matrix, self.ode.fields.offset
        if error >= 1 or (not offset.any() and np.array_equal(matrix, np.eye(len(matrix)))):
            return 1.0
        distance = error / (1 - error) * float(np.linalg.norm(self.wanted_part(vector)))
        bound = self.relative_error_bound(self.decode(vector), distance)
        return max((1.0 if bound is None else bound) / error, 1.0)

    def scaling_cautions(self) -> list[str]:
        """A sentence, if `scale` is far from what `auto` gives, and that harms a solver."""
        if self.alpha == 1:  # the scale then only multiplies the right-hand side
            return []
        try:
            scale, auto = self.ode.scale, self.ode.suitable_scale()
        except ValueError:  # the data is zero or not finite, which is refused elsewhere
            return []
        if auto / scale > min(_FAR, _MOST_GROWTH ** (1 / (self.alpha - 1))):
            harm = (
                "the higher Carleman orders outweigh the velocity, which can be wrong even at a "
                "fidelity near 1"
            )
        elif auto / scale < 1 / _FAR and self.ode.nonlinear_degrees:
            harm = "the quadratic term is magnified, and the condition number with it"
        else:
            return []
        return [
            f"scale = {scale:g} is far from the {auto:g} that suits the size of u: {harm}; set "
            "`scale: auto`"
        ]

    def fingerprint(self) -> str:
        """A hash of the ODE's terms and data, and of the steps. It builds no matrix.

        Data that cannot be sampled is left out, since no result can rest on it.
        """
        ode = self.ode
        settings = (
            ode.space,
            ode.terms,
            ode.scale,
            ode.fields.names,
            self.alpha,
            self.n_t,
            self.dt,
            self.scheme,
        )
        digest = hashlib.sha256(repr(settings).encode())
        digest.update(_rounded_bytes(np.append(ode.fields.matrix, ode.fields.offset)))
        times = np.linspace(0, self.t_final, min(self.n_t, _FINGERPRINT_LEVELS))
        with suppress(ValueError):
            for coefficient in dict.fromkeys(term.coefficient for term in ode.terms):
                digest.update(_rounded_bytes(coefficient.values) if coefficient else b"")
            for forcing in ode.forcings:
                digest.update(_rounded_bytes(forcing.profile))
                digest.update(_rounded_bytes(np.asarray(forcing.unchecked_g(times))))
            if self.slot_size <= MAX_SAMPLED_POINTS:
                digest.update(_rounded_bytes(ode.initial()))
        return digest.hexdigest()


def as_carleman(system: LinearSystem, needed_by: str) -> CarlemanSystem:
    """The system itself, for something that rests on the Carleman structure; else a ValueError."""
    if not isinstance(system, CarlemanSystem):
        raise ValueError(f"{needed_by} needs the Carleman system of a differential equation")
    return system
