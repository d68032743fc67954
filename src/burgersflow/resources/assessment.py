"""Verify a decomposition's circuits, then count them: per term, per family and as a whole."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

import pandas as pd

from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.gates.netlist import Netlist
from burgersflow.circuits.lcu import BlockEncoding, encode_terms
from burgersflow.circuits.verification.lcu_check import check_encodings
from burgersflow.circuits.verification.probes import probe_states
from burgersflow.circuits.verification.recovery import check_matrix, recover_matrix
from burgersflow.circuits.verification.sampling import check_sampled
from burgersflow.decomposition.methods import DEFAULT_METHOD, METHODS, decompose
from burgersflow.decomposition.terms import PauliTerm, Term
from burgersflow.equations.stencils import MAX_SAMPLED_POINTS
from burgersflow.model.problem import Problem, require_problem
from burgersflow.model.system import build_system
from burgersflow.resources.assumptions import (
    CheckKind,
    ResourceSettings,
    Wiring,
    WorkKind,
    require_countable,
)
from burgersflow.resources.gate_counts import Counts, count
from burgersflow.resources.loaders import cheapest_rhs, count_exactly
from burgersflow.resources.lowering import lower_netlist
from burgersflow.resources.pricing import AUTO_ERROR, precision_warning, price_rotations
from burgersflow.resources.routing import coupling_map, route
from burgersflow.resources.ub_counts import count_preparation
from burgersflow.values.faults import validated
from burgersflow.values.keywords import refuses_unknown_keywords
from burgersflow.values.showing import short_repr
from burgersflow.values.validation import choose

_SUMMED = ("t", "clifford", "cx", "depth", "routed_cx", "routed_depth")
"""The costs of a term that get a total, a least and a greatest value."""


@dataclass(frozen=True, eq=False)
class Resources:
    """The verified costs of one decomposition. docs/resources.md defines each key and column.

    Attributes:
        summary: The costs of all terms together (such as `terms`, `t_total` and `qubits`), of the
            whole matrix's plain LCU encoding (`encoding_*`), of the paired one that QSVT runs
            (`qsvt_encoding_*`) and of U_b (`ub_*`), and what was verified.
        families: A row for each family of terms, and a last one for their total.
        terms: A row for each term, with the gates, depth and qubits of its block encoding.

    Example:
        >>> from burgersflow import Problem, count_resources
        >>> resources = count_resources(Problem(), "paper")
        >>> resources.families["family"].tolist()
        ['L1', 'L2a', 'L2b', 'total']
        >>> len(resources.terms), resources.summary["t_max"]
        (49, 47)
    """

    summary: dict[str, Any]
    families: pd.DataFrame
    terms: pd.DataFrame

    def __repr__(self) -> str:
        keys = ("terms", "qubits", "t_total", "rotations_total", "t_estimate")
        return short_repr(self, **{key: self.summary[key] for key in keys})


@dataclass(frozen=True, eq=False)
class VerifiedCircuits:
    """The circuits of a decomposition, and what their check covered."""

    terms: Sequence[Netlist]
    whole: BlockEncoding
    paired: BlockEncoding
    evidence: dict[str, float]


def verified_circuits(
    problem: Problem, terms: Sequence[Term], settings: ResourceSettings
) -> VerifiedCircuits:
    """Build each term's circuit and both LCU encodings; raise unless all are right."""
    clean = settings.work == "clean"
    nets = [term_netlist(term, clean=clean) for term in terms]
    states = probe_states(problem, settings.seed)
    evidence: dict[str, float] = {"verified_states": len(states)}
    if symbolic := [term for term in terms if not isinstance(term, PauliTerm)]:
        check_sampled(problem, symbolic, nets, states)
    if settings.uses_matrix(problem) or not symbolic:
        encoded = zip((term.coefficient for term in terms), nets, strict=True)
        recovered = recover_matrix(encoded, problem.num_qubits)
        error = check_matrix(recovered, build_system(problem).matrix)
        evidence = {"verified_states": 1 << problem.num_qubits, "matrix_error": error}
    whole = encode_terms(terms, clean=clean)
    paired = encode_terms(terms, clean=clean, paired=True)
    check_encodings([whole, paired], states, settings.seed)
    return VerifiedCircuits(nets, whole, paired, evidence)


def _routed(net: Netlist, qubits: int, settings: ResourceSettings) -> Counts:
    """The counts of a circuit once it is lowered, and routed to a device of at least `qubits`."""
    lowered = lower_netlist(net, settings.work, rotations=True).to_qiskit()
    routed = route(lowered, coupling_map(settings.device, qubits), settings.seed)
    return count(Netlist.from_qiskit(routed), rotations=True)


def _term_table(
    terms: Sequence[Term], nets: Sequence[Netlist], settings: ResourceSettings
) -> pd.DataFrame:
    """A row for each term: its name, the size of its coefficient, and the costs of its circuit."""
    table = pd.DataFrame(
        {
            "term": range(len(terms)),
            "family": [term.family for term in terms],
            "label": [term.label for term in terms],
            "weight": [abs(term.coefficient) for term in terms],
        }
    ).join(pd.DataFrame([count(net, settings.work, rotations=True) for net in nets]))
    table["work_qubits"] = table["qubits"] - nets[0].data_qubits
    if settings.device != "all_to_all":
        widest = int(table["qubits"].max())  # one device runs all the terms
        routed = [_routed(net, widest, settings) for net in nets]
        table["routed_cx"] = [counts.cx for counts in routed]
        table["routed_depth"] = [counts.depth for counts in routed]
    return table


def _summarise(rows: pd.DataFrame) -> dict[str, Any]:
    """The totals and extremes of some rows of the term table."""
    summary = {
        "terms": len(rows),
        "qubits": int(rows["qubits"].max()),
        "work_qubits": int(rows["work_qubits"].max()),
        "one_norm": float(rows["weight"].sum()),
        "rotations_total": int(rows["rotations"].sum()),
    }
    for cost in _SUMMED:
        if cost in rows:
            summary[f"{cost}_total"] = int(rows[cost].sum())
            summary[f"{cost}_min"] = int(rows[cost].min())
            summary[f"{cost}_max"] = int(rows[cost].max())
    return summary


def _priced(prefix: str, counts: dict[str, int], price: int) -> dict[str, int]:
    """The counts and their T estimate, at `price` T gates a rotation, with `prefix` on each key."""
    priced = counts | {"t_estimate": counts["t"] + price * counts["rotations"]}
    return {f"{prefix}_{key}": value for key, value in priced.items()}


def _cheap_preparation(problem: Problem, settings: ResourceSettings, price: int) -> dict[str, Any]:
    """The columns of the cheaper U_b; none, if the initial condition cannot be sampled."""
    if problem.n_x > MAX_SAMPLED_POINTS:
        return {}
    try:
        loader = cheapest_rhs(problem, AUTO_ERROR, price, settings.work)
    except ValueError:
        return {}
    found = {"cheap_ub_waves": loader.waves or 0, "cheap_ub_error": loader.error}
    return _priced("cheap_ub", loader.counts, price) | found


def assess(problem: Problem, terms: Sequence[Term], settings: ResourceSettings) -> Resources:
    """Verify the circuits of a problem's terms, and return their costs."""
    circuits = verified_circuits(problem, terms, settings)
    table = _term_table(terms, circuits.terms, settings)
    groups = [*table.groupby("family", sort=False), ("total", table)]
    families = pd.DataFrame([{"family": family, **_summarise(rows)} for family, rows in groups])

    net = circuits.whole.netlist()
    whole = asdict(count(net, settings.work, rotations=True))
    if settings.device != "all_to_all":
        routed = _routed(net, whole["qubits"], settings)
        whole |= {"routed_cx": routed.cx, "routed_depth": routed.depth}
    paired = asdict(count_exactly(circuits.paired.netlist(), settings.work))
    preparation = count_preparation(problem, settings.work)
    price = price_rotations(
        settings.precision,
        subnormalisation=circuits.whole.subnormalisation,
        encoding_rotations=whole["rotations"],
        ub_rotations=preparation["rotations"],
        n_t=problem.n_t,
    )
    n, totals = problem.num_qubits, _summarise(table)
    summary = {
        **totals,
        "t_estimate": totals["t_total"] + price.t_per_rotation * totals["rotations_total"],
        "system_qubits": n,
        # A Hadamard test for beta and for each of the n deltas, for each unordered pair of terms.
        "circuits_per_cost": (n + 1) * len(terms) * (len(terms) + 1) // 2,
        **_priced("encoding", whole, price.t_per_rotation),
        **_priced("qsvt_encoding", paired, price.t_per_rotation),
        **_priced("ub", preparation, price.t_per_rotation),
        **_cheap_preparation(problem, settings, price.t_per_rotation),
        **price._asdict(),
        **circuits.evidence,
    }
    return Resources(summary, families, table)


@refuses_unknown_keywords
def count_resources(
    problem: Problem,
    decomposition: str = DEFAULT_METHOD,
    *,
    work: WorkKind = "clean",
    precision: float | Literal["auto"] = 1e-10,
    device: Wiring = "all_to_all",
    verify: CheckKind = "auto",
    seed: int = 0,
) -> Resources:
    """Build a decomposition's circuits, verify them, and count their gates in Clifford+T.

    Beyond 16 qubits no matrix is built, so this works up to 1,024. The keywords are the keys of
    `resources:` in a config.

    Args:
        problem: The equation and its grid.
        decomposition: "compact", "paper" or "pauli" (up to 10 qubits), as in `decompose`.
        work: Whether work qubits start in |0> ("clean") or in any state ("dirty").
        precision: The error allowed to each rotation, which sets its price in T gates. "auto"
            fits it to the problem.
        device: The coupling map to route to. "line", "grid" and "heavy_hex" add routed counts.
        verify: "auto" also checks small problems against their whole matrix; "sampled" checks
            chosen rows and columns only. "pauli" is always checked against the matrix.
        seed: Fixes the sampled states and the routing.

    Returns:
        A `Resources`, with a `summary` and the tables `families` and `terms`.

    Raises:
        ValueError: If a keyword or its value is not valid, or the problem is too large.

    Warns:
        RuntimeWarning: If `precision` is too coarse for this problem.

    Example:
        >>> from burgersflow import Problem, count_resources
        >>> count_resources(Problem(), "paper").summary["t_total"]
        1099
        >>> count_resources(Problem(), "compact", work="clean").summary["t_total"]
        207
    """
    require_problem(problem)
    method = choose("decomposition", decomposition, METHODS)
    keys = {"work": work, "precision": precision, "device": device, "verify": verify, "seed": seed}
    settings = validated(ResourceSettings, keys)
    require_countable(problem, method)
    resources = assess(problem, decompose(problem, method), settings)
    if warning := precision_warning(resources.summary):
        warnings.warn(warning, RuntimeWarning, stacklevel=3)  # past the decorator
    return resources
