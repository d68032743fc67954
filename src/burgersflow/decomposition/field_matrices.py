"""Gather the stencil terms that differ only in their fields, and load their small matrix whole.

The weights of such terms form a matrix W[row's field, factor's field], with one more index for each
further factor. Weight by weight, it takes a term for each entry. Two kinds take far fewer:

- The diagonal of a linear term's matrix is one term, such as a diffusion that acts on every field,
  or the streaming of lattice Boltzmann.
- A multiple of the identity plus a matrix of low rank, such as a collision, takes one term for the
  identity and one for each outer product of vectors.

The choice does not look at the size of the grid.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from burgersflow.model.ode import StencilTerm
from burgersflow.model.space import Space
from burgersflow.values.arrays import Reals

_ROTATIONS_PER_TERM = 4
"""About so many rotations take as many T gates as one permutation term on a fine grid."""
_ROUNDING = 1e-13
_WIDEST_RANGE = 1e6
"""Weights that differ by more than this factor would lose digits in a sum of outer products."""


class FieldPart(NamedTuple):
    """A part of a matrix of weights that makes one term of the decomposition.

    Attributes:
        stencil: Its weight, offsets, region and coefficient; and for a single entry, its fields.
        diagonal: For a diagonal, the entry of each field that has one, over the weight.
        vectors: For an outer product, its unit vectors: that of the row, then those of the factors.
        number: Which of its matrix's outer products it is.
    """

    stencil: StencilTerm
    diagonal: dict[int, float] | None = None
    vectors: tuple[Reals, ...] = ()
    number: int = 0


def _on_field_zero(stencil: StencilTerm, weight: float) -> StencilTerm:
    factors = tuple(factor._replace(field=0) for factor in stencil.factors)
    return replace(stencil, weight=weight, field=0, factors=factors)


def _diagonal(stencils: Sequence[StencilTerm]) -> FieldPart:
    """Some entries on the diagonal, as one part with the largest of their weights."""
    if len(stencils) == 1:
        return FieldPart(stencils[0])
    largest = max(stencils, key=lambda stencil: abs(stencil.weight))
    return FieldPart(largest, {each.field: each.weight / largest.weight for each in stencils})


def _by_entries(stencils: Sequence[StencilTerm]) -> list[FieldPart]:
    """The diagonal, and each other entry.

    A term has only one factor for its rows. If a coefficient in space is that factor, the diagonal
    takes a part for each of its values.
    """
    diagonals, others = defaultdict(list), []
    for stencil in stencils:
        if [factor.field for factor in stencil.factors] == [stencil.field]:
            diagonals[stencil.weight if stencil.coefficient else None].append(stencil)
        else:
            others.append(FieldPart(stencil))
    return [*map(_diagonal, diagonals.values()), *others]


def _basis(weights: Reals, index: int) -> list[Reals]:
    """An orthonormal basis of the vectors that the weights form along one of their indices.

    It comes from Gram-Schmidt. Singular vectors would be arbitrary where singular values are equal,
    as a lattice's symmetry makes them, and would then differ from one machine to the next.
    """
    vectors = np.moveaxis(weights, index, -1).reshape(-1, len(weights))
    basis, rounding = [], _ROUNDING * np.abs(weights).max()
    while (lengths := np.linalg.norm(vectors, axis=1)).max() > rounding:
        first = np.argmax(lengths > 0.7 * lengths.max())  # a long one, whichever way ties round
        basis.append(vectors[first] / lengths[first])
        vectors = vectors - np.outer(vectors @ basis[-1], basis[-1])
    return basis


def _outer_products(like: StencilTerm, weights: Reals) -> Iterator[FieldPart]:
    """The weights as a sum of outer products, one for each choice of the factors' basis vectors."""
    bases = [_basis(weights, index) for index in range(1, weights.ndim)]
    for number, factors in enumerate(product(*bases)):
        row = weights
        for vector in reversed(factors):
            row = row @ vector
        if (length := float(np.linalg.norm(row))) > _ROUNDING * np.abs(weights).max():
            yield FieldPart(_on_field_zero(like, length), None, (row / length, *factors), number)


def _by_rank(stencils: Sequence[StencilTerm], count: int) -> Iterator[list[FieldPart]]:
    """The ways to write the weights of `count` fields with outer products."""
    like = stencils[0]
    weights = np.zeros((count,) * (like.degree + 1))
    for stencil in stencils:
        weights[stencil.field, *(factor.field for factor in stencil.factors)] = stencil.weight
    yield list(_outer_products(like, weights))
    if like.degree == 1:  # an eigenvalue that more than half of them share is their median
        shift = float(np.median(np.linalg.eigvals(weights).real))
        identity = FieldPart(_on_field_zero(like, shift), dict.fromkeys(range(count), 1.0))
        yield [identity, *_outer_products(like, weights - shift * np.eye(count))]


def _cheapest(stencils: Sequence[StencilTerm], count: int) -> list[FieldPart]:
    """The parts of one matrix of `count` fields that take the fewest gates."""
    tree = 2 * ((1 << (count - 1).bit_length()) - 1)  # its rotations under SELECT's control

    def cost(parts: list[FieldPart]) -> float:
        return sum(1 + len(part.vectors) * tree / _ROTATIONS_PER_TERM for part in parts)

    entries, sizes = _by_entries(stencils), np.abs([stencil.weight for stencil in stencils])
    sizes = sizes[sizes > _ROUNDING * np.median(sizes)]  # the others are zeros, badly rounded
    one_product = 1 + (stencils[0].degree + 1) * tree / _ROTATIONS_PER_TERM
    if len(entries) <= one_product or max(sizes) > _WIDEST_RANGE * min(sizes):
        return entries
    return min([entries, *_by_rank(stencils, count)], key=cost)


def field_parts(stencils: Iterable[StencilTerm], space: Space) -> list[FieldPart]:
    """Parts that add up to some stencil terms. For a single field they are those terms."""
    matrices = defaultdict(list)
    for stencil in stencils:
        matrices[_on_field_zero(stencil, 1.0)].append(stencil)
    return [part for each in matrices.values() for part in _cheapest(each, len(space.fields))]
