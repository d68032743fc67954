"""The matrices, gate lists, counts and costs of a few problems stay as they were released.

Other tests show that these are right. This one shows that they have not moved, since users have
published them. It uses only the public interface. `pinned_results.json` was written by running this
file on commit 5e6c4ff; run it again only to record a result that was corrected on purpose.

A list of gates or of matrix entries is stored as a digest of its discrete part, and a few weighted
sums of its numbers. Unlike a digest of rounded numbers, those hold on any processor.
"""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

import burgersflow as bf

PINNED = Path(__file__).with_name("pinned_results.json")
# No profile has a zero, where rounding would decide a rotation's angle.
START = "0.3 + 0.2*sin(x + 0.4) + 0.1*cos(2*x + 0.3)"
PROBLEMS = {
    "paper": {},
    "walls": {"boundary": "dirichlet", "length": 3, "n_t": 2, "initial": START},
    "forcing": {
        "equation": "nu*u_xx - u*u_x + 0.3*cos(x + 0.2)*sin(2*t + 0.5) + 0.1*exp(-t)",
        "initial": START,
    },
    "crank-nicolson": {"scheme": "crank-nicolson", "nu": 0.4, "initial": START},
    "forward-euler": {"scheme": "forward-euler", "alpha": 1, "n_x": 8, "dt": 0.1, "initial": START},
    "reaction": {"equation": "nu*u_xx + 0.7*u*(1 - u)", "alpha": 3, "n_x": 2, "initial": START},
    "third-derivative": {
        "equation": "nu*u_xx - u*u_x - 0.2*u_xxx",
        "n_x": 8,
        "n_t": 2,
        "initial": START,
    },
    "scale": {"scale": 2.5, "alpha": 3, "n_t": 2, "initial": f"3*({START})"},
}
LARGE = {"n_x": 2**20, "n_t": 2**10, "alpha": 3}


def digest(items):
    return hashlib.sha256(json.dumps(list(items)).encode()).hexdigest()[:16]


def weighted_sums(numbers):
    """The norm of the numbers, and three sums over them that a change in any one moves."""
    numbers = np.asarray(numbers, complex).ravel()
    numbers = np.concatenate([numbers.real, numbers.imag])
    weights = np.cos(np.outer([0.7, 1.9, 2.3], np.arange(1, len(numbers) + 1)))
    norm = float(np.linalg.norm(numbers))
    return {"norm": norm, "sums": (weights @ numbers / (norm or 1)).tolist()}


def gate_list(*circuits, angles=True):
    gates, parameters = [], []
    for circuit in circuits:
        place = {qubit: index for index, qubit in enumerate(circuit.qubits)}
        gates.append(circuit.num_qubits)
        for gate in circuit.data:
            gates.append([gate.name, *(place[qubit] for qubit in gate.qubits)])
            parameters += gate.params
    found = {"gates": len(gates) - len(circuits), "digest": digest(gates)}
    return found | weighted_sums(parameters) if angles else found


def methods_of(name):
    return ("compact", "paper", "pauli") if name == "paper" else ("compact",)


def linear_system(name, problem):
    system = bf.build_system(problem)
    matrix = system.matrix.toarray()
    places = np.flatnonzero(np.abs(matrix) > 1e-14)
    return {
        "size": len(matrix),
        "pattern": digest(places.tolist()),
        "entries": weighted_sums(matrix.ravel()[places]),
        "rhs": weighted_sums(system.rhs),
    }


def terms_and_circuits(name, problem):
    found = {}
    for method in methods_of(name):
        terms = bf.decompose(problem, method)
        found[method] = {
            "terms": len(terms),
            "labels": digest([term.family, term.label] for term in terms),
            "coefficients": weighted_sums([term.coefficient for term in terms]),
        }
        for work, clean in {"dirty": False, "clean": True}.items():
            circuits = [bf.block_encode(term, clean=clean) for term in terms]
            found[method][f"{work} terms"] = gate_list(*circuits)
            if method != "pauli":  # it has over a thousand terms
                encoding = bf.block_encode_matrix(problem, method, clean=clean)
                found[method][f"{work} encoding"] = gate_list(encoding.circuit)
    return found


def counts(name, problem):
    found = {"compact": bf.count_resources(problem).summary}
    if name == "paper":
        found["paper"] = bf.count_resources(problem, "paper").summary
        found["dirty"] = bf.count_resources(problem, work="dirty", precision="auto").summary
        found["large"] = bf.count_resources(bf.Problem(**LARGE)).summary
    return found


def vqls(name, problem):
    local = bf.Objective(problem, "sim18", layers=1)
    whole = bf.Objective(problem, "sim18", layers=1, cost_function="global", system=local.system)
    theta = np.cos(np.arange(local.num_parameters))
    return {
        "U_b": gate_list(local.system.preparation),
        "local": local.value(theta),
        "global": whole.value(theta),
    }


def qsvt(name, problem):
    runs = {"reflection": {}}
    if name in ("paper", "forcing"):
        runs |= {"clean": {"clean": True}, "inversion": {"method": "inversion"}}
    found = {}
    for run, settings in runs.items():
        result = bf.solve_qsvt(problem, tolerance=0.05, **settings)
        found[run] = {
            "degree": result.degree,
            "kappa": result.kappa,
            "success_probability": result.success_probability,
            "velocity": weighted_sums(result.velocity),
        }
        if name in ("paper", "forcing"):
            # The phases come from an iteration, so the velocity stands for them.
            found[run]["circuit"] = gate_list(result.circuit, angles=False)
    return found


PARTS = {part.__name__: part for part in (linear_system, terms_and_circuits, counts, vqls, qsvt)}


def assert_same(found, pinned, tolerance, where=""):
    """Compare all that was pinned. Keys that were added since are allowed."""
    if isinstance(pinned, dict):
        for key, value in pinned.items():
            assert key in found, f"{where}/{key} is gone"
            assert_same(found[key], value, tolerance, f"{where}/{key}")
    elif isinstance(pinned, float | list):
        assert found == pytest.approx(pinned, rel=tolerance, abs=tolerance), where
    else:
        assert found == pinned, where


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("part", PARTS)
def test_results_are_as_released(part, name):
    found = PARTS[part](name, bf.Problem(**PROBLEMS[name]))
    # QSVT rests on a smallest singular value that an iteration finds.
    tolerance = 1e-8 if part == "qsvt" else 1e-12
    assert_same(found, json.loads(PINNED.read_text())[f"{name}: {part}"], tolerance)


if __name__ == "__main__":
    lines = [
        f'"{name}: {part}": {json.dumps(results(name, bf.Problem(**keys)))}'
        for name, keys in PROBLEMS.items()
        for part, results in PARTS.items()
    ]
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
