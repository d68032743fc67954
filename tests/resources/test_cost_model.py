import warnings

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from typer.testing import CliRunner

from burgersflow import Problem, block_encode_matrix, count_resources, decompose
from burgersflow.cli import app

import reference

LARGE = Problem(n_x=2**20, n_t=2**20)


def counted_quietly(problem, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return count_resources(problem, verify="sampled", **settings).summary


def test_the_default_is_too_coarse_for_a_million_points():
    with pytest.warns(RuntimeWarning, match=r"an error of 1.7e\+02 in L.*set precision to auto"):
        found = count_resources(LARGE).summary
    one_norm = 2 + 8 * LARGE.dt / LARGE.dx**2 + LARGE.dt / LARGE.dx
    assert found["encoding_error_bound"] == pytest.approx(one_norm * 30 * 1e-10)
    assert counted_quietly(Problem(n_x=1024, n_t=1024))["t_per_rotation"] == 100


def test_a_long_state_preparation_gets_a_warning_too():
    with pytest.warns(RuntimeWarning, match="allow an error of 0.32 in the state of U_b"):
        count_resources(Problem(n_x=2**30, dx=1))


@pytest.mark.parametrize(
    "problem",
    [
        Problem(),
        LARGE,
        Problem(n_x=2**30, dx=1),
        pytest.param(Problem(n_x=2**200, n_t=2**600), marks=pytest.mark.slow),
    ],
)
def test_auto_is_just_fine_enough(problem):
    found = counted_quietly(problem, precision="AUTO")
    in_matrix = np.log2(found["one_norm"] * found["encoding_rotations"]) + np.log2(
        1.0 * problem.n_t
    )
    needed = max(in_matrix, np.log2(1.0 * found["ub_rotations"])) + np.log2(1e6)
    assert 0 <= found["t_per_rotation"] - 3 * needed < 1
    assert found["encoding_t_estimate"] == found["encoding_t"] + 30 * found["t_per_rotation"]


@pytest.mark.filterwarnings("ignore:Rotations of precision")
def test_the_bound_holds_for_a_circuit_whose_rotations_are_off(uneven):
    p, precision = uneven(2, 2, 1), 1e-4
    encoding, random = block_encode_matrix(p), np.random.default_rng(0)
    rough = QuantumCircuit(encoding.circuit.num_qubits)
    for gate in encoding.circuit.data:
        rough.append(gate)
        if gate.name == "ry":
            rough.ry(2 * precision * random.choice([-1, 1]), gate.qubits)
    columns = [
        Statevector.from_int(k, 2**rough.num_qubits).evolve(rough).data[:4] for k in range(4)
    ]
    loaded = encoding.subnormalisation * np.array(columns).T
    error = np.linalg.norm(loaded - reference.padded_matrix(p), 2)
    bound = count_resources(p, precision=precision).summary["encoding_error_bound"]
    assert bound / 100 < error <= bound


def test_the_command_warns_and_takes_auto():
    words = ["resources", "--n-x", str(2**20), "--decomposition", "compact"]
    assert "Warning (compact): Rotations" in CliRunner().invoke(app, words).stderr
    fitted = CliRunner().invoke(app, [*words, "--precision", "auto"])
    assert (fitted.exit_code, fitted.stderr) == (0, "")
    refused = CliRunner().invoke(app, [*words, "--precision", "fine"])
    assert (refused.exit_code, "or 'auto', got 'fine'" in refused.stderr) == (2, True)


def test_without_viscosity_no_zero_term_is_counted():
    p = Problem(nu=0, alpha=3)
    terms = decompose(p)
    total = sum(term.coefficient * term.matrix() for term in terms)
    np.testing.assert_allclose(total.toarray(), reference.padded_matrix(p), atol=1e-15)
    inviscid, viscous = count_resources(p), count_resources(Problem(alpha=3))
    assert (len(terms), inviscid.summary["circuits_per_cost"]) == (6, (p.num_qubits + 1) * 21)
    others = viscous.terms.query("family != 'diffusion'")
    assert inviscid.summary["t_total"] == others.t.sum()
