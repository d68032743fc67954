"""Write a decomposition's verified circuits and its coefficients for use in other tools."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import pandas as pd

from burgersflow.circuits.gates.netlist import Gate, Netlist
from burgersflow.circuits.rhs.preparation import rhs_netlist
from burgersflow.decomposition.methods import Method, decompose
from burgersflow.equations.problem import Problem
from burgersflow.resources.assessment import verified_circuits
from burgersflow.resources.assumptions import ResourceSettings
from burgersflow.resources.cost_model import CostModel
from burgersflow.resources.gate_counts import count_gates
from burgersflow.resources.lowering import lost_phase, lower_netlist
from burgersflow.resources.qelib1 import in_qelib1
from burgersflow.solvers.interface import Solver
from burgersflow.solvers.priors import priors_of
from burgersflow.storage.circuit_files import write_qasm, write_qpy, write_term_qasm
from burgersflow.storage.files import write_csv, write_json
from burgersflow.storage.job_files import coefficient_table
from burgersflow.storage.provenance import provenance

MAX_EXPORTED_GRID = 1 << 14
"""U_b takes gates in proportion to the unknowns at one time, so it is left out past so many."""


def _lowered(net: Netlist, settings: ResourceSettings) -> Netlist:
    """The lowered circuit with its global phase, which matters in a sum of terms."""
    lowered = lower_netlist(net, settings.work_kind)
    if phase := lost_phase(net):
        lowered.gates.append(Gate("gphase", (), phase))
    return lowered


def _count_table(nets: Mapping[str, Netlist], settings: ResourceSettings) -> pd.DataFrame:
    """A row for each circuit, with what its lowered file holds."""
    cost_model, rows = CostModel(0, settings.cost_model), []
    for name, net in nets.items():
        counts = count_gates(net, settings.work_kind)
        kinds = ("t", "rotations", "clifford", "cx", "depth", "qubits")
        row = {"circuit": name, "toffolis": cost_model.toffoli_count(counts)}
        rows.append(row | {kind: getattr(counts, kind) for kind in kinds})
    return pd.DataFrame(rows)


def export(
    problem: Problem,
    decomposition: Method,
    settings: ResourceSettings,
    folder: Path,
    file_format: Literal["qasm3", "qasm2", "qpy"],
    solvers: Sequence[Solver] = (),
    *,
    lowered: bool = False,
    attempt: Netlist | None = None,
) -> Sequence[str]:
    """Write each term's circuit, the whole-matrix encoding, U_b and the coefficients.

    The manifest is written last, so a folder that has one is complete.

    Args:
        problem: The equation and its grid.
        decomposition: How the matrix is split into terms.
        settings: How the circuits are built and verified.
        folder: A new or empty folder.
        file_format: OpenQASM 3 or 2, with a file for each term, or Qiskit's QPY.
        solvers: Those whose own circuits are to be written too.
        lowered: Whether to write them in Clifford+T and rotations, as the settings' cost model
            counts them. That adds the paired encoding, and a table of the counts.
        attempt: One attempt of the solve that `estimate` priced, to be written too.

    Returns:
        The lines that a user should be told.
    """
    if folder.exists() and any(folder.iterdir()):
        raise FileExistsError(f"{folder}: is not empty; give a new folder")
    system, terms = problem.system, decompose(problem, decomposition)
    circuits = verified_circuits(system, terms, settings)
    others = {"encoding": circuits.whole.netlist()}
    notes = [f"Wrote {len(terms)} terms and the whole-matrix encoding to {folder}"]
    if system.slot_size <= MAX_EXPORTED_GRID:
        others["ub"] = rhs_netlist(system)
    else:
        notes.append(f"U_b is left out: it is written for up to {MAX_EXPORTED_GRID:,} unknowns")
    for solver in solvers:
        if not (own := solver.circuits(system, decomposition, priors_of(system))):
            raise ValueError(f"{solver.name} has no circuit before it is run; see its run's folder")
        others |= own
    if attempt:
        others["attempt"] = attempt
    nets = circuits.terms
    if lowered:
        others["qsvt_encoding"] = circuits.paired.netlist()
        named = {f"term_{number}": net for number, net in enumerate(nets)}
        write_csv(folder / "counts.csv", _count_table(named | others, settings))
        nets = [_lowered(net, settings) for net in nets]
        others = {name: _lowered(net, settings) for name, net in others.items()}

    table = coefficient_table(terms)
    if file_format == "qpy":
        write_qpy(folder / "terms.qpy", nets)
        for name, net in others.items():
            write_qpy(folder / f"{name}.qpy", [net])
    else:
        version = 3
        if file_format == "qasm2":
            version, nets = 2, [in_qelib1(net) for net in nets]
            others = {name: in_qelib1(net) for name, net in others.items()}
        paths = write_term_qasm(folder / "terms", terms, nets, version)
        table["file"] = [path.relative_to(folder).as_posix() for path in paths]
        for name, net in others.items():
            write_qasm(folder / f"{name}.qasm", net, name, version)
    write_csv(folder / "coefficients.csv", table)
    manifest = {
        "problem": problem.model_dump(),
        "decomposition": decomposition,
        "work": settings.work,
        "lowered": lowered,
        "cost_model": settings.cost_model,
        "system_qubits": problem.num_qubits,
        "flag_qubit": problem.num_qubits,
        "index_qubits": list(circuits.whole.index),
        "subnormalisation": circuits.whole.subnormalisation,
        **{solver.name: solver.model_dump() for solver in solvers},
        **circuits.evidence,
        **provenance(),
    }
    write_json(folder / "manifest.json", manifest)
    return notes
