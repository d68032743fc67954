"""A figure on a shared frame, against the same figure drawn by Matplotlib in the usual way."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from pypdf import PdfReader

from burgersflow.figures.solution import draw_solution, solution_on_a_frame
from burgersflow.values.units import PAPERS_UNITS


def velocities(seed, size):
    t, x = np.repeat([0, 0.5], 4), np.tile(np.arange(4.0), 2)
    classical = np.sin(x) * (1 - t)
    found = classical + size * np.random.default_rng(seed).uniform(-1, 1, 8)
    return pd.DataFrame({"t": t, "x": x, "u_classical": classical, "u_vqls": found})


@pytest.mark.parametrize("size", [0, 2e-9, 0.02, 5])
def test_the_curves_lie_where_matplotlib_puts_them(tmp_path, size):
    solution_on_a_frame(velocities(0, size), "", "VQLS", PAPERS_UNITS)  # which leaves its frame
    table = velocities(1, size)
    layers = solution_on_a_frame(table, "", "VQLS", PAPERS_UNITS)
    layers.save(tmp_path / "layers.png")

    usual = draw_solution(table, "a note", "VQLS")
    for axes, limits in zip(usual.figure.axes, layers.frame.y_limits, strict=True):
        axes.set_ylim(limits)
        assert all(limits[0] < y < limits[1] for line in axes.lines for y in line.get_ydata())
    usual.figure.legends[0].get_title().set_alpha(0)
    usual.save(tmp_path / "usual.png")
    first, second = (
        np.asarray(Image.open(tmp_path / name).convert("L"), int)
        for name in ("layers.png", "usual.png")
    )
    assert (np.abs(first - second) > 128).mean() < 2e-4


def test_the_pdf_holds_the_frame_and_the_curves(tmp_path):
    for seed in (0, 1):
        solution_on_a_frame(velocities(seed, 0.02), "", "VQLS", PAPERS_UNITS).save(
            tmp_path / f"{seed}.pdf"
        )
    pages = [PdfReader(tmp_path / f"{seed}.pdf", strict=True).pages[0] for seed in (0, 1)]
    assert all("Classical" in page.extract_text() for page in pages)
    first, second = (page.get_contents().get_data() for page in pages)
    assert first != second

    again = solution_on_a_frame(velocities(0, 0.02), "", "VQLS", PAPERS_UNITS)
    again.save(tmp_path / "again.pdf")
    assert (tmp_path / "again.pdf").read_bytes() == (tmp_path / "0.pdf").read_bytes()
