"""The circuit of one attempt, and its counts.

From qubit 0 up it has the system, the flag, the index, for reflection one qubit that extends the
system, work qubits, and last the *signal* qubit. An attempt succeeds if all but the system are 0.

The signal qubit starts in |+>, so the circuit runs with both signs of the phases at once. That
leaves the real part of their polynomial where it ends in |+> again.
"""

import math
from collections.abc import Sequence
from functools import cached_property, partial

from burgersflow.circuits.factored_lcu import encode_factored
from burgersflow.circuits.gates.flagging import and_zero
from burgersflow.circuits.gates.netlist import Gate, Netlist, undo
from burgersflow.circuits.lcu import encode_terms
from burgersflow.circuits.verification.lcu_check import check_encodings
from burgersflow.circuits.verification.probes import probe_states
from burgersflow.model.carleman import as_carleman
from burgersflow.resources.gate_counts import GENERIC_ANGLE, GateCounts, count_gates
from burgersflow.solvers.qsvt.design import Design
from burgersflow.values.arrays import Reals


def _moved_up(net: Netlist, first_work: int) -> list[Gate]:
    """A netlist's gates, with its work qubits moved to start at `first_work`."""
    places = [*range(net.data_qubits), *range(first_work, first_work + net.num_qubits)]
    return [gate._replace(qubits=tuple(places[q] for q in gate.qubits)) for gate in net.gates]


class QsvtCircuit:
    """The parts of a design's circuit, which repeat too often to be listed just to count them."""

    def __init__(self, design: Design) -> None:
        self.design, self._clean = design, design.goal.clean
        self._reflects = design.goal.method == "reflection"
        paired = partial(encode_terms, clean=self._clean, paired=True)
        encode = encode_factored if design.goal.factored else paired
        self.encoding = encode(design.terms, controlled=self._reflects)
        self.loading = design.loader.netlist(design.system, clean=self._clean)
        self._system = range(design.system.num_qubits)
        self._ancillas = range(len(self._system), self.encoding.index.stop)
        self._extra = range(self._ancillas.stop, self._ancillas.stop + self._reflects)
        self._rhs = _moved_up(self.loading, self._extra.stop)
        work = self.loading.num_qubits - self.loading.data_qubits
        # The signal lies above all work qubits, so a trial finds how many the phases take.
        trials = (self._phase(GENERIC_ANGLE, left, signal=0).num_qubits for left in (False, True))
        self.signal = max(self.encoding.select.num_qubits, self._extra.stop + work, *trials)

    def verify(self) -> None:
        """Raise a VerificationError unless the encoding is the sum of the terms' own circuits."""
        check_encodings(
            [self.encoding], probe_states(as_carleman(self.design.system, "QSVT"), 0), 0
        )

    @cached_property
    def _matrix(self) -> list[Gate]:
        """The block encoding of A; for reflection, of A beside 1/t where the extra qubit is 1."""
        gates = self.encoding.netlist().gates
        if not self._reflects:
            return gates
        (extra,), flag = self._extra, self._ancillas[0]
        turn, negate = Gate("ry", (flag,), math.acos(self.design.extension)), Gate("x", (extra,))
        # As for a forcing: the turns leave the amplitude 1/t where the CX acts between them.
        return [turn, Gate("cx", (extra, flag)), turn.inverse(), negate, *gates, negate]

    @cached_property
    def _query(self) -> list[Gate]:
        """The step from the solution's side to the right-hand side's.

        Reflection needs (I - b'b'†) A', for b' = |+>|b>. It is enough to undo the preparation of
        b', since a unitary on the left changes no singular value and no right singular vector.
        The phases on that side then leave out |0>.
        """
        if not self._reflects:
            return self._matrix
        return [*self._matrix, *undo(self._rhs), Gate("h", (self._extra[0],))]

    def _phase(self, angle: float, on_the_left: bool, signal: int) -> Netlist:
        """exp(± i angle), with + inside the block; the other way round where the signal is 1."""
        net = Netlist(self._extra.stop, clean=self._clean)
        left_out: Sequence[int] = [*self._system, *self._extra] * (self._reflects and on_the_left)

        def flip_inside() -> None:
            if self._clean:
                inside = net.mark(dict.fromkeys(and_zero(net, self._ancillas), 1))
                net.flip([inside], signal)
                if left_out:
                    net.flip(and_zero(net, left_out, inside), signal)
            else:
                zeros = [self._ancillas, [*self._ancillas, *left_out]][: 1 + bool(left_out)]
                net.flip_where((dict.fromkeys(qubits, 0) for qubits in zeros), signal)

        with net.computed(flip_inside):
            net.gates.append(Gate("rz", (signal,), 2 * angle))
        return net

    def _as_netlist(self, gates: Sequence[Gate]) -> Netlist:
        net = Netlist(self.signal + 1)
        net.gates = list(gates)
        return net

    def netlist(self, phases: Reals) -> Netlist:
        """All the gates."""
        signal, net = self.signal, self._as_netlist(self._rhs)
        net.negate(self._extra)
        # The first and the last phase act inside the block, so they need no test of it.
        net.gates += [Gate("h", (signal,)), Gate("rz", (signal,), -2 * (phases[0] + phases[-1]))]
        queries = self._query, undo(self._query)
        for step, angle in enumerate([*phases[-2:0:-1].tolist(), None]):
            # Reflection starts on the solution's side, and inversion on the right-hand side's.
            backwards = step % 2 == self._reflects
            net.gates += queries[backwards]
            if angle is not None:
                net.gates += self._phase(angle, not backwards, signal).gates
        net.add("h", signal)
        net.data_qubits = self._extra.stop  # the qubits above start in |0>
        return net

    def _count(self, gates: Sequence[Gate]) -> GateCounts:
        return count_gates(self._as_netlist(gates))

    @cached_property
    def costs(self) -> dict[str, GateCounts]:
        """What one attempt spends on the matrix, on U_b and on the phases."""
        degree = self.design.polynomial.degree
        left, right = (
            self._count(self._phase(GENERIC_ANGLE, s, self.signal).gates) for s in (True, False)
        )
        lefts = degree // 2  # the other phases between the queries are on the right
        first_and_last = GateCounts(rotations=1)
        return {
            "matrix": degree * self._count(self._matrix),
            "loading": (1 + degree * self._reflects) * self._count(self._rhs),
            "phases": lefts * left + (degree - 1 - lefts) * right + first_and_last,
        }

    @property
    def cost(self) -> GateCounts:
        """All that one attempt spends."""
        return sum(self.costs.values(), GateCounts())

    @cached_property
    def qubits(self) -> int:
        """The qubits in Clifford+T, where an X with three or more controls takes one more."""
        phase = self._phase(GENERIC_ANGLE, True, self.signal)
        return self._count([*self._query, *self._rhs, *phase.gates]).qubits

    @property
    def gates(self) -> int:
        """About how many gates `netlist` has."""
        return self.design.polynomial.degree * len(self._query)
