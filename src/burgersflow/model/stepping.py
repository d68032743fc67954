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


class Stepper:
    """A and (I - dt A)^-1 of one problem, and their transposes."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        n_x = problem.n_x
        self._here = np.arange(n_x)
        self._right, self._left = (self._here + 1) % n_x, (self._here - 1) % n_x
        decay = 4 * problem.diffusion_number * np.sin(np.pi * self._here / n_x) ** 2
        totals = accumulate([decay] * problem.alpha, np.add.outer)
        self._spectra = [1 + total[..., : n_x // 2 + 1] for total in totals]
        self.shapes = [(n_x,) * order for order in range(1, problem.alpha + 1)]
        self.size = sum(n_x**order for order in range(1, problem.alpha + 1))

    def split(self, vector: Reals) -> Blocks:
        ends = np.cumsum([np.prod(shape) for shape in self.shapes])[:-1]
        return [
            part.reshape(s) for part, s in zip(np.split(vector, ends), self.shapes, strict=True)
        ]

    @staticmethod
    def join(blocks: Blocks) -> Reals:
        return np.concatenate([block.ravel() for block in blocks])

    def initial(self) -> Blocks:
        return self.split(self.join(initial_powers(self.problem)))

    def advect(self, higher: Reals) -> Reals:
        """dt times the lifted F2, which takes a block to the order below."""
        n_x, lower = self.problem.n_x, np.zeros(higher.shape[1:])
        for axis in range(lower.ndim):
            pairs = higher.reshape(n_x**axis, n_x, n_x, -1)
            change = pairs[:, self._here, self._left] - pairs[:, self._here, self._right]
            lower += change.reshape(lower.shape)
        return self.problem.advection_number * lower

    def advect_transposed(self, lower: Reals) -> Reals:
        n_x, higher = self.problem.n_x, np.zeros((self.problem.n_x, *lower.shape))
        for axis in range(lower.ndim):
            pairs = higher.reshape(n_x**axis, n_x, n_x, -1)
            given = self.problem.advection_number * lower.reshape(n_x**axis, n_x, -1)
            pairs[:, self._here, self._left] += given
            pairs[:, self._here, self._right] -= given
        return higher

    def diffuse(self, block: Reals) -> Reals:
        """dt times the lifted F1."""
        sides = (np.roll(block, side, axis) for axis in range(block.ndim) for side in (1, -1))
        return self.problem.diffusion_number * sum(sides, -2 * block.ndim * block)

    def change(self, blocks: Blocks, *, transposed: bool = False) -> Blocks:
        """dt A, or its transpose."""
        result = [self.diffuse(block) for block in blocks]
        for j in range(len(blocks) - 1):
            if transposed:
                result[j + 1] += self.advect_transposed(blocks[j])
            else:
                result[j] += self.advect(blocks[j + 1])
        return result

    def _undiffuse(self, block: Reals) -> Reals:
        solved: Reals = irfftn(rfftn(block) / self._spectra[block.ndim - 1], block.shape)
        return solved

    def step(self, blocks: Blocks, *, transposed: bool = False) -> Blocks:
        """(I - dt A)^-1, or its transpose."""
        couple = self.advect_transposed if transposed else self.advect
        solved: Blocks = []
        for block in blocks if transposed else blocks[::-1]:
            solved.append(self._undiffuse(block + couple(solved[-1]) if solved else block))
        return solved if transposed else solved[::-1]

    def trajectory(self) -> Iterator[Blocks]:
        """Backward Euler: the blocks at each time level, of which one is held at a time."""
        yield (blocks := self.initial())
        for _ in range(1, self.problem.n_t):
            yield (blocks := self.step(blocks))
