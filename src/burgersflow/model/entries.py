"""Single rows and columns of the padded matrix at any size, with no matrix.

These come straight from the product rule on a monomial u_a u_b ..., and share nothing with the
decompositions. An entry may be listed in several parts, which add; each part is an exact float.
"""

from collections.abc import Iterator, Sequence

from burgersflow.model.problem import Problem

Parts = Iterator[tuple[int, float]]


class Entries:
    """The entries of one problem's matrix. A monomial lists its grid points from slot 0 up."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        layout = problem.layout
        self._slot_bits, self._order, self._time = layout.slot_bits, layout.order, layout.time

    def index(self, time: int, monomial: Sequence[int]) -> int:
        """Where a monomial sits at a time step. Grid points wrap around."""
        n_x, bits = self._problem.n_x, self._slot_bits
        slots = sum(point % n_x << k * bits for k, point in enumerate(monomial))
        return time << self._time.start | (len(monomial) - 1) << self._order.start | slots

    def _split(self, index: int) -> tuple[int, list[int]]:
        """The time and monomial of an index; the monomial is empty where A does not act."""
        time, rest = divmod(index, 1 << self._time.start)
        order, slots = divmod(rest, 1 << self._order.start)
        bits = self._slot_bits
        if not time or order >= self._problem.alpha or slots >> (order + 1) * bits:
            return time, []
        return time, [(slots >> k * bits) % self._problem.n_x for k in range(order + 1)]

    def _symmetric(self, index: int, time: int, monomial: list[int]) -> Parts:
        """The identity and the diffusion."""
        yield index, 1.0
        number = self._problem.diffusion_number
        for k, point in enumerate(monomial):
            yield index, 2 * number
            for side in (1, -1):
                yield self.index(time, [*monomial[:k], point + side, *monomial[k + 1 :]]), -number

    def row(self, index: int) -> Parts:
        """(column, value) for one row."""
        time, monomial = self._split(index)
        yield from self._symmetric(index, time, monomial)
        if time:
            yield index - (1 << self._time.start), -1.0
        if len(monomial) < self._problem.alpha:
            for k, point in enumerate(monomial):
                for side in (1, -1):
                    longer = [*monomial[:k], point + side, *monomial[k:]]
                    yield self.index(time, longer), side * self._problem.advection_number

    def column(self, index: int) -> Parts:
        """(row, value) for one column."""
        time, monomial = self._split(index)
        yield from self._symmetric(index, time, monomial)
        if time + 1 < self._problem.n_t:
            yield index + (1 << self._time.start), -1.0
        for k in range(len(monomial) - 1):
            for side in (1, -1):
                if monomial[k] == (monomial[k + 1] + side) % self._problem.n_x:
                    shorter = [*monomial[:k], *monomial[k + 1 :]]
                    yield self.index(time, shorter), side * self._problem.advection_number
