"""Gate counts of lowered circuits, and their sums over terms."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd
from qiskit import QuantumCircuit

from burgersflow.decomposition.terms import Term
from burgersflow.resources.lowering import CLIFFORD_GATES, T_GATES, lower
from burgersflow.resources.settings import Work


@dataclass(frozen=True)
class Counts:
    """The cost of one Clifford+T circuit. `clifford` includes the `cx` and the Pauli gates."""

    t: int
    clifford: int
    cx: int
    depth: int
    qubits: int


def count(lowered: QuantumCircuit) -> Counts:
    """Count a circuit that is already Clifford+T; any other gate is an error."""
    gates = lowered.count_ops()
    if strangers := sorted(gates.keys() - CLIFFORD_GATES - T_GATES):
        raise ValueError(f"cannot count gates outside Clifford+T: {', '.join(strangers)}")
    return Counts(
        t=sum(gates.get(name, 0) for name in T_GATES),
        clifford=sum(gates.get(name, 0) for name in CLIFFORD_GATES),
        cx=gates.get("cx", 0),
        depth=lowered.depth(),
        qubits=lowered.num_qubits,
    )


def count_terms(encoded: Iterable[tuple[Term, QuantumCircuit]], work: Work) -> pd.DataFrame:
    """A row per term, from its lowered block encoding."""
    rows = []
    for index, (term, circuit) in enumerate(encoded):
        counts = count(lower(circuit, work))
        rows.append(
            {
                "term": index,
                "family": term.family,
                "label": term.label,
                "weight": abs(term.coefficient),
                **asdict(counts),
                "work_qubits": counts.qubits - circuit.num_qubits,
            }
        )
    return pd.DataFrame(rows)


def summarise(per_term: pd.DataFrame) -> dict[str, Any]:
    """Sums and extremes over some rows of `count_terms`. `qubits` includes flag and work."""
    summary = {
        "terms": len(per_term),
        "qubits": int(per_term["qubits"].max()),
        "work_qubits": int(per_term["work_qubits"].max()),
        "one_norm": float(per_term["weight"].sum()),
    }
    for cost in ("t", "clifford", "cx", "depth"):
        summary[f"{cost}_total"] = int(per_term[cost].sum())
        summary[f"{cost}_min"] = int(per_term[cost].min())
        summary[f"{cost}_max"] = int(per_term[cost].max())
    return summary


def summarise_families(per_term: pd.DataFrame) -> pd.DataFrame:
    """A row of `summarise` per family, and a last one named `total`."""
    groups = [*per_term.groupby("family", sort=False), ("total", per_term)]
    return pd.DataFrame([{"family": family, **summarise(rows)} for family, rows in groups])
