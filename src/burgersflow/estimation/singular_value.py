"""The smallest singular value of a system that is too large to measure it.

It is measured on a *stand-in* with fewer levels, points and orders, and carried over:

- It falls as 1 / n_t.
- A finer grid has more pairs of Fourier modes that drive the order below. The stand-in's nonlinear
  terms are strengthened until they drive it as hard as the system's do.
- Each further Carleman order lowers it by about the same factor.
"""

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.conditioning import sigma_min
from burgersflow.model.ode import PolynomialODE, StencilTerm
from burgersflow.model.space import Space
from burgersflow.values.arrays import Amplitudes, Reals

_MOST_ENTRIES = 150_000
"""Of a stand-in. Lanczos takes a second or two on so many."""
_FORCED_SLOWDOWN = 4
_FEWEST_POINTS = 8
"""A stand-in gives up orders before it goes below these points in all, or below 4 on an axis."""
_RESPONSE_TIME = 0.6
"""The share of the final time over which the most amplified input acts, about 2 / pi.

On its way down to the first order, each of the alpha - 1 steps has only a part of that time.
Dividing it by the root of their number fits the measured values best.
"""


def _frozen_weight(term: StencilTerm) -> float:
    """A term's weight with its coefficient at a typical value, or 0 if it acts only at an end."""
    if any(
        len(span) == 1 and any(f.offset[k] for f in term.factors)
        for k, span in enumerate(term.region)
    ):
        return 0.0
    values = term.coefficient.values if term.coefficient else np.ones(1)
    return term.weight * float(values.mean() if term.degree == 1 else np.sqrt(np.mean(values**2)))


def _symbol(ode: PolynomialODE, degree: int, angles: list[Reals]) -> Amplitudes:
    """F_degree[mode, row's field, factors' fields] on Fourier modes, given as angles[mode, axis].

    There is a list of modes for its first factor and, unless it is linear, one for its last.
    """
    shape = (len(ode.space.fields),) * (1 + len(angles))
    by_offsets: dict[tuple[tuple[int, ...], ...], Reals] = defaultdict(partial(np.zeros, shape))
    for term in ode.terms_of(degree):
        fields, offsets = zip(*(term.factors[0], term.factors[-1])[: len(angles)], strict=True)
        by_offsets[offsets][term.field, *fields] += _frozen_weight(term)
    phases = [np.exp(1j * sum(map(np.dot, angles, offsets))) for offsets in by_offsets]
    weights = np.reshape(list(by_offsets.values()), (-1, *shape))
    return np.tensordot(np.reshape(phases, (-1, len(angles[0]))).T, weights, 1)


def _coupling(ode: PolynomialODE, degree: int, time: float) -> float:
    """How strongly F_degree drives a Fourier mode, from all the pairs of modes that add up to it.

    This is a von Neumann analysis, as if each axis were periodic and each coefficient constant.
    Each mode responds as 1 / (1 - time * its rate). The driven mode is the most responsive of those
    along the axes and the diagonals.
    """
    sizes = np.array(ode.space.grid_shape)
    modes = np.indices(ode.space.grid_shape).reshape(len(sizes), -1).T
    angles = 2 * np.pi * modes / sizes
    linear = time * _symbol(ode, 1, [angles])
    rates, vectors = np.linalg.eig(linear)
    growth = max(rates.real.max(), 0)  # which the stand-in shares, so that it is left out here
    steps = np.unique(np.round(np.sqrt(2) ** np.arange(2 * int(sizes.max()).bit_length()))).astype(
        int
    )
    rays = product(steps, product((0, 1), repeat=len(sizes)))
    strongest = 0.0
    for driven in {tuple(np.minimum(step * np.array(ray), sizes // 2)) for step, ray in rays}:
        partners = np.ravel_multi_index(tuple((driven - modes).T), sizes, mode="wrap")
        drive = _symbol(ode, degree, [angles, angles[partners]])
        drive = vectors.transpose(0, 2, 1)[:, None] @ drive @ vectors[partners][:, None]
        drive /= (1 + 2 * growth - rates[:, :, None] - rates[partners][:, None, :])[:, None]
        damping = (1 + growth) * np.eye(linear.shape[1]) - linear[
            np.ravel_multi_index(driven, sizes)
        ]
        response = np.linalg.inv(damping) @ drive.reshape(*drive.shape[:2], -1)
        strongest = max(strongest, float(np.linalg.norm(response)))
    return strongest / math.sqrt(len(modes))


def _pooled(vector: Reals, space: Space, coarse: Space) -> Reals:
    """A vector on a coarser grid, where each point holds the norm of those that it replaces."""
    blocks = [
        n
        for fine, size in zip(space.grid_shape, coarse.grid_shape, strict=True)
        for n in (size, fine // size)
    ]
    values, within = (
        space.unflatten(vector).reshape(-1, *blocks),
        tuple(range(2, len(blocks) + 1, 2)),
    )
    return coarse.flatten(np.copysign(np.sqrt((values**2).sum(within)), values.sum(within)))


def _on_fewer_points(system: CarlemanSystem, space: Space) -> CarlemanSystem:
    """The system on a coarser grid, with its forcing and nonlinear terms as strong as before."""
    ode, time = system.ode, _RESPONSE_TIME * system.t_final / max(system.alpha - 1, 1) ** 0.5
    if space == ode.space:
        return system
    coarse, gains = ode.on_grid(space), {1: 1.0}
    for degree in coarse.nonlinear_degrees:
        weaker = _coupling(coarse, degree, time) if degree <= system.alpha else 0
        gains[degree] = (_coupling(ode, degree, time) / weaker) ** (degree - 1) if weaker else 1
    terms = tuple(replace(term, weight=gains[term.degree] * term.weight) for term in coarse.terms)
    forcings = [replace(f, profile=_pooled(f.profile, ode.space, space)) for f in ode.forcings]
    return replace(
        system, ode=replace(coarse, terms=terms, sample_forcings=partial(tuple, forcings))
    )


def _coarser_spaces(space: Space) -> list[Space]:
    """The space, and then each with its longest axis halved, down to the least that is a grid."""
    spaces = [space]
    while halvable := [a for a in space.axes if a.size > (2 if a.boundary.periodic else 4)]:
        longest = max(reversed(halvable), key=lambda axis: axis.size)
        axes = (a.with_size(a.size // 2) if a is longest else a for a in space.axes)
        spaces.append(space := replace(space, axes=tuple(axes)))
    return spaces


def _finest_that_fits(system: CarlemanSystem, alpha: int) -> Space | None:
    """The finest grid on which a stand-in of this order is small enough."""
    slowdown = _FORCED_SLOWDOWN if system.ode.forcings and alpha > 1 else 1
    spaces = _coarser_spaces(system.ode.space)
    return next((s for s in spaces if slowdown * system.n_t * s.size**alpha <= _MOST_ENTRIES), None)


def _sees_enough(space: Space | None, whole: Space) -> bool:
    fewest = min(max(_FEWEST_POINTS, 4 ** len(whole.axes)), math.prod(whole.grid_shape))
    return space is not None and math.prod(space.grid_shape) >= fewest


def _log_sigma_min(system: CarlemanSystem, alpha: int) -> float:
    return math.log(sigma_min(replace(system, alpha=alpha)))


def extrapolated_sigma_min(system: CarlemanSystem, levels: int = 8) -> float:
    """The smallest singular value, from that of a stand-in with at most so many time levels."""
    if system.n_t > levels:
        shorter = replace(
            system, n_t=levels, dt=system.t_final / (levels - 1), scheme="crank-nicolson"
        )
        return extrapolated_sigma_min(shorter, levels) * (levels + 1 / 2) / (system.n_t + 1 / 2)
    alpha, whole = system.alpha, system.ode.space
    while alpha > 2 and not _sees_enough(_finest_that_fits(system, alpha), whole):
        alpha -= 1
    coarsest = _coarser_spaces(whole)[-1]
    stand_in = _on_fewer_points(system, _finest_that_fits(system, alpha) or coarsest)
    value = _log_sigma_min(stand_in, alpha)
    if missing := system.alpha - alpha:
        value += missing * min(value - _log_sigma_min(stand_in, alpha - 1), 0)
    if alpha > 1 and stand_in is not system:  # modes may grow that the stand-in does not have
        linear = _on_fewer_points(
            replace(system, alpha=1), _finest_that_fits(system, 1) or coarsest
        )
        value += system.alpha * min(_log_sigma_min(linear, 1) - _log_sigma_min(stand_in, 1), 0)
    return math.exp(value)
