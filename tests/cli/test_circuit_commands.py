import json
from typing import Literal

import numpy as np
import pandas as pd
import pytest
import typer
from qiskit import qasm3, qpy
from qiskit.quantum_info import Statevector, random_statevector
from typer.testing import CliRunner

from burgersflow import Problem
from burgersflow.cli import app
from burgersflow.cli.problem_options import add_problem_command
from burgersflow.values.validation import Positive

import reference


def invoke(*words):
    return CliRunner().invoke(app, [str(word) for word in words])


def test_resources_prints_a_table_or_json_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = ["resources", "--n-x", 1024, "--n-t", 1024, "--alpha", 2]
    compact, paper = json.loads(invoke(*words, "--json").stdout)["decompositions"]
    assert (compact["terms"], paper["terms"], paper["system_qubits"]) == (10, 153, 31)
    lines = [line.split() for line in invoke(*words).stdout.splitlines()]
    assert ["compact", "paper"] in lines
    assert ["t_total", f"{compact['t_total']:,}", f"{paper['t_total']:,}"] in lines
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--n-x", 6], "n_x: 6 is not a power of two"),
        (["--n-x", 1024, "--decomposition", "pauli"], "a matrix of 2^23 rows"),
        (["--nu", "1/Re"], "'Re' at character 3 is an unknown name"),
        (["--equation", "u**4"], "'u**4' at character 1"),
        (["--constant", "r"], "'r' is not NAME=VALUE"),
        (["--constant", "r=1", "--constant", "r=2"], "'r' is given twice"),
        (["--scheme", "crank-nicolson", "--decomposition", "paper"], "paper"),
        (["--config", "absent.yaml"], "absent.yaml: no such file"),
        (["--work", "muddy"], "unknown kind of work qubit"),
        (["--precision", 0], "precision: should be greater than 0"),
    ],
)
def test_bad_options_are_refused(words, message):
    result = invoke("resources", *words)
    assert result.exit_code == 2
    assert message in result.stderr


def load(folder, name):
    if (folder / f"{name}.qpy").exists():
        with (folder / f"{name}.qpy").open("rb") as file:
            return qpy.load(file)
    files = pd.read_csv(folder / "coefficients.csv").file if name == "terms" else [f"{name}.qasm"]
    return [qasm3.load(folder / file) for file in files]


@pytest.mark.parametrize("file_format", ["qasm3", "qpy"])
@pytest.mark.parametrize(
    ("method", "alpha", "work"),
    [("compact", 2, "dirty"), ("compact", 1, "clean"), ("pauli", 1, "dirty")],
)
def test_an_export_loads_back_to_the_same_operator(tmp_path, file_format, method, alpha, work):
    options = ["--decomposition", method, "--alpha", alpha, "--work", work, "--n-t", 2]
    assert invoke("export", tmp_path, "--format", file_format, *options).exit_code == 0
    p = Problem(n_t=2, alpha=alpha)
    size = 1 << p.num_qubits
    vector = random_statevector(size, seed=0).data
    expected = reference.padded_matrix(p) @ vector

    def apply(circuit):
        padded = np.pad(vector, (0, (1 << circuit.num_qubits) - size))
        return Statevector(padded).evolve(circuit).data

    table = pd.read_csv(tmp_path / "coefficients.csv")
    flagged = [apply(circuit)[size : 2 * size] for circuit in load(tmp_path, "terms")]
    total = (table["real"] + 1j * table["imag"]).to_numpy() @ flagged
    np.testing.assert_allclose(total, expected, atol=1e-12, rtol=0)

    scale = json.loads((tmp_path / "manifest.json").read_text())["subnormalisation"]
    whole = scale * apply(*load(tmp_path, "encoding"))[:size]
    np.testing.assert_allclose(whole, expected, atol=1e-11, rtol=0)

    rhs = reference.padded_rhs(p, p.initial_velocity())
    prepared = Statevector(*load(tmp_path, "ub")).data
    np.testing.assert_allclose(prepared, rhs / np.linalg.norm(rhs), atol=1e-13, rtol=0)


def test_export_overwrites_nothing_and_says_what_it_leaves_out(tmp_path):
    assert "U_b is left out" in invoke("export", tmp_path, "--n-x", 2**20).stdout
    before = (tmp_path / "manifest.json").read_text()
    result = invoke("export", tmp_path)
    assert result.exit_code == 2
    assert "is not empty" in result.stderr
    assert (tmp_path / "manifest.json").read_text() == before


@pytest.mark.parametrize("command", ["resources", "export"])
def test_help_shows_a_flag_for_each_single_value_of_a_problem(command):
    words = invoke(command, "--help").stdout.split()
    assert {"--n-x", "--n-t", "--alpha", "--dt", "--nu", "--dx", "--work"} <= set(words)
    assert {"--length", "--t-final"} <= set(words)
    assert {"--equation", "--constant", "--initial", "--boundary", "--scheme"} <= set(words)


def printed_problem(*words):
    result = invoke("resources", "--alpha", 1, "--decomposition", "compact", "--json", *words)
    return json.loads(result.stdout)["problem"]


def test_the_extents_stand_in_for_the_steps():
    problem = printed_problem("--length", 8, "--t-final", 1.5)
    assert problem == {"n_x": 4, "n_t": 4, "alpha": 1, "dt": 0.5, "nu": 1.0, "dx": 2.0}
    refused = invoke("resources", "--dt", 0.25, "--t-final", 1)
    assert refused.exit_code == 2
    assert "give either dt or t_final, not both" in refused.stderr


def test_a_new_field_of_the_problem_becomes_a_flag(monkeypatch):
    class Wider(Problem):
        drag: Positive | None = None
        boundary: Literal["periodic", "fixed"] = "periodic"
        scale: float | Literal["auto"] = 1.0
        forced: bool = False
        probes: tuple[float, ...] = ()

    def show(problem):
        typer.echo(json.dumps(problem))

    monkeypatch.setattr("burgersflow.equations.problem.Problem", Wider)
    wider = typer.Typer()
    wider.callback()(lambda: None)  # makes it a group of commands, as `burgersflow` is
    add_problem_command(wider, show)
    words = ["--drag", "0.5", "--boundary", "fixed", "--scale", "auto", "--forced", "--nu", "0"]
    given = json.loads(CliRunner().invoke(wider, ["show", *words]).stdout)
    assert given == {"drag": "0.5", "boundary": "fixed", "scale": "auto", "forced": True, "nu": "0"}
    assert CliRunner().invoke(wider, ["show", "--probes", "1"]).exit_code == 2


def test_flags_take_formulas_and_constants():
    words = ["--equation", "nu*u_xx + r*u", "--constant", "r=2*k", "--constant", "k = 3"]
    words += ["--nu", "1/k", "--x-min", "-1", "--length", "2", "--initial", "-sin(pi*x)"]
    problem = printed_problem(*words, "--n-x", "2**3", "--scale", "auto")
    assert problem["constants"] == {"k": 3, "r": 6}
    assert (problem["nu"], problem["x_min"], problem["n_x"]) == (1 / 3, -1, 8)
    assert problem["scale"] == 2.83  # sqrt(2) times the 2-norm of a sine on 8 points
    np.testing.assert_allclose(Problem(**problem).initial_velocity()[2], 1)


def test_paper_is_counted_by_default_only_where_it_applies():
    result = invoke("resources", "--alpha", 1, "--boundary", "dirichlet", "--json")
    counted = json.loads(result.stdout)["decompositions"]
    assert [column["decomposition"] for column in counted] == ["compact"]


SWEEP = """
problem: {alpha: 1, n_x: [4, 8], length: 2*pi, equation: heat}
resources: {work: dirty}
vqls: {seed: {range: 3}}
"""


def test_resources_counts_each_problem_of_a_config_and_flags_replace_its_keys(tmp_path):
    (config := tmp_path / "sweep.yaml").write_text(SWEEP)
    small, large = json.loads(invoke("resources", config, "--json").stdout)
    assert (small["problem"]["n_x"], large["problem"]["n_x"]) == (4, 8)
    assert small["resources"]["work"] == "dirty"
    words = ["--config", config, "--n-x", 16, "--dx", 0.5, "--work", "clean", "--json"]
    one = json.loads(invoke("resources", *words).stdout)
    assert (one["problem"]["dx"], one["problem"]["equation"]) == (0.5, "heat")
    assert one["resources"]["work"] == "clean"


def test_export_takes_one_problem_of_a_config(tmp_path):
    (config := tmp_path / "sweep.yaml").write_text(SWEEP + "baseline: pauli")
    refused = invoke("export", tmp_path / "out", "--config", config)
    assert refused.exit_code == 2
    assert "2 sets of circuits, which differ in n_x;" in refused.stderr
    assert invoke("export", tmp_path / "out", "--config", config, "--n-x", 8).exit_code == 0
    manifest = json.loads((tmp_path / "out" / "manifest.json").read_text())
    assert (manifest["problem"]["equation"], manifest["system_qubits"]) == ("heat", 5)


@pytest.mark.parametrize(
    "words",
    [
        pytest.param(["--decomposition", "paper"], marks=pytest.mark.slow),
        ["--equation", "u_xx + cos(t)"],
    ],
)
def test_openqasm_2_holds_the_same_operators(tmp_path, words):
    from qiskit import qasm2, qasm3
    from qiskit.quantum_info import random_statevector

    for version in ("qasm2", "qasm3"):
        sizes = ["--n-x", 2, "--n-t", 2, "--work", "dirty", "--initial", "1 + x"]
        assert not invoke(
            "export", tmp_path / version, "--format", version, *sizes, *words
        ).exit_code
    for path in sorted((tmp_path / "qasm2").rglob("*.qasm"))[::3]:
        old = qasm2.load(path, strict=True)
        new = qasm3.load(tmp_path / "qasm3" / path.relative_to(tmp_path / "qasm2"))
        state = random_statevector(2**new.num_qubits, seed=0)
        np.testing.assert_allclose(state.evolve(old).data, state.evolve(new).data, atol=1e-12)


def test_export_counts_every_axis_towards_the_limit_of_u_b(tmp_path):
    grid = ["--n-x", 256, "--n-y", 256, "--alpha", 1, "--n-t", 2]
    assert "U_b is left out" in invoke("export", tmp_path, "--equation", "heat", *grid).stdout
