import json
import math

import jsonschema
import pytest
from ruamel.yaml import YAML

from burgersflow.config.json_schema import config_schema
from burgersflow.config.parsing import ConfigError, load_study
from burgersflow.config.shipped import SNAKEFILE, shipped_studies
from burgersflow.pipeline.plan import Plan, plan_for_snakemake
from burgersflow.storage.axes import flat, labels

BOMB = "a0: &a0 [1]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(9))


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        path = tmp_path / "sweep.yaml"
        path.write_bytes(text.encode(encoding))
        return load_study(path)

    return load


def test_lists_are_axes_at_any_depth(load):
    study = load("""
        problem:
          n_t: [2, 4]
          initial: [{sigma: [0.5, 1]}, {kind: values, values: [1, 2, 3, 4]}]
        decomposition: paper
        baseline: pauli
        vqls: {optimizer: {name: CG, gtol: [1e-3, 1e-5]}, seed: [0, 1, 1]}
    """)
    plan = Plan(study)
    assert study.name == "sweep"
    assert (len(plan.built_matrices), len(plan.resources), len(plan.runs)) == (6, 12, 24)
    assert {job.vqls.optimizer.gtol for job in plan.runs.values()} == {1e-3, 1e-5}
    assert {job.decomposition for job in plan.runs.values()} == {"paper"}


def test_ranges_are_the_values_one_would_type(load):
    ranged = load("""
        problem: {nu: {log: [1e-3, 1, 4]}, dt: {linear: [0.1, 0.4, 4]}, n_x: {log: [2, 8, 3]}}
        vqls: {seed: [{range: 2}, {range: [10, 15, 2]}]}
    """)
    typed = load("""
        problem: {nu: [0.001, 0.01, 0.1, 1], dt: [0.1, 0.2, 0.3, 0.4], n_x: [2, 4, 8]}
        vqls: {seed: [0, 1, 10, 12, 14]}
    """)
    assert ranged == typed


def test_cases_take_the_shared_keys_that_they_do_not_give(load):
    study = load("""
        problem: [{nu: 1}, {nu: 2}]
        vqls: {layers: 2, optimizer: L_BFGS_B}
        cases:
          - {problem: {n_x: 8}, vqls: {layers: [5, 6]}}
          - {problem: {nu: 3}, vqls: null}
    """)
    seen = [(c.problem.n_x, c.problem.nu, c.vqls and c.vqls.layers) for c in study.cases]
    assert seen == [(8, 1, 5), (8, 1, 6), (8, 2, 5), (8, 2, 6), (4, 3, None)]
    assert study.cases[0].vqls.optimizer.name == "l-bfgs-b"


def test_a_list_of_lists_is_an_axis_of_values(load):
    study = load("problem: {n_x: 2, initial: {values: [[1, 2], [3, 4]]}}")
    assert [p.initial.values for p in study.problems] == [(1, 2), (3, 4)]
    assert not Plan(study).runs


def test_large_problems_are_counted_without_matrix_or_pauli(load):
    plan = Plan(load("problem: {n_x: [4, 1048576]}\nbaseline: pauli"))
    counted = [(job.problem.n_x, job.decomposition) for job in plan.resources.values()]
    assert counted == [(4, "compact"), (2**20, "compact"), (4, "pauli")]
    assert [job.problem.n_x for job in plan.built_matrices.values()] == [4]


def test_labels_name_only_what_differs(load):
    study = load("problem: [{n_x: [2, 4]}, {n_x: 2, initial: {values: [1, 2]}}]")
    assert labels(list(Plan(study).resources.values())) == [
        "n_x=2 initial=gaussian",
        "n_x=4 initial=gaussian",
        "n_x=2 initial=values",
    ]


def test_ids_follow_the_settings_and_not_their_spelling(load):
    first = Plan(load("problem: {dt: 0.25, nu: 1}\nvqls: {seed: 0}"))
    second = Plan(load("name: b\nvqls: {seed: [0, 1]}\nproblem: {nu: 1.0, dt: 25e-2}"))
    assert first.runs.keys() < second.runs.keys()
    assert first.built.keys() == second.built.keys() != set()
    assert first.runs.keys().isdisjoint(Plan(load("problem: {dt: 0.26}\nvqls:")).runs)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_saved_on_windows(load, encoding):
    study = load("# é\r\nproblem:\r\n  dt: 1e-3\r\n  alpha: 03\r\n", encoding)
    assert (study.problems[0].dt, study.problems[0].alpha) == (0.001, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("problem: {n_x: [4, 6]}", "problem.n_x: 6 is not a power of two (nearest: 4, 8)"),
        ("problem: {dt: -1}", "problem.dt: should be greater than 0, got -1"),
        ("problem: {nu: .inf}", "problem.nu: should be a finite number"),
        ("problem: {n_x: []}", "problem.n_x: the list is empty"),
        ("problem: 4", "problem: expected keys and values, got 4"),
        ("problem: {initial: {sigma: 0}}", "problem.initial.sigma: should be greater than 0"),
        ("problem: {initial: {sigma: 1e-3}}", "problem.initial: the initial condition vanishes"),
        ("problem: {initial: {values: [1, x, 3, 4]}}", "problem.initial.values[1]: should be a"),
        ("problem: {initial: {kind: values}}", "problem.initial.values: this key is required"),
        ("problem: {n_x: 1048576}\nvqls:", "needs a matrix of 2^43 rows"),
        ("problem: {n_x: 64}\ndecomposition: pauli", "decomposition: pauli would expand"),
        ("problem: {alpha: 33}", "problem: 74 qubits at alpha = 33 is past the limit"),
        ("resources: {precision: 1}", "resources.precision: should be less than 1"),
        ("resources: {device: ring}", "resources.device: unknown device 'ring'"),
        ("scaling_figures: true\nproblem: {n_x: [4, 8]}", "these need n_t = n_x"),
        ("scaling_figures: true\nproblem: {nu: [1, 2]}", "only the grid size, alpha and"),
        ("problme: {}", "unknown key 'problme' (did you mean 'problem'?"),
        ("vqls: {layer: 2}", "vqls: unknown key 'layer' (did you mean 'layers'?"),
        ("vqls: {optimizer: {name: cg, tol: 1e-3}}", "vqls.optimizer: 'tol' has no effect"),
        ("vqls: {optimizer: cobila}", "unknown optimizer 'cobila' (did you mean 'cobyla'?"),
        ("vqls: {optimizer: {name: adam, lr: 0}}", "vqls.optimizer.lr: should be greater than 0"),
        ("vqls: {optimizer: {name: nft, gtol: 1}}", "vqls.optimizer: unknown key 'gtol'"),
        ("vqls: {optimizer: {name: spsa, perturbation: 1}}", "give both learning_rate and"),
        ("vqls: {optimizer: 3}", "vqls.optimizer: expected a name"),
        ("vqls: {optimizer: levenberg-marquardt, engine: hadamard}", "needs the state vector"),
        ("vqls: {optimizer: natural-gradient, budget_unit: device_evaluations}", "has no count"),
        ("vqls: {shots: 100}", "vqls: the engine 'exact' computes expectation values"),
        ("vqls: {noise: {readout: 0.1}}", "takes no noise"),
        ("vqls: {engine: hadamard, noise: {readout: 0.6}}", "vqls.noise.readout: should be less"),
        ("vqls: {engine: postselect, noise: {two_qubit: 0.01}}", "needs 13 qubits here, and gate"),
        ("vqls: {engine: hadamard}\ndecomposition: pauli", "paper and compact, not pauli"),
        ("vqls: {recheck: hadamard}\ndecomposition: pauli", "vqls: recheck: the engine"),
        ("vqls: {budget: 10, restarts: 4}", "too small for these starts (the least is 13)"),
        ("vqls: {warm_start: coarser}", "needs the ansatz 'carleman'"),
        ("vqls: {layers: 1000000}", "the ansatz would have about 21,000,000 angles"),
        ("vqls: {ansatz: 'nowhere:f'}", "vqls.ansatz: cannot load 'nowhere:f': ModuleNotFound"),
        ("vqls: {ansatz: 'math:pow'}", "math:pow returned float, not a QuantumCircuit"),
        ("vqls: {ansatz: 'dir/a.py:f'}", "is not of the form module:function"),
        ("vqls: {seed: {range: 0}}", "vqls.seed.range: 0 holds no value"),
        ("vqls: {seed: {range: 1000000000000000000000}}", "points; the limit is 100,000"),
        ("problem: {nu: {log: [0, 1, 3]}}", "problem.nu.log: both ends must be positive"),
        ("problem: {nu: {linear: [0, 1]}}", "expected [first, last, count]"),
        ("cases: []", "cases: expected a list of cases"),
        ("cases: [{name: a}]", "unknown key 'name'"),
        ("vqls:\ncomparison: {gradient_sizes: 4096}", "comparison.gradient_sizes: n_x = 4096"),
        ("problem: {dx: 1, length: 4}", "problem: give either dx or length, not both"),
        ("problem: {dt: 1, t_final: 4}", "problem: give either dt or t_final, not both"),
        ("problem: {length: -1}", "problem.length: should be greater than 0"),
        ("problem: {lenght: 1}", "did you mean 'length'?"),
        ("problem: {initial: {kind: sine, waves: 2}}", "the initial condition vanishes"),
        ("problem: {initial: {kind: file, path: no.csv}}", "initial: no.csv: cannot be read"),
        ("convergence_figures: true\nproblem: {n_x: [4, 8, 16]}", "only in n_x at one length"),
        ("a: &a [*a]", "nested more than 20 levels deep"),
        ("problem: " + "[" * 5000, "nested more than 20 levels deep"),
        (BOMB, "more than 1,000,000 values once its aliases are expanded"),
        ("#" * 5_000_000, "is larger than the limit of 4 MB"),
        ("problem:\n\tn_x: 4", "indent with spaces, not tabs"),
        ("problem: {n_x: 4, n_x: 8}", 'found duplicate key "n_x"'),
        ("problem: {dt: .nan}", "problem.dt: should be a finite number"),
        (f"problem: {{n_x: {2**2000}}}", "problem.n_x: is too large"),
        ("problem: {alpha: 1000000000}\nvqls:", "is past the limit"),
        ("vqls: {optimizer: bfgs, layers: 1000}", "would hold a matrix of 441,000,000 entries"),
        ("name: /tmp/x", "name: '/tmp/x' must be"),
        ("tracking_uri: [a, b]", "tracking_uri: expected one URI"),
        ("vqls: {seed: -1}", "vqls.seed: should be greater than or equal to 0"),
        ("baseline: [paulli]", "baseline[0]: unknown decomposition 'paulli'"),
        ("name: ../up", "name: '../up' must be"),
        ("paper_figures: true\ndecomposition: pauli", "paper_figures: these show"),
        ("name: a\nname: b", 'line 2: found duplicate key "name"'),
        ("problem: {n_x: 4", "line 1: "),
        ("", "expected keys and values"),
        (f"vqls: {{seed: {[*range(400)]}, layers: {[*range(400)]}}}", "160,000 points"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_config_gets_one_line_with_file_key_and_cause(load, tmp_path, text, message):
    with pytest.raises(ConfigError) as caught:
        load(text)
    (line,) = str(caught.value).splitlines()
    assert line.startswith(f"{tmp_path / 'sweep.yaml'}: ")
    assert message in line


def test_snakemake_overrides_are_refused_and_not_ignored():
    with pytest.raises(ConfigError, match="n_x: set this in the config file"):
        plan_for_snakemake([], {"n_x": 8})


FORMULAS = """
problem:
  equation: nu*u_xx + r*u
  constants: {r: [0.5, 1/pi], name: 2}
  boundary: dirichlet
  nu: 0.01/pi
  length: {linear: [pi, 2*pi, 2]}
  initial: -sin(pi*x)
  scale: auto
"""


def test_formulas_and_constants_make_axes_and_fit_the_schema(load):
    jsonschema.validate(YAML(typ="safe").load(FORMULAS), config_schema())
    rows = [job.settings for job in Plan(load(FORMULAS)).resources.values()]
    found = [(row["length"], row["constants.r"], row["constants.name"]) for row in map(flat, rows)]
    expected = [(length, r, 2) for length in (math.pi, 2 * math.pi) for r in (0.5, 1 / math.pi)]
    assert found == [pytest.approx(row, rel=1e-15) for row in expected]


def test_the_shipped_schema_is_current():
    shipped = json.loads((SNAKEFILE.parent / "config" / "schema.json").read_text())
    assert shipped == config_schema(), "run `make schema`"
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"problem": {"dt": [0.1, -1]}}, shipped)


@pytest.mark.parametrize("name", shipped_studies())
def test_shipped_studies_load_and_fit_the_schema(name):
    path = shipped_studies()[name]
    assert load_study(path).name == name
    jsonschema.validate(YAML(typ="safe").load(path), config_schema())
