"""The command outside the checkout."""

import subprocess
import sys

import pytest
from typer.testing import CliRunner

from burgersflow.cli import app

import driving
from driving import command


def package_files(program):
    (package,) = program.parents[1].glob("lib/*/site-packages/burgersflow")
    files = (p for p in package.rglob("*") if p.is_file() and "__pycache__" not in p.parts)
    return {path.relative_to(package): path.read_bytes() for path in files}


@pytest.mark.slow
def test_a_git_url_installs_what_the_wheel_does(tmp_path, from_wheel):
    repository = driving.copy_project(tmp_path / "repository")
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "test"]):
        subprocess.run(["git", *words], cwd=repository, check=True)
    program = driving.install(f"git+{repository.as_uri()}", tmp_path / "autre envé")
    assert package_files(program) == package_files(from_wheel)
    log = command(program, "run", "paper", "--", "decomposition", cwd=tmp_path).stdout
    assert str(driving.CHECKOUT / "profiles") not in log
    assert len(list(tmp_path.glob("results/_stages/terms/*/terms.csv"))) == 2


@pytest.mark.slow
def test_init_validate_and_list(tmp_path, from_wheel):
    command(from_wheel, "init", cwd=tmp_path)
    assert "VQLS runs: 6" in command(from_wheel, "validate", "study.yaml", cwd=tmp_path).stdout
    (tmp_path / "study.yaml").write_text("vqls: {engine: hadamard, backend: aer}")
    again = command(from_wheel, "init", cwd=tmp_path, check=False)
    assert (again.returncode, "File exists" in again.stdout) == (2, True)
    assert "hours" in command(from_wheel, "validate", "study.yaml", cwd=tmp_path).stdout
    listed = command(from_wheel, "list").stdout.split()
    assert {"paper", "noise", "sim19", "carleman", "spsa", "levenberg-marquardt"} <= {*listed}


def test_help_loads_no_heavy_library():
    script = "import sys; from burgersflow.cli import app; app(['--help'], standalone_mode=False)"
    script += "; print('loaded:', *sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split("loaded:")[1]
    heavy = {"numpy", "scipy", "pandas", "qiskit", "mlflow", "snakemake", "numba", "pydantic"}
    assert heavy.isdisjoint(loaded.split())


@pytest.mark.parametrize(
    ("words", "message"), [(["sync"], "no study here"), (["report", "paper"], "no results here")]
)
def test_commands_with_nothing_to_work_on(tmp_path, words, message):
    refused = CliRunner().invoke(app, [*words, "--workdir", str(tmp_path)])
    assert (refused.exit_code, message in refused.output) == (2, True)
