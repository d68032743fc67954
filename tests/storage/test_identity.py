"""What a job's identity follows, and what it ignores."""

import subprocess
import sys
import textwrap

import pytest

from burgersflow import Problem
from burgersflow.equations import equation, problem, stencils
from burgersflow.pipeline.runs.single import RunJob
from burgersflow.pipeline.stages.count import ResourcesJob
from burgersflow.pipeline.stages.diagnose import DiagnosisJob
from burgersflow.storage import identity
from burgersflow.storage.provenance import provenance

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
        ({"elsewhere/tools/__init__.py": '"A docstring."'}, True),
        ({"here/mine.py": PLUGIN.replace("scale(x) + 1", "scale(step) + 1")}, False),
        ({"here/mine.py": PLUGIN.replace("+ 1", "+ None")}, False),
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


def packages_of(job):
    found = identity.sources(*job.modules(), without=job.ignored_code)
    return {name.split(".")[1] for name in found}


RUN = RunJob(problem={}, decomposition="compact", vqls={})


def test_a_stage_depends_on_no_later_one():
    later = {"solvers", "simulator", "figures", "reports", "config", "tracking", "cli"}
    count = ResourcesJob(problem={}, decomposition="compact", resources={})
    for job in (RUN.circuits, RUN.circuits.matrix, DiagnosisJob(problem={}), count):
        assert packages_of(job).isdisjoint(later)
    assert packages_of(RUN) & (later | {"diagnosis", "resources"}) == {"solvers", "simulator"}


def test_only_a_job_that_needs_the_pde_depends_on_the_code_that_reads_it():
    assert packages_of(RUN).isdisjoint({"equations", "inputs"})
    job = DiagnosisJob(problem={})
    found = identity.sources(*job.modules(), without=job.ignored_code)
    assert "burgersflow.equations.polynomial" in found
    assert not [name for name in found if "tecplot" in name]


def test_a_run_follows_the_libraries_that_its_solver_uses(monkeypatch):
    def hashes():
        identity.code_hash.cache_clear()
        runs = (RunJob(problem={}, decomposition="compact", **{s: {}}) for s in ("vqls", "qsvt"))
        return [job.id for job in runs]

    vqls, qsvt = hashes()
    installed = identity.version
    with monkeypatch.context() as patch:
        patch.setattr(identity, "version", lambda n: "0" if n == "nlft-qsp" else installed(n))
        upgraded = hashes()
    identity.code_hash.cache_clear()
    assert (upgraded[0] == vqls, upgraded[1] == qsvt) == (True, False)
    assert provenance()["packages"]["nlft-qsp"] == installed("nlft-qsp")


@pytest.mark.parametrize(
    ("changes", "same"),
    [
        ({"equation": "-u_x*u + nu*u_xx + sin(x)*cos(t)"}, True),
        ({"initial": {"kind": "sine"}}, True),
        ({"nu": 1.001}, False),
        ({"initial": "sin(x) + 1e-6"}, False),
        ({"equation": "nu*u_xx - u*u_x + 2*sin(x)*cos(t)"}, False),
        ({"equation": "nu*u_xx - u*u_x + sin(x)*cos(2*t)"}, False),
        ({"scheme": "crank-nicolson"}, False),
        ({"scale": 2}, False),
    ],
)
def test_the_fingerprint_follows_the_content_of_a_system(changes, same):
    keys = {"equation": "nu*u_xx - u*u_x + sin(x)*cos(t)", "initial": "sin(x)", "length": "2*pi"}
    first, second = (Problem(**each).system.fingerprint() for each in (keys, keys | changes))
    assert (first == second) == same


def test_a_change_to_the_finite_differences_changes_a_runs_id(monkeypatch):
    def fresh_id():
        for cached in (equation.read_equation, problem._ode_of):
            cached.cache_clear()
        return RunJob(problem={}, decomposition="compact", vqls={}).id

    with monkeypatch.context() as patch:
        terms = stencils._stencil_terms
        patch.setattr(stencils, "_stencil_terms", lambda *given: list(terms(*given))[1:])
        changed = fresh_id()
    assert changed != fresh_id() == RUN.id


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
        loaded -= {f"burgersflow.solvers.qsvt{end}" for end in ("", ".adapter", ".settings")}
        assert len(loaded) > 50
        assert loaded <= sources(*job.modules()).keys(), loaded - sources(*job.modules()).keys()
    """
    subprocess.run([sys.executable, "-c", textwrap.dedent(script)], cwd=tmp_path, check=True)
