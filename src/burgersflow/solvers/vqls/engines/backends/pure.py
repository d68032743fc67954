"""The exact probabilities of the outcomes without gate noise, from state vectors.

Everything follows from the vectors y_l = U_b† U_l |x>, one for each term and each value of its
flag. A Hadamard test gives (y_l ± y_l') / 2, and the LCU block encoding a fixed sum of them all. So
the circuits are run once for each term, and not once for each pair.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np
from qiskit.quantum_info import Operator
from scipy.sparse import csr_array

from burgersflow.circuits.encoding import append_term
from burgersflow.circuits.gates.netlist import Netlist, undo
from burgersflow.circuits.lcu import encode_terms
from burgersflow.circuits.rhs.preparation import rhs_netlist
from burgersflow.decomposition.methods import decompose
from burgersflow.decomposition.terms import Term
from burgersflow.model.linear import LinearSystem
from burgersflow.simulator.flatten import flatten
from burgersflow.simulator.program import Program
from burgersflow.simulator.schedule import aligned_zeros
from burgersflow.solvers.vqls.engines.backends.source import Experiment
from burgersflow.values.arrays import Reals

_MOST_DENSE_ENTRIES = 2**21
_MOST_ENTRIES_AT_ONCE = 2**20


def _terms(system: LinearSystem, decomposition: str) -> list[Term]:
    return [term for term in decompose(system, decomposition) if term.coefficient]


def _through_each(programs: Sequence[Program], flags: slice, x: Reals) -> Reals:
    """[flag, term, outcome]: the vectors y_l of a real x."""
    found = []
    for program in programs:
        state = aligned_zeros(program.size)
        state[: len(x)] = x
        program.apply(state)
        found.append(state.reshape(2, -1)[flags])
    return np.stack(found, axis=1)


def _through_the_matrix(operator: csr_array, unprepare: Program, x: Reals) -> Reals:
    state = aligned_zeros(unprepare.size)
    state[:] = operator @ x
    unprepare.apply(state)
    return state.reshape(1, 1, -1)


def _unchanged(x: Reals) -> Reals:
    return x.reshape(1, 1, -1)


class _Images:
    """Applies a linear map to many real vectors, and sorts the outcomes by their Hamming weight."""

    def __init__(self, apply: Callable[[Reals], Reals], qubits: int) -> None:
        size, weights = 1 << qubits, np.bitwise_count(np.arange(1 << qubits))
        self._apply, self._order = apply, np.argsort(weights, kind="stable")
        self.starts = np.searchsorted(weights[self._order], np.arange(qubits + 2))
        self.shape = apply(np.zeros(size)).shape
        self._dense: Reals | None = None
        if np.prod(self.shape) * size <= _MOST_DENSE_ENTRIES:
            self._dense = self(np.eye(size)).reshape(size, -1)

    def __call__(self, vectors: Reals) -> Reals:
        """[vector, flag, term, outcome]."""
        if self._dense is not None:
            return (vectors @ self._dense).reshape(-1, *self.shape)
        return np.array([self._apply(vector)[..., self._order] for vector in vectors])


@lru_cache(maxsize=4)
def _term_images(system: LinearSystem, decomposition: str, both_flags: bool) -> _Images:
    programs, unprepare = [], undo(rhs_netlist(system).gates)
    for term in _terms(system, decomposition):
        net = Netlist(system.num_qubits + 1)
        append_term(net, term)
        net.gates += unprepare
        programs.append(Program(flatten(net.to_qiskit()), planes=1))
    flags = slice(0 if both_flags else 1, 2)
    return _Images(partial(_through_each, programs, flags), system.num_qubits)


def _mixing(terms: Sequence[Term]) -> Reals:
    """[value of the index, term]: the weight of each y_l, once PREPARE is undone."""
    encoding = encode_terms(terms)
    prepare, first = Netlist(len(encoding.index)), encoding.index.start
    for gate in encoding.prepare.gates:
        prepare.gates.append(gate._replace(qubits=tuple(q - first for q in gate.qubits)))
    matrix = Operator(prepare.to_qiskit()).data.real[: len(terms)]
    signs = np.sign([term.coefficient.real for term in terms])
    return np.asarray(matrix.T * matrix[:, 0] * signs)


class PureStateProbabilities:
    """The means of some functions of the class of outcome, in each of an experiment's circuits."""

    def __init__(self, experiment: Experiment, functions: Reals) -> None:
        system, outcomes = experiment.encoded.system, experiment.outcomes
        head = flatten(experiment.head)
        self._head = Program(head, 1 if head.is_real else 2, from_zero=True)
        self._kind, self._size = outcomes.kind, 1 << outcomes.system
        # [function, upper class, weight]. Unless bits are misread, few upper classes matter.
        table = functions.reshape(len(functions), -1, outcomes.system + 1)
        needs_all = bool(table[:, [0, 2] if self._kind == "hadamard" else slice(1, None)].any())
        self._mixing: Reals | None = None
        terms = _terms(system, experiment.encoded.decomposition)
        if self._kind == "hadamard":
            self._images = _term_images(system, experiment.encoded.decomposition, needs_all)
            self._pairs = np.triu_indices(len(terms))
            table = table if needs_all else table[:, [1, 3]]
        elif self._kind == "overlap":
            self._images = _Images(_unchanged, outcomes.system)
        elif needs_all:
            self._images = _term_images(system, experiment.encoded.decomposition, True)
            self._mixing = _mixing(terms)
            # The encoding ends with an X on the flag.
            table = table[:, np.add.outer([1, 0], np.bitwise_count(np.arange(len(self._mixing))))]
        else:
            weight = sum(abs(term.coefficient) for term in terms)
            unprepare = Program(flatten(experiment.encoded.preparation.inverse()), planes=1)
            apply = partial(
                _through_the_matrix, experiment.encoded.operator.real / weight, unprepare
            )
            self._images, table = _Images(apply, outcomes.system), table[:, :1]
        self._functions = np.ascontiguousarray(table.reshape(len(table), -1).T)

    def _of_hadamard_tests(self, images: Reals) -> Reals:
        """[point, pair, ancilla, flag, weight], from the overlaps of the y_l within each weight."""
        starts = self._images.starts
        parts = (images[..., start:end] for start, end in pairwise(starts))
        overlaps = np.stack([part @ part.swapaxes(-1, -2) for part in parts], axis=-1).sum(axis=1)
        first, second = self._pairs
        both = overlaps[:, :, first, first] + overlaps[:, :, second, second]
        cross = 2 * overlaps[:, :, first, second]
        probabilities: Reals = np.stack([both + cross, both - cross], axis=1) / 4
        return probabilities.transpose(0, 3, 1, 2, 4)

    def _at(self, points: Reals) -> Reals:
        planes = np.array([self._head.from_zero(point) for point in points]).reshape(-1, self._size)
        images = self._images(planes).reshape(len(points), -1, *self._images.shape)
        if self._kind == "hadamard":
            probabilities = self._of_hadamard_tests(images)
        else:
            amplitudes = images if self._mixing is None else self._mixing @ images
            squares = (amplitudes**2).sum(axis=1)
            probabilities = np.add.reduceat(squares, self._images.starts[:-1], axis=-1)[
                :, np.newaxis
            ]
        return np.asarray(probabilities.reshape(*probabilities.shape[:2], -1) @ self._functions)

    def __call__(self, points: Reals) -> Reals:
        """[point, circuit, function]."""
        step = max(_MOST_ENTRIES_AT_ONCE // int(np.prod(self._images.shape)), 1)
        return np.concatenate([self._at(points[k : k + step]) for k in range(0, len(points), step)])
