"""Single rows and columns of the padded matrix at any size, with no matrix.

These come straight from the product rule on a monomial u_a u_b ..., and share nothing with the
decompositions. An entry may be listed in several parts, which add; each part is an exact float.
"""

from collections.abc import Iterator, Sequence

from burgersflow.model.problem import Problem

EntryParts = Iterator[tuple[int, float]]
"""Pairs of an index and a value. The values of one index add up to its entry."""
_SIDES = (1, -1)  # the right and the left neighbour of a grid point


class Entries:
    """The entries of one problem's matrix.

    A monomial such as u_3 u_0 is the list of its grid points, from slot 0 up: [3, 0]. The matrix
    has a row and a column for each monomial at each time level, and others that are padding.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        # By how much the index grows with one more in a slot, in the order, and in the time.
        self._slot_strides = [problem.n_x**slot for slot in range(problem.alpha)]
        self._order_stride: int = 2**problem.layout.order.start
        self._time_stride: int = 2**problem.layout.time.start

    def index(self, time: int, monomial: Sequence[int]) -> int:
        """Where a monomial sits at a time level. Grid points wrap around."""
        n_x, strides = self._problem.n_x, self._slot_strides
        slots: int = sum((point % n_x) * strides[slot] for slot, point in enumerate(monomial))
        return time * self._time_stride + (len(monomial) - 1) * self._order_stride + slots

    def _split(self, index: int) -> tuple[int, list[int]]:
        """The time level and the monomial of an index.

        The monomial is empty where A does not act: at time 0, and in the padding.
        """
        time, rest = divmod(index, self._time_stride)
        order_register, slots = divmod(rest, self._order_stride)
        n_x, order = self._problem.n_x, order_register + 1
        if time == 0 or order > self._problem.alpha or slots >= n_x**order:
            return time, []
        return time, [(slots // stride) % n_x for stride in self._slot_strides[:order]]

    def _symmetric(self, index: int, time: int, monomial: list[int]) -> EntryParts:
        """The parts that a row and its column share: the identity, and the diffusion."""
        yield index, 1.0
        number = self._problem.diffusion_number
        for slot, point in enumerate(monomial):
            yield index, 2 * number
            for side in _SIDES:
                moved = [*monomial[:slot], point + side, *monomial[slot + 1 :]]
                yield self.index(time, moved), -number

    def row(self, index: int) -> EntryParts:
        """The parts of one row, each as (column, value)."""
        time, monomial = self._split(index)
        yield from self._symmetric(index, time, monomial)
        if time > 0:
            yield index - self._time_stride, -1.0
        if len(monomial) < self._problem.alpha:  # the truncation drops the highest advection
            # Advection turns each factor u_j into u_(j+1) u_j and u_(j-1) u_j.
            for slot, point in enumerate(monomial):
                for side in _SIDES:
                    longer = [*monomial[:slot], point + side, *monomial[slot:]]
                    yield self.index(time, longer), side * self._problem.advection_number

    def column(self, index: int) -> EntryParts:
        """The parts of one column, each as (row, value)."""
        time, monomial = self._split(index)
        yield from self._symmetric(index, time, monomial)
        if time + 1 < self._problem.n_t:
            yield index + self._time_stride, -1.0
        # Two adjacent slots that hold neighbouring points come from the advection of one factor.
        for slot in range(len(monomial) - 1):
            for side in _SIDES:
                if monomial[slot] == (monomial[slot + 1] + side) % self._problem.n_x:
                    shorter = [*monomial[:slot], *monomial[slot + 1 :]]
                    yield self.index(time, shorter), side * self._problem.advection_number
