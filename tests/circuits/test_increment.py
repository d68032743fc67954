from random import Random

import pytest

from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.gates.permutations import append_move
from burgersflow.circuits.verification.reversible import BasisStates, run, transpose
from burgersflow.decomposition.moves import Shift
from burgersflow.model.layout import Register
from burgersflow.resources.gate_counts import count_gates


def shift(width, idle, clean, step=1, controls=()):
    net = Netlist(width + idle, clean=clean)
    append_move(net, Shift(Register("r", 0, width), step), "compact", controls)
    return net


@pytest.mark.parametrize("controlled", [False, True])
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("idle", "clean"), [(2, True), (2, False), (80, False)])
def test_shifts_add_and_leave_borrowed_and_work_qubits_alone(idle, clean, step, controlled):
    rng = Random(0)
    for width in (*range(1, 14), 33, 70):
        net = shift(width, idle, clean, step, [width] * controlled)
        values = [(1 << k) - 1 for k in range(width + 1)] + [1 << k for k in range(width)]
        values += [rng.getrandbits(width) for _ in range(50)]
        states = [rng.getrandbits(idle) << width | value for value in values * 8]
        expected = []
        for state in states:
            rest, value = divmod(state, 1 << width)
            added = step * (rest & 1 if controlled else 1)
            expected.append(rest << width | (value + added) % (1 << width))
        end = run(
            net.gates, net.num_qubits, BasisStates(len(states), transpose(states, width + idle))
        )
        assert transpose(end.wires, len(states)) == expected


@pytest.mark.parametrize("width", [5, 10, 64])
def test_costs_by_hand(width):
    assert count_gates(shift(width, 1, True)).t == 8 * (width - 3) + 7
    assert count_gates(shift(width, width, False), "dirty").t == 16 * (width - 1)


@pytest.mark.parametrize("width", range(5, 12))
def test_one_borrowed_qubit_beats_the_ladder_from_five_bits(width):
    ladder = 7 + sum(16 * k - 26 for k in range(3, width))
    assert count_gates(shift(width, 1, False), "dirty").t < ladder


def test_one_borrowed_qubit_is_enough_for_linear_cost():
    small, middle, large = (count_gates(shift(w, 1, False), "dirty").t for w in (33, 65, 97))
    assert large - middle == middle - small
