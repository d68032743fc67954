"""Verify a decomposition's circuits, then count them: per term, per family and as a whole."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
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
from burgersflow.model.carleman import CarlemanSystem, as_carleman
from burgersflow.model.linear import AbstractProblem, system_of
from burgersflow.resources.assumptions import (
    CheckKind,
    CostModelName,
    ResourceSettings,
    Wiring,
    WorkKind,
    WorkState,
    require_countable,
)
from burgersflow.resources.cost_model import (
    AUTO_ERROR,
    CostModel,
    precision_warning,
    rotation_precision,
)
from burgersflow.resources.gate_counts import GateCounts, count_gates, with_generic_angles
from burgersflow.resources.lowering import lower_netlist
from burgersflow.resources.routing import coupling_map, route
from burgersflow.resources.state_preparation import cheapest_rhs, count_preparation
from burgersflow.values.faults import validated
from burgersflow.values.keywords import refuses_unknown_keywords
from burgersflow.values.showing import short_repr
from burgersflow.values.validation import choose

_DEFAULTS = ResourceSettings()
_COUNTS = ("t", "clifford", "cx", "depth", "qubits", "rotations")
_UB_COUNTS = ("t", "clifford", "rotations", "qubits")
"""The counts that are reported of a block encoding, and of U_b."""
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
    """The circuits of the terms, the plain and the paired LCU encoding, and what was checked."""

    terms: Sequence[Netlist]
    whole: BlockEncoding
    paired: BlockEncoding
    evidence: dict[str, float]


def verified_circuits(
    system: CarlemanSystem, terms: Sequence[Term], settings: ResourceSettings
) -> VerifiedCircuits:
    """Build each term's circuit and both LCU encodings; raise unless all are right."""
    clean = settings.work == "clean"
    nets = [term_netlist(term, clean=clean) for term in terms]
    states = probe_states(system, settings.seed)
    evidence: dict[str, float] = {"verified_states": len(states)}
    if symbolic := [term for term in terms if not isinstance(term, PauliTerm)]:
        check_sampled(system, symbolic, nets, states)
    if settings.uses_matrix(system) or not symbolic:
        encoded = zip((term.coefficient for term in terms), nets, strict=True)
        recovered = recover_matrix(encoded, system.num_qubits)
        error = check_matrix(recovered, system.matrix())
        evidence = {"verified_states": 1 << system.num_qubits, "matrix_error": error}
    whole = encode_terms(terms, clean=clean)
    paired = encode_terms(terms, clean=clean, paired=True)
    check_encodings([whole, paired], states, settings.seed)
    return VerifiedCircuits(nets, whole, paired, evidence)


def _routed(net: Netlist, qubits: int, settings: ResourceSettings) -> GateCounts:
    """The counts of a circuit once it is lowered, and routed to a device of at least `qubits`."""
    lowered = lower_netlist(net, settings.work).to_qiskit()
    routed = route(lowered, coupling_map(settings.device, qubits), settings.seed)
    return count_gates(Netlist.from_qiskit(routed))


def _term_table(
    terms: Sequence[Term],
    nets: Sequence[Netlist],
    counts: Sequence[GateCounts],
    settings: ResourceSettings,
) -> pd.DataFrame:
    """A row for each term: its name, the size of its coefficient, and the costs of its circuit."""
    table = pd.DataFrame(
        {
            "term": range(len(terms)),
            "family": [term.family for term in terms],
            "label": [term.label for term in terms],
            "weight": [abs(term.coefficient) for term in terms],
            **{name: [getattr(each, name) for each in counts] for name in _COUNTS},
        }
    )
    table["work_qubits"] = table["qubits"] - (terms[0].num_qubits + 1)
    if settings.device != "all_to_all":
        widest = int(table["qubits"].max())  # one device runs all the terms
        routed = [_routed(net, widest, settings) for net in nets]
        table["routed_cx"] = [each.cx for each in routed]
        table["routed_depth"] = [each.depth for each in routed]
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


def _columns(
    prefix: str, counts: GateCounts, names: Sequence[str], cost_model: CostModel
) -> dict[str, int]:
    """The named counts of one circuit, its Toffolis and T estimate, with `prefix` on each key."""
    found = {f"{prefix}_{name}": getattr(counts, name) for name in names}
    return found | {
        f"{prefix}_toffolis": cost_model.toffoli_count(counts),
        f"{prefix}_t_estimate": cost_model.t_count(counts),
    }


def _routed_encoding(net: Netlist, qubits: int, settings: ResourceSettings) -> dict[str, int]:
    """The columns of the plain encoding on a device; none, if all qubits are coupled."""
    if settings.device == "all_to_all":
        return {}
    routed = _routed(net, qubits, settings)
    return {"encoding_routed_cx": routed.cx, "encoding_routed_depth": routed.depth}


def _cheap_preparation(
    system: CarlemanSystem, work: WorkKind, cost_model: CostModel
) -> dict[str, Any]:
    """The columns of the cheaper U_b; none, if the initial condition cannot be sampled."""
    try:
        loader = cheapest_rhs(system, AUTO_ERROR, cost_model, work)
    except ValueError:
        return {}
    found = {"cheap_ub_waves": loader.n_modes or 0, "cheap_ub_error": loader.error}
    return _columns("cheap_ub", loader.counts, _UB_COUNTS, cost_model) | found


def assess(system: CarlemanSystem, terms: Sequence[Term], settings: ResourceSettings) -> Resources:
    """Verify the circuits of a problem's terms, and return their costs.

    The terms, the plain encoding and the plain U_b are counted with generic angles, so their counts
    hold for any data. The circuits that QSVT runs are counted with the angles that they have.
    """
    circuits, work = verified_circuits(system, terms, settings), settings.work_kind
    nets = [with_generic_angles(net) for net in circuits.terms]
    term_counts = [count_gates(net, work) for net in nets]
    table = _term_table(terms, nets, term_counts, settings)
    groups = [*table.groupby("family", sort=False), ("total", table)]
    families = pd.DataFrame([{"family": family, **_summarise(rows)} for family, rows in groups])

    plain_net = with_generic_angles(circuits.whole.netlist())
    plain, paired = count_gates(plain_net, work), count_gates(circuits.paired.netlist(), work)
    preparation = count_preparation(system, work)
    precision = rotation_precision(
        settings.precision,
        settings.cost_model,
        subnormalisation=circuits.whole.subnormalisation,
        encoding_rotations=plain.rotations,
        ub_rotations=preparation.rotations,
        n_t=system.n_t,
    )
    n, cost_model = system.num_qubits, precision.cost_model
    summary = {
        **_summarise(table),
        "toffolis_total": sum(map(cost_model.toffoli_count, term_counts)),
        "t_estimate": sum(map(cost_model.t_count, term_counts)),
        "system_qubits": n,
        # A Hadamard test for beta and for each of the n deltas, for each unordered pair of terms.
        "circuits_per_cost": (n + 1) * len(terms) * (len(terms) + 1) // 2,
        **_columns("encoding", plain, _COUNTS, cost_model),
        **_routed_encoding(plain_net, plain.qubits, settings),
        **_columns("qsvt_encoding", paired, _COUNTS, cost_model),
        **_columns("ub", preparation, _UB_COUNTS, cost_model),
        **_cheap_preparation(system, work, cost_model),
        "t_per_rotation": cost_model.t_per_rotation,
        "rotation_precision": precision.precision,
        "encoding_error_bound": precision.encoding_error_bound,
        "ub_error_bound": precision.ub_error_bound,
        **circuits.evidence,
    }
    return Resources(summary, families, table)


@refuses_unknown_keywords
def count_resources(
    problem: AbstractProblem,
    decomposition: str = DEFAULT_METHOD,
    *,
    work: WorkState = _DEFAULTS.work,
    precision: float | Literal["auto"] = _DEFAULTS.precision,
    device: Wiring = _DEFAULTS.device,
    verify: CheckKind = _DEFAULTS.verify,
    seed: int = _DEFAULTS.seed,
    cost_model: CostModelName = _DEFAULTS.cost_model,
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
        cost_model: "unitary" counts circuits with no measurement. "measurement" has Toffolis in 4
            T gates, ANDs undone by measurement, and mixed-fallback rotations.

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
    system = as_carleman(system_of(problem), "a count")
    method = choose("decomposition", decomposition, METHODS)
    keys = {"work": work, "precision": precision, "device": device, "verify": verify, "seed": seed}
    settings = validated(ResourceSettings, keys | {"cost_model": cost_model})
    require_countable(system, method)
    resources = assess(system, decompose(system, method), settings)
    if warning := precision_warning(resources.summary):
        warnings.warn(warning, RuntimeWarning, stacklevel=3)  # past the decorator
    return resources
