"""Lowered exports: another tool counts them alike, and they act as the circuits that they lower."""

import json

import numpy as np
import pandas as pd
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.quantum_info import Operator, Statevector, random_statevector
from qiskit_aer import AerSimulator
from typer.testing import CliRunner

from burgersflow import Problem, block_encode, count_resources, decompose
from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.cli import app
from burgersflow.resources.lowering import lost_phase, lower_netlist

HEAT = ["--equation", "heat", "--initial", "sin(x)", "--length", "2*pi", "--nu", 0.5]
HEAT += ["--t-final", 0.5]


def invoke(*words, status=0):
    result = CliRunner().invoke(app, list(map(str, words)))
    assert result.exit_code == status, result.output
    return result


@pytest.fixture
def qdk_counts(monkeypatch):
    monkeypatch.setenv("QDK_PYTHON_TELEMETRY", "none")
    qdk = pytest.importorskip("qdk")
    from qdk import openqasm, qsharp

    def count(path):
        qsharp.init()
        openqasm.import_openqasm(
            path.read_text(), name="Circuit", program_type=openqasm.ProgramType.File
        )
        return qsharp.logical_counts(qdk.code.qasm_import.Circuit)

    return count


@pytest.mark.parametrize("cost_model", ["unitary", "measurement"])
def test_qdk_agrees_with_the_counts(tmp_path, qdk_counts, cost_model):
    invoke("export", tmp_path, "--cost-model", cost_model)
    summary = count_resources(Problem(), cost_model=cost_model).summary
    found = qdk_counts(tmp_path / "qsvt_encoding.qasm")
    row = pd.read_csv(tmp_path / "counts.csv", index_col="circuit").loc["qsvt_encoding"]
    for ours, theirs in {
        "t": "tCount",
        "rotations": "rotationCount",
        "qubits": "numQubits",
    }.items():
        assert found[theirs] == summary[f"qsvt_encoding_{ours}"] == row[ours]
    assert found["measurementCount"] == (row["toffolis"] if cost_model == "measurement" else 0)
    assert found["cczCount"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("cost_model", ["unitary", "measurement"])
def test_qdk_agrees_with_a_quote(tmp_path, qdk_counts, cost_model):
    flags = [*HEAT, "--cost-model", cost_model]
    summary = json.loads(invoke("estimate", *flags, "--tolerance", 0.05, "--json").stdout)[
        "summary"
    ]
    invoke("export", tmp_path, *flags, "--estimate", 0.05)
    found = qdk_counts(tmp_path / "attempt.qasm")
    assert found["tCount"] == summary["attempt_t"]
    assert found["rotationCount"] == summary["attempt_rotations"]
    assert found["numQubits"] == summary["logical_qubits"] - (cost_model == "measurement")


@pytest.mark.parametrize("file_format", ["qasm3", "qasm2", "qpy"])
def test_a_file_with_measurements_acts_as_its_term(tmp_path, file_format):
    invoke("export", tmp_path, "--n-t", 2, "--cost-model", "measurement", "--format", file_format)
    term = decompose(Problem(n_t=2))[-1]
    if file_format == "qpy":
        with (tmp_path / "terms.qpy").open("rb") as file:
            loaded = qpy.load(file)[-1]
    else:
        loaded = {"qasm3": qasm3, "qasm2": qasm2}[file_format].load(max(tmp_path.glob("terms/*")))
    assert loaded.count_ops()["measure"] > 1
    state = random_statevector(2 << term.num_qubits, seed=0).data
    state = Statevector(np.pad(state, (0, 2**loaded.num_qubits - len(state))))
    run = loaded.copy_empty_like()
    run.set_statevector(state)
    run.compose(loaded, inplace=True)
    run.save_statevector(pershot=True)
    exact = block_encode(term, clean=True)
    expected = state.evolve(exact, list(range(exact.num_qubits)))
    for found in AerSimulator().run(run, shots=4, seed_simulator=0).result().data()["statevector"]:
        np.testing.assert_allclose(found.data, expected.data, atol=1e-12)


@pytest.mark.parametrize("gate", ["ry", "rz", "p"])
def test_the_global_phase_of_exact_rotations_is_known(gate):
    for multiple in range(-9, 18):
        circuit = QuantumCircuit(1)
        getattr(circuit, gate)(multiple * np.pi / 4, 0)
        net = Netlist.from_qiskit(circuit)
        lowered = Operator(lower_netlist(net, "clean").to_qiskit())
        assert Operator(circuit) == np.exp(1j * lost_phase(net)) * lowered


@pytest.mark.parametrize("file_format", ["qasm3", "qpy"])
def test_a_lowered_file_keeps_its_global_phase(tmp_path, file_format):
    invoke("export", tmp_path, "--alpha", 1, "--initial", 1, "--lowered", "--format", file_format)
    if file_format == "qpy":
        with (tmp_path / "ub.qpy").open("rb") as file:
            (loaded,) = qpy.load(file)
    else:
        loaded = qasm3.load(tmp_path / "ub.qasm")
    assert loaded.global_phase
    np.testing.assert_allclose(Statevector(loaded).data[:4], 0.5, atol=1e-12)


def test_an_attempt_is_not_lowered_in_another_way_than_it_is_priced(tmp_path):
    refused = invoke("export", tmp_path, *HEAT, "--estimate", 0.05, "--work", "dirty", status=2)
    assert "needs --work clean" in refused.stderr


def test_the_command_prints_the_trade_off_and_its_assumptions():
    pytest.importorskip("qdk")
    printed = invoke("estimate", *HEAT, "--tolerance", 0.05, "--physical").stdout
    assert {"qubits", "seconds", "Litinski's"} <= set(printed.split())
