"""What a job's identity follows, and what it ignores."""

import subprocess
import sys
import textwrap

import pytest

from burgersflow.pipeline.specs import module_of
from burgersflow.storage import identity

PLUGIN = '''
"""A docstring."""
from typing import TYPE_CHECKING
import numpy
if TYPE_CHECKING:
    import only_types

def step(x):  # a comment
    """Another docstring."""
    from tools.inner import scale
    return scale(x) + 1
'''
FILES = {
    "here/mine.py": PLUGIN,
    "here/only_types.py": "",
    "here/unused.py": "",
    "elsewhere/tools/__init__.py": "",
    "elsewhere/tools/inner.py": "from . import constants\ndef scale(x): return constants.A * x",
    "elsewhere/tools/constants.py": "A = 2",
}


@pytest.fixture
def hash_after(tmp_path, monkeypatch):
    """The hash of the plug-in `mine`, once some files are rewritten."""

    def fresh(changes):
        for name, text in (FILES | changes).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        for folder in ("here", "elsewhere"):
            monkeypatch.syspath_prepend(tmp_path / folder)
        for cached in (identity.code_hash, identity._read, identity._files_of):
            cached.cache_clear()
        return identity.code_hash("mine")

    return fresh


@pytest.mark.parametrize(
    ("changes", "same"),
    [
        ({"here/mine.py": PLUGIN.replace("a comment", "reworded")}, True),
        ({"here/mine.py": PLUGIN.replace("docstring", "remark")}, True),
        ({"here/mine.py": PLUGIN.replace("scale(x) + 1", "(scale( x )\n + 1)")}, True),
        ({"here/only_types.py": "B = 1"}, True),
        ({"here/unused.py": "B = 1"}, True),
        ({"here/mine.py": PLUGIN.replace("+ 1", "+ 2")}, False),
        ({"here/mine.py": PLUGIN.replace("+ 1", "+ 1.0")}, False),
        ({"here/mine.py": PLUGIN.replace("+ 1", "- 1")}, False),
        ({"elsewhere/tools/constants.py": "A = 3"}, False),
        ({"elsewhere/tools/constants.py": "A = '2'"}, False),
        ({"elsewhere/tools/__init__.py": "B = 1"}, False),
    ],
)
def test_the_hash_follows_code_that_runs(hash_after, changes, same):
    assert (hash_after({}) == hash_after(changes)) == same


def test_the_hash_follows_the_numerical_libraries(hash_after, monkeypatch):
    before = hash_after({})
    monkeypatch.setattr(identity, "version", lambda name: "0")
    assert hash_after({}) != before


def test_a_plugin_depends_on_the_exports_that_it_uses(hash_after):
    hash_after({"here/mine.py": "from burgersflow import diagnose"})
    found = identity.sources("mine")
    assert "burgersflow.diagnosis.reference.cole_hopf" in found
    assert "burgersflow.circuits.encoding" not in found


def packages_of(*modules):
    return {name.split(".")[1] for name in identity.sources(*modules)}


def test_a_stage_depends_on_no_later_one():
    later = {"solvers", "simulator", "figures", "reports", "config", "tracking", "cli"}
    for rule in ("build_matrix", "diagnose", "decompose", "encode", "count"):
        assert packages_of(module_of(rule)).isdisjoint(later)
    run = packages_of("burgersflow.pipeline.runs.single", "burgersflow.solvers.vqls.plug")
    assert run & (later | {"diagnosis", "resources"}) == {"solvers", "simulator"}


@pytest.mark.slow
def test_every_module_that_a_run_loads_is_in_its_hash(tmp_path):
    """Python's own record of the imports is the reference."""
    script = """
        import sys
        from burgersflow.pipeline.runs.single import RunJob
        from burgersflow.pipeline.stages import build_matrix, decompose, encode
        from burgersflow.storage.identity import sources

        vqls = {"budget": 4, "optimizer": "spsa", "recheck": "postselect", "layers": 1}
        job = RunJob(problem={"n_x": 2, "n_t": 2, "alpha": 1}, decomposition="compact", vqls=vqls)
        build_matrix.run(job.circuits.matrix)
        decompose.run(job.circuits.terms)
        encode.run(job.circuits)
        job.write(job.compute(job.read_system(), []))
        loaded = {name for name in sys.modules if name.startswith("burgersflow.")}
        # The registry reads each solver's settings, and this run uses those of VQLS alone.
        loaded -= {f"burgersflow.solvers.qsvt{end}" for end in ("", ".plug", ".settings")}
        assert len(loaded) > 50
        assert loaded <= sources(*job.modules()).keys(), loaded - sources(*job.modules()).keys()
    """
    subprocess.run([sys.executable, "-c", textwrap.dedent(script)], cwd=tmp_path, check=True)
