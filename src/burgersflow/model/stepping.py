"""The truncated Carleman system on its unpadded blocks, with no matrix.

Block j holds u^⊗(j+1) as an array with j + 1 axes. I - dt A is block upper triangular, so a step
is a back-substitution from the highest order down. F1 is circulant, so an FFT over all axes
inverts a diagonal block.
"""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np
from scipy.fft import irfftn, rfftn

from burgersflow.model.carleman import initial_powers
from burgersflow.model.problem import Problem
from burgersflow.values.arrays import Reals

Blocks = list[Reals]
"""The Carleman vector of one time level, as an array for each order from 1 to alpha."""


class Stepper:
    """Applies dt A and (I - dt A)^-1 of one problem, or their transposes, to `Blocks`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        n_x = problem.n_x
        self._shapes = [(n_x,) * order for order in range(1, problem.alpha + 1)]
        self._here = np.arange(n_x)
        self._right, self._left = (self._here + 1) % n_x, (self._here - 1) % n_x
        # -dt F1 multiplies the Fourier mode k by decay[k], and the decays along a block's axes add.
        decay = 4 * problem.diffusion_number * np.sin(np.pi * self._here / n_x) ** 2
        totals = accumulate([decay] * problem.alpha, np.add.outer)
        # The eigenvalues of each diagonal block. A real FFT keeps only half of the last axis.
        self._spectra = [1 + total[..., : n_x // 2 + 1] for total in totals]

    def split(self, vector: Reals) -> Blocks:
        """The blocks of a Carleman vector, as views of it."""
        ends = np.cumsum([np.prod(shape) for shape in self._shapes])
        parts = np.split(vector, ends[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, self._shapes, strict=True)]

    @staticmethod
    def join(blocks: Blocks) -> Reals:
        """The Carleman vector that these blocks make up."""
        return np.concatenate([block.ravel() for block in blocks])

    def _advect(self, higher: Reals) -> Reals:
        """dt times the lifted F2 of a block, which gives a block of the order below."""
        n_x, lower = self.problem.n_x, np.zeros(higher.shape[1:])
        for axis in range(lower.ndim):
            # F2 acts on this axis and the next. The axes on either side are merged into one each.
            pairs = higher.reshape(n_x**axis, n_x, n_x, -1)
            change = pairs[:, self._here, self._left] - pairs[:, self._here, self._right]
            lower += change.reshape(lower.shape)
        return self.problem.advection_number * lower

    def _advect_transposed(self, lower: Reals) -> Reals:
        """The transpose of `_advect`, which gives a block of the order above."""
        n_x, higher = self.problem.n_x, np.zeros((self.problem.n_x, *lower.shape))
        for axis in range(lower.ndim):
            pairs = higher.reshape(n_x**axis, n_x, n_x, -1)  # a view, so this fills `higher`
            scaled = self.problem.advection_number * lower.reshape(n_x**axis, n_x, -1)
            pairs[:, self._here, self._left] += scaled
            pairs[:, self._here, self._right] -= scaled
        return higher

    def _diffuse(self, block: Reals) -> Reals:
        """dt times the lifted F1 of a block: its second differences along all axes."""
        neighbours = (np.roll(block, side, axis) for axis in range(block.ndim) for side in (1, -1))
        return self.problem.diffusion_number * sum(neighbours, start=-2 * block.ndim * block)

    def change(self, blocks: Blocks, *, transposed: bool = False) -> Blocks:
        """dt A times the blocks, or its transpose times them."""
        result = [self._diffuse(block) for block in blocks]
        for j in range(len(blocks) - 1):
            if transposed:
                result[j + 1] += self._advect_transposed(blocks[j])
            else:
                result[j] += self._advect(blocks[j + 1])
        return result

    def step(self, blocks: Blocks, *, transposed: bool = False) -> Blocks:
        """(I - dt A)^-1 times the blocks, which is one time step, or its transpose times them."""
        # Each order is driven by the one above it; in the transpose, by the one below.
        couple = self._advect_transposed if transposed else self._advect
        in_turn = blocks if transposed else blocks[::-1]
        solved: Blocks = []
        for block in in_turn:
            driven = block + couple(solved[-1]) if solved else block
            solved.append(irfftn(rfftn(driven) / self._spectra[block.ndim - 1], block.shape))
        return solved if transposed else solved[::-1]

    def trajectory(self) -> Iterator[Blocks]:
        """The blocks at each time level of backward Euler. Only one level is held at a time."""
        blocks = self.split(self.join(initial_powers(self.problem)))
        yield blocks
        for _ in range(1, self.problem.n_t):
            blocks = self.step(blocks)
            yield blocks
