"""The arrays that describe a circuit to the compiled loops.

The words (plane, lanes, pass, tile) are explained in `burgersflow.simulator`.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from burgersflow.simulator.kernel.lanes import LANE_QUBITS, WIDTH
from burgersflow.values.arrays import Integers, Reals

ROTATION, REFLECTION, PHASES = range(3)
"""The kinds of pass. The first two mix: -angle undoes a rotation, and a reflection itself."""
LOW_QUBITS = 12
"""The lookup of a table of phases has one part for the qubits below this, and one for the rest."""
LOW_ENTRIES = 1 << (LOW_QUBITS - LANE_QUBITS)
"""The length of the first part, which leaves out the qubits that choose the lane."""


class Pass(NamedTuple):
    """One loop over the indices whose bits in the mask `fixed` equal `value`.

    At each such index it loads the lanes A = state[index + a] and B = state[index + b]. A pass of
    phases multiplies A + iB by entries of a `PhaseTable`. A mixing pass stores

        A' = aa A + ab B*,    B' = ba A* + bb B,

    with the coefficients of its `LanePattern`. If the target is qubit 0 or 1, both amplitudes of a
    pair lie in the same lanes, and * exchanges them. For any other target, * does nothing.
    """

    kind: int
    fixed: int
    value: int
    a: int
    b: int
    lane_bit: int = 0
    """1 if the target is qubit 0, 2 if it is qubit 1, and otherwise 0."""
    angle: int = 0
    """For a mixing pass, its row of the `AngleMap`."""
    table: int = 0
    """For a pass of phases, the number of its `PhaseTable`."""


class LanePattern(NamedTuple):
    """How the coefficients of a mixing pass follow from its angle. Each field is four of 0, 1, -1.

        aa = idle + a_cos cos,    ab = a_sin sin,    ba = b_sin sin,    bb = idle + b_cos cos.

    A lane that a control on qubit 0 or 1 switches off has `idle` 1 and the rest 0.
    """

    idle: Reals
    a_cos: Reals
    b_cos: Reals
    a_sin: Reals
    b_sin: Reals


PATTERN_SIZE = WIDTH * len(LanePattern._fields)
IDLE, A_COS, B_COS, A_SIN, B_SIN = range(0, PATTERN_SIZE, WIDTH)
"""Where each field starts, once a `LanePattern` is written out as `PATTERN_SIZE` floats."""


class PhaseTable(NamedTuple):
    """The phase factor for each setting of a few qubits, which always include qubits 0 and 1."""

    start: int
    """Where its `size` real parts start in `Instructions.trig`. The imaginary parts follow."""
    size: int
    first_term: int
    end_term: int
    """It is made of `Instructions.terms[first_term:end_term]`."""
    lookup: int
    """Where its lookup starts in `Instructions.lookups`."""


class PhaseTerm(NamedTuple):
    """A factor exp(i angle) on each entry of a table whose number has all the bits of `entry`."""

    entry: int
    angle: int
    """A row of the `AngleMap`."""


class Instructions(NamedTuple):
    """A circuit as the loops read it. Only `trig` changes with theta.

    `Annotated[..., Pass]` marks an array of records with the fields of `Pass`; see `as_records`.
    """

    passes: Annotated[NDArray[np.void], Pass]
    patterns: Reals
    """The `LanePattern` of each pass, one after another."""
    tables: Annotated[NDArray[np.void], PhaseTable]
    terms: Annotated[NDArray[np.void], PhaseTerm]
    lookups: Integers
    """For each table, what the low qubits of an index add to its entry, then what the rest add."""
    trig: Reals
    """The cosine of angle k at 2k and its sine at 2k + 1, and after those the tables of phases."""


class AngleMap(NamedTuple):
    """Angles as `matrix @ theta + offsets`, with the matrix in compressed sparse rows.

    Row k has `weights[starts[k]:starts[k + 1]]`, in the same range of `columns`.
    """

    starts: Integers
    columns: Integers
    weights: Reals
    offsets: Reals
    num_parameters: int


def angle_map(matrix: csr_array, offsets: Reals) -> AngleMap:
    """The `AngleMap` of a SciPy matrix."""
    starts, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    return AngleMap(starts, columns, matrix.data.astype(np.float64), offsets, matrix.shape[1])


class TileGroup(NamedTuple):
    """The passes from `first` to `end` - 1, whose targets all lie in the mask `tile`."""

    first: int
    end: int
    tile: int
    origins: Integers
    """The first index of each tile that they are to run on."""
