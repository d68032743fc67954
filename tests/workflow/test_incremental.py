"""What is computed again, and what is not."""

import pandas as pd
import pytest

from driving import command, copy_project, stamps

pytestmark = pytest.mark.slow

FIRST = """
problem: {n_x: 2, n_t: 2, alpha: 1, nu: [1, 2], dt: 0.25}
vqls: {layers: 1, budget: 10, seed: [0]}
error_budget: false
"""
RESPELLED = """
error_budget: false
vqls: {seed: {range: 1}, budget: 10, optimizer: CG, layers: 01}
problem: {dt: 25e-2, nu: {linear: [1, 2, 2]}, alpha: 1, n_t: 2, n_x: 2.0}
"""


def test_spelling_studies_and_code(tmp_path):
    source = copy_project(tmp_path / "project") / "src"

    def run(config, *words):
        (tmp_path / "a.yaml").write_text(config)
        before = stamps(tmp_path) | stamps(tmp_path, "results/**/figures/solution*.png")
        environment = {"PYTHONPATH": str(source)}
        words = ("run", "a.yaml", "--no-report", "--verbose", *words)
        log = command("burgersflow", *words, cwd=tmp_path, env=environment).stdout
        after = stamps(tmp_path) | stamps(tmp_path, "results/**/figures/solution*.png")
        changed = [path for path in after if after[path] != before.get(path)]
        return log, sorted("drawn" if p.suffix == ".png" else p.parts[2] for p in changed)

    def edit(name, line="EDITED = True\n"):
        with (source / "burgersflow" / name).open("a") as file:
            file.write(line)

    assert run(FIRST, "--", "vqls", "figures")[1].count("vqls") == 2
    log, done = run(RESPELLED, "--", "vqls", "figures")
    assert ("Nothing to be done" in log, done) == (True, [])

    grown = FIRST.replace("[0]", "[0, 1]") + "name: other"
    log, done = run(grown, "--dry-run")
    assert ("2 of 4 VQLS runs to compute" in log, done) == (True, [])
    assert run(grown, "--", "vqls")[1] == ["vqls"] * 2

    edit("equations/problem.py", '# A comment.\n"""A docstring."""\n')
    assert run(FIRST, "--", "vqls", "figures")[1] == []
    edit("figures/solution.py")
    assert run(FIRST, "--", "figures")[1] == ["drawn"] * 4
    edit("solvers/scoring.py")
    assert run(FIRST, "--keep-results", "--", "vqls")[1] == []
    log, done = run(FIRST, "--", "vqls")
    assert done == ["vqls"] * 2
    assert log.index("To keep them, add --keep-results") < log.index("rule solve")
    next(tmp_path / path for path in pd.read_csv(tmp_path / "results/a/runs.csv").run_dir).joinpath(
        "trace.csv"
    ).unlink()
    assert run(FIRST, "--", "vqls")[1] == ["vqls"]
    assert run(FIRST, "--", "vqls", "--forcerun", "solve")[1] == ["vqls"] * 2


def test_the_same_numbers_in_another_folder_on_other_cores(tmp_path):
    (tmp_path / "a.yaml").write_text("""
        error_budget: false
        vqls: {layers: 1, budget: 12, seed: [0, 1]}
        cases:
          - vqls: {optimizer: [spsa, levenberg-marquardt], budget: 80}
          - vqls: {optimizer: nft, engine: postselect, shots: 500, noise: {readout: 0.01}}
          - problem: {n_x: 32, n_t: 32} # 16 qubits, where the kernel uses threads
    """)
    tables = []
    for cores, folder in (("1", tmp_path / "one"), ("2", tmp_path / "deux é")):
        words = ["--workdir", folder, "--cores", cores, "--", "vqls"]
        command("burgersflow", "run", tmp_path / "a.yaml", *words)
        runs = pd.read_csv(folder / "results/a/runs.csv").drop(columns="seconds")
        tables.append(
            (runs.to_csv(), [(folder / d / "trace.csv").read_text() for d in runs.run_dir])
        )
    assert tables[0] == tables[1]
