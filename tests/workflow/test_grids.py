"""Users' own configs, through plain `snakemake` and through `burgersflow run`."""

import pandas as pd
import pytest

from burgersflow.config.shipped import SNAKEFILE

SWEEP = """
name: sweep
problem: {{n_x: 2, n_t: 2, alpha: [1, 3], dt: 1e-1, initial: {{kind: values, values: [0.3, -0.1]}}}}
vqls: {{layers: 1, optimizer: {{name: cg, maxiter: 3}}, seed: {seeds}}}
"""


@pytest.mark.slow
def test_stage_targets_then_a_grown_grid(tmp_path, command, tracked):
    def snakemake(*targets):
        options = ["--snakefile", SNAKEFILE, "--configfile", "sweep.yaml", "--cores", "all"]
        return command("snakemake", *targets, *options, cwd=tmp_path).stdout

    def stages():
        return {path.name for path in (tmp_path / "results" / "_stages").iterdir()} - {"specs"}

    (tmp_path / "sweep.yaml").write_text(SWEEP.format(seeds="0"))
    snakemake("matrix")
    assert stages() == {"matrix"}
    snakemake("decomposition", "circuits", "resources")
    assert stages() == {"matrix", "terms", "circuits", "resources"}
    snakemake("vqls", "figures")
    assert not (tmp_path / "results" / "mlflow.db").exists()
    snakemake("tracking")
    before = {run.info.run_id for run in tracked(tmp_path, "sweep")[1]}
    assert "Nothing to be done" in command("burgersflow", "run", "sweep.yaml", cwd=tmp_path).stdout

    (tmp_path / "sweep.yaml").write_text(SWEEP.format(seeds="[0, 1]"))
    stamps = {p: p.stat().st_mtime_ns for p in tmp_path.glob("results/_stages/vqls/*/**/*.*")}
    snakemake()
    assert stamps == {path: path.stat().st_mtime_ns for path in stamps}
    runs = pd.read_csv(tmp_path / "results" / "sweep" / "runs.csv")
    assert runs[["alpha", "seed"]].values.tolist() == [[1, 0], [1, 1], [3, 0], [3, 1]]
    assert set(runs.dt) == {0.1}
    after = {run.info.run_id for run in tracked(tmp_path, "sweep")[1]}
    assert before < after
    assert len(after) == 1 + 2 + 4


@pytest.mark.slow
def test_a_scaling_study_makes_no_matrix_and_survives_a_lost_store(tmp_path, command):
    sizes = ", ".join(f"{{n_x: {2**s}, n_t: {2**s}}}" for s in (4, 6, 8, 10, 20))
    settings = "scaling_figures: true\ndecomposition: paper\nresources: {verify: sampled}"
    (tmp_path / "counts.yaml").write_text(f"{settings}\nerror_budget: false\nproblem: [{sizes}]")
    refused = command(
        "burgersflow", "run", "counts.yaml", "--", "matrix", cwd=tmp_path, check=False
    )
    assert refused.returncode
    assert "needs a matrix of 2^61 rows" in refused.stdout
    assert not (tmp_path / "results").exists()

    command("burgersflow", "run", "counts.yaml", cwd=tmp_path)
    study = tmp_path / "results" / "counts"
    stages = {path.name for path in study.with_name("_stages").iterdir()}
    assert stages == {"specs", "terms", "resources"}
    assert pd.read_csv(study / "runs.csv").empty
    assert (pd.read_csv(study / "resources.csv").verified_states > 256).all()
    assert list(pd.read_csv(study / "figures/scaling_terms.csv").terms) == [75, 101, 127, 153, 283]
    fits = pd.read_csv(study / "tables/paper_growth.csv").set_index(["family", "quantity"])
    assert fits.loc[("L2a", "terms"), "fit (s = log2 n_x)"] == "12 s + 18"
    assert list(fits.query("verdict == 'differs'").index) == [
        ("L2b", "clifford_min"),
        ("L2b", "t_min"),
    ]

    (tmp_path / "results" / "mlflow.db").unlink()
    log = command("burgersflow", "run", "counts.yaml", "--verbose", cwd=tmp_path).stdout
    assert "(Rule: count)" not in log
    assert "(Rule: publish)" in log
    assert (tmp_path / "results" / "mlflow.db").exists()


@pytest.mark.slow
def test_every_study_is_published_again_after_the_store_is_lost(tmp_path, command, tracked):
    def run_both():
        for name in ("first", "second"):
            (tmp_path / f"{name}.yaml").write_text("problem: {n_x: 2, n_t: 2, alpha: 1}")
            command("burgersflow", "run", f"{name}.yaml", cwd=tmp_path)

    run_both()
    (tmp_path / "results" / "mlflow.db").unlink()
    run_both()
    assert [len(tracked(tmp_path, name)[1]) for name in ("first", "second")] == [2, 2]


@pytest.mark.slow
def test_a_failed_job_is_shown_and_the_others_finish(tmp_path, command):
    config = tmp_path / "my #1: 50%25.yaml"
    config.write_text("problem: {n_x: 2, n_t: [2, 4]}\nvqls: {layers: 1}")
    command("burgersflow", "run", config, "--", "circuits", cwd=tmp_path)
    (damaged,) = tmp_path.glob("results/_stages/circuits/nx2-nt2-*/operator.npz")
    damaged.write_text("no matrix")
    done = command("burgersflow", "run", config, "--", "vqls", cwd=tmp_path, check=False)
    assert done.returncode
    assert "load_npz" in done.stdout
    (finished,) = tmp_path.glob("results/_stages/vqls/*/summary.json")
    assert finished.parent.name.startswith("nx2-nt4-")
    assert not (tmp_path / "results" / "my-1-50-25" / "runs.csv").exists()


@pytest.mark.parametrize(
    "words",
    [
        ["burgersflow", "run", "bad.yaml"],
        ["snakemake", "-s", SNAKEFILE, "-c1", "--configfile", "bad.yaml"],
    ],
)
def test_a_bad_config_is_refused_before_any_job(tmp_path, command, words):
    (tmp_path / "bad.yaml").write_text("problem: {n_x: [4, 6]}")
    done = command(*words, cwd=tmp_path, check=False)
    assert done.returncode
    assert "bad.yaml: problem.n_x: 6 is not a power of two (nearest: 4, 8)" in done.stdout
    assert "Traceback" not in done.stdout
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("words", "status"),
    [
        (["burgersflow", "run", "paper", "--", "decomposition"], 2),
        (["snakemake", "decomposition", "-s", SNAKEFILE, "-c1"], 1),
    ],
)
def test_a_store_that_cannot_work_is_refused_before_any_job(tmp_path, command, words, status):
    done = command(*words, cwd=tmp_path, check=False, env={"MLFLOW_TRACKING_URI": "databricks"})
    assert done.returncode == status
    assert "MLFLOW_TRACKING_URI: Databricks is not supported" in done.stdout
    assert "Traceback" not in done.stdout
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "papr"], "papr: no such file"),
        (["run", "paper", "--cores", "0"], "--cores: expected"),
        (["ui"], "no store here"),
    ],
)
def test_bad_arguments(tmp_path, command, words, message):
    done = command("burgersflow", *words, cwd=tmp_path, check=False)
    assert done.returncode == 2
    assert message in done.stdout
