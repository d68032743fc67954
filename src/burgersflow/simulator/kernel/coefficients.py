"""Compute the passes' cosines, sines and tables of phases from theta, and differentiate that."""

import numpy as np

from burgersflow.simulator.kernel.compiling import compiled
from burgersflow.simulator.kernel.lanes import LANE_MASK, WIDTH, load, store
from burgersflow.simulator.kernel.packed import AngleMap, Instructions
from burgersflow.values.arrays import Reals

_LANE_PAIRS = ((0, 1), (2, 3), (0, 2), (1, 3))
"""The lanes that differ in qubit 0 alone, then those that differ in qubit 1 alone."""


@compiled
def bind(circuit: Instructions, angles: AngleMap, theta: Reals) -> None:
    """Fill `circuit.trig` for these parameters."""
    trig = circuit.trig
    for row in range(len(angles.offsets)):
        angle = angles.offsets[row]
        for k in range(angles.starts[row], angles.starts[row + 1]):
            angle += angles.weights[k] * theta[angles.columns[k]]
        trig[2 * row], trig[2 * row + 1] = np.cos(angle), np.sin(angle)
    for table in circuit.tables:
        size = table.size
        re, im = table.start, table.start + size
        trig[re:im], trig[im : im + size] = 1.0, 0.0
        for term in circuit.terms[table.first_term : table.end_term]:
            trig[re + term.entry] = trig[2 * term.angle]
            trig[im + term.entry] = trig[2 * term.angle + 1]
        # Each entry must become the product of all terms whose bits it has. So for one bit after
        # another, multiply the entries that have the bit by their partners that lack it.
        for i in range(0, size, WIDTH):
            for low, high in _LANE_PAIRS:
                a, b = trig[re + i + low], trig[im + i + low]
                c, d = trig[re + i + high], trig[im + i + high]
                trig[re + i + high], trig[im + i + high] = a * c - b * d, a * d + b * c
        bit = WIDTH
        while bit < size:
            for i in range(0, size, WIDTH):
                if i & bit:
                    low_re, low_im = load(trig, re + i - bit), load(trig, im + i - bit)
                    high_re, high_im = load(trig, re + i), load(trig, im + i)
                    store(trig, re + i, low_re * high_re - low_im * high_im)
                    store(trig, im + i, low_re * high_im + low_im * high_re)
            bit *= 2


@compiled
def pull_back(circuit: Instructions, angles: AngleMap, slopes: Reals) -> Reals:
    """Apply the chain rule through `bind`, and return twice the derivatives by theta.

    `slopes` are the derivatives that `passes.run_adjoint` found. They are overwritten.
    """
    for table in circuit.tables:
        # A term's slope is the sum over all entries that have its bits. Sum over one bit after
        # another as in `bind`, and over the lanes last.
        re, size = table.start, table.size
        bit = WIDTH
        while bit < size:
            for i in range(0, size, WIDTH):
                if i & bit:
                    store(slopes, re + i - bit, load(slopes, re + i - bit) + load(slopes, re + i))
            bit *= 2
        for term in circuit.terms[table.first_term : table.end_term]:
            lane_bits = term.entry & LANE_MASK
            for lane in range(WIDTH):
                if (lane & lane_bits) == lane_bits:
                    slopes[2 * term.angle] += slopes[re + term.entry - lane_bits + lane]
    gradient = np.zeros(angles.num_parameters)
    for row in range(len(angles.offsets)):
        for k in range(angles.starts[row], angles.starts[row + 1]):
            gradient[angles.columns[k]] += 2 * angles.weights[k] * slopes[2 * row]
    return gradient
