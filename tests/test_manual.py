"""The manual's notebooks and examples run."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from burgersflow.config.parsing import load_study

import driving

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["paper", "equation", "ansatz"])
def test_a_notebook_runs_without_a_warning_and_shows_each_figure_once(name, tmp_path):
    book = nbformat.read(DOCS / "notebooks" / f"{name}.ipynb", as_version=4)
    NotebookClient(book, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    for cell in (cell for cell in book.cells if cell.cell_type == "code"):
        assert cell.outputs
        assert not [output.text for output in cell.outputs if output.get("name") == "stderr"]
        pictures = sum("image/png" in output.get("data", {}) for output in cell.outputs)
        assert pictures == len(re.findall(r"\.(?:plot|draw|spy)\(", cell.source)), cell.source


@pytest.mark.parametrize("page", ["qsvt.md", "readout.md", "how-to/python.md"])
def test_an_example_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (code,) = blocks(page, "python")
    exec(code, {})
    assert capsys.readouterr().out


def test_the_conventions_of_the_block_and_the_phases_hold():
    block, phases = blocks("resources.md", "python")
    exec(block + phases, {})


@pytest.mark.slow
def test_the_first_question_is_answered_and_loaded_as_the_pages_say(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study.yaml").write_text(*blocks("getting-started.md", "yaml"))
    driving.run_in_process(load_study(Path("study.yaml")))
    exec(*blocks("how-to/results.md", "python"), names := {})
    runs = names["results"].runs
    assert len(runs) == 4
    assert list(runs.query("alpha == 2").pde_error.round(2)) == [0.02, 0.02]
    assert runs.query("alpha == 3").pde_error.max() < 0.01
