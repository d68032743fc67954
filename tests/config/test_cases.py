"""Each config with `cases` must equal the one that a user would have written out."""

from pathlib import Path

import pytest
from ruamel.yaml import YAML

from burgersflow.config.parsing import ConfigError, parse_study


def study(text):
    return parse_study(YAML(typ="safe", pure=True).load(text), Path("a.yaml"))


@pytest.mark.parametrize(
    ("key", "shared", "own", "meant"),
    [
        ("optimizer", "{name: bfgs}", "{gtol: 1e-8}", "{name: bfgs, gtol: 1e-8}"),
        ("optimizer", "bfgs", "{gtol: [0.1, 1]}", "{name: bfgs, gtol: [0.1, 1]}"),
        ("optimizer", "[bfgs, tnc]", "{maxiter: 5}", "{name: [bfgs, tnc], maxiter: 5}"),
        ("optimizer", "{name: [cg, bfgs]}", "{gtol: 1}", "{name: [cg, bfgs], gtol: 1}"),
        ("optimizer", "{name: BFGS, gtol: 1}", "bfgs", "{name: bfgs, gtol: 1}"),
        ("optimizer", "{maxiter: 50}", "[adam, nft]", "{name: [adam, nft], maxiter: 50}"),
        ("optimizer", "{name: cg, gtol: 1}", "[cobyla, cg]", "[cobyla, {name: cg, gtol: 1}]"),
        ("optimizer", "{name: cg, gtol: 1}", "{name: bfgs}", "bfgs"),
        ("noise", "{readout: 0.1}", "{one_qubit: 0.2}", "{readout: 0.1, one_qubit: 0.2}"),
        ("noise", "{readout: 0.1}", "[none, {readout: 0.2}]", "[none, {readout: 0.2}]"),
        ("noise", "[none, {readout: 0.1}]", "{readout: 0.2}", "{readout: 0.2}"),
        ("seed", "{range: 3}", "{linear: [5, 7, 2]}", "[5, 7]"),
        ("initial", "{sigma: 0.8, mu: 2}", "{sigma: 0.9}", "{sigma: 0.9, mu: 2}"),
        ("initial", "{sigma: 0.8, mu: 2}", "sine", "sine"),
        ("initial", "{sigma: 0.8}", "{amplitude: 2}", "{amplitude: 2}"),
        ("initial", "{sigma: 0.8}", "[-sin(x), 2]", "[-sin(x), 2]"),
        ("initial", "cos(x)", "{sigma: 0.8}", "{sigma: 0.8}"),
        ("initial", "sine", "{mean: 1}", "{kind: sine, mean: 1}"),
        ("initial", "sine", "{sigma: 0.9}", "{sigma: 0.9}"),
        ("initial", "{cos: [1, 2]}", "{sin: [3, 4]}", "{cos: [1, 2], sin: [3, 4]}"),
        ("initial", "{cos: [1, 2], mean: 1}", "{cos: [[3], [4]]}", "{cos: [[3], [4]], mean: 1}"),
        ("initial", "{mean: 1}", "[sine, {cos: 2}]", "[{kind: sine, mean: 1}, {cos: 2, mean: 1}]"),
    ],
)
def test_a_case_takes_nested_keys_from_the_shared_section(key, shared, own, meant):
    section = "problem" if key == "initial" else "vqls"
    others = "n_t: 2" if key == "initial" else "engine: postselect, shots: 10"
    with_cases = f"{section}: {{{others}, {key}: {shared}}}\ncases: [{section}: {{{key}: {own}}}]"
    assert study(with_cases) == study(f"{section}: {{{others}, {key}: {meant}}}")


def test_an_extent_replaces_the_shared_step():
    found = study("problem: {dx: 1, t_final: 3}\ncases: [{problem: {length: 8, dt: 0.5}}, {}]")
    assert [(p.dx, p.dt) for p in found.problems] == [(2, 0.5), (1, 1)]


def faulty_keys(text):
    with pytest.raises(ConfigError) as caught:
        study(text)
    return [line.removeprefix("a.yaml: ") for line in str(caught.value).splitlines()]


def test_all_faults_are_reported_at_once():
    found = faulty_keys("""
        nmae: a
        name: "../up"
        run_figures: maybe
        tracking_uri: databricks
        scaling_figures: true
        resources: {wrok: clean, devise: line, precision: 2, seed: {range: 0}}
        cases:
          - problem: {n_x: 6, length: 1, nu: -1, alfa: 2, initial: {sigma: 0, sgima: 1}}
          - problem: {n_x: 1048576, nu: 2}
            decomposition: compcat
            vqls: {layers: [], shots: 10, optimizer: {name: adam, lr: 0, rl: 1}}
    """)
    expected = [
        "unknown key 'nmae'",
        "name: '../up' must be",
        "run_figures: should be a valid boolean",
        "tracking_uri: Databricks is not supported",
        "problem.n_x: 6 is not a power of two",
        "problem: unknown key 'alfa'",
        "problem.nu: should be greater than or equal to 0",
        "problem.initial: unknown key 'sgima'",
        "problem.initial.sigma: should be greater than 0",
        "resources: unknown key 'wrok'",
        "resources: unknown key 'devise'",
        "resources.precision: should be less than 1",
        "resources.seed.range: 0 holds no value",
        "decomposition: unknown decomposition 'compcat'",
        "vqls.layers: the list is empty",
        "vqls.optimizer: unknown key 'rl'",
        "vqls.optimizer.lr: should be greater than 0",
        "vqls: the engine 'exact' computes expectation values and takes no shots",
        "problem: n_x = 1048576, n_t = 4, alpha = 2 needs a matrix",
        "scaling_figures: these need n_t = n_x",
    ]
    assert [sum(line.startswith(start) for line in found) for start in expected] == [1] * 20
    assert len(found) == len(expected)


@pytest.mark.parametrize(
    "text",
    [
        "vqls: {engine: hadamart, shots: 10}",
        "vqls: {enigne: hadamard, shots: 10}",
        "vqls: {ansatz: carlman, warm_start: coarser}",
        "problem: {n_x: 6, initial: {values: [1, 2, 3, 4, 5, 6]}}",
        "problem: {initial: {amplitude: x, mean: 1}}",
        "paper_figures: true\ndecomposition: papre",
    ],
)
def test_a_fault_brings_no_false_ones_with_it(text):
    assert len(faulty_keys(text)) == 1


def test_a_long_faulty_axis_does_not_hide_the_next_fault():
    found = faulty_keys("problem: {nu: {linear: [-2, -1, 3000]}}\ncases: [{}, {vqls: {seed: -1}}]")
    assert found[-2].startswith("vqls.seed: should be greater")
    assert found[-1] == "problem.nu: ... and 2,992 more"
