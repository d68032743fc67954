"""A refinement study on a file's initial condition, through the real workflow."""

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.slow

CONFIG = """
convergence_figures: true
resources: {verify: sampled}
problem: {n_x: [16, 32, 64], alpha: 1, length: 1, t_final: 0.2, nu: 0.05, initial: {path: u0.csv}}
"""


def test_orders_are_measured_and_an_edited_file_is_run_again(tmp_path, command):
    def run(amplitude):
        u = amplitude * np.sin(2 * np.pi * np.arange(20_000) / 20_000)
        np.savetxt(tmp_path / "data" / "u0.csv", u, header="u", encoding="utf-16")
        done = command("burgersflow", "run", "data/fine.yaml", "--workdir", "out", cwd=tmp_path)
        return done.stdout, pd.read_csv(tmp_path / "out/results/fine/problems.csv")

    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "fine.yaml").write_text(CONFIG)
    log, gentle = run(0.2)
    assert "Warning" not in log
    assert (set(gentle.length), set(gentle.t_final)) == ({1}, {0.2})
    (fit,) = pd.read_csv(tmp_path / "out/results/fine/tables/convergence_orders.csv").itertuples()
    assert (fit.share, fit.order) == ("space", pytest.approx(2, abs=0.05))
    assert (tmp_path / "out/results/fine/figures/refinement.pdf").exists()

    log, fast = run(4.0)
    np.testing.assert_allclose(fast.cell_reynolds, 20 * gentle.cell_reynolds)
    assert "Warning (n_x=64): The Carleman truncation diverges" in log
