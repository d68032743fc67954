"""The Carleman-linearized Burgers' equation on a quantum computer (arXiv:2505.00285)."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from burgersflow.circuits.encoding import block_encode as block_encode
    from burgersflow.circuits.lcu import BlockEncoding as BlockEncoding
    from burgersflow.circuits.lcu import block_encode_matrix as block_encode_matrix
    from burgersflow.decomposition.methods import decompose as decompose
    from burgersflow.decomposition.terms import ForcingTerm as ForcingTerm
    from burgersflow.decomposition.terms import PauliTerm as PauliTerm
    from burgersflow.decomposition.terms import PermutationTerm as PermutationTerm
    from burgersflow.decomposition.terms import RotationTerm as RotationTerm
    from burgersflow.diagnosis.examination import Diagnosis as Diagnosis
    from burgersflow.diagnosis.examination import diagnose as diagnose
    from burgersflow.diagnosis.reference.api import reference_solution as reference_solution
    from burgersflow.equations.problem import Problem as Problem
    from burgersflow.estimation.api import Quote as Quote
    from burgersflow.estimation.api import estimate as estimate
    from burgersflow.model.linear import System as System
    from burgersflow.model.linear import build_system as build_system
    from burgersflow.readout.api import Reading as Reading
    from burgersflow.readout.api import read_out as read_out
    from burgersflow.resources.assessment import Resources as Resources
    from burgersflow.resources.assessment import count_resources as count_resources
    from burgersflow.solvers.qsvt.api import QsvtResult as QsvtResult
    from burgersflow.solvers.qsvt.api import solve_qsvt as solve_qsvt
    from burgersflow.solvers.vqls.api import solve as solve
    from burgersflow.solvers.vqls.engines.base import Estimate as Estimate
    from burgersflow.solvers.vqls.engines.ledger import Ledger as Ledger
    from burgersflow.solvers.vqls.objective import Objective as Objective
    from burgersflow.solvers.vqls.result import Restart as Restart
    from burgersflow.solvers.vqls.result import Result as Result
    from burgersflow.storage.loading import Results as Results
    from burgersflow.storage.loading import load_results as load_results

__version__ = "0.1.0"

# Each export is imported on first use, so that a command or a job loads only what it needs.
HOMES = {
    "BlockEncoding": "circuits.lcu",
    "Diagnosis": "diagnosis.examination",
    "Estimate": "solvers.vqls.engines.base",
    "ForcingTerm": "decomposition.terms",
    "Ledger": "solvers.vqls.engines.ledger",
    "Objective": "solvers.vqls.objective",
    "PauliTerm": "decomposition.terms",
    "PermutationTerm": "decomposition.terms",
    "RotationTerm": "decomposition.terms",
    "Problem": "equations.problem",
    "QsvtResult": "solvers.qsvt.api",
    "Quote": "estimation.api",
    "Reading": "readout.api",
    "Resources": "resources.assessment",
    "Restart": "solvers.vqls.result",
    "Result": "solvers.vqls.result",
    "Results": "storage.loading",
    "System": "model.linear",
    "block_encode": "circuits.encoding",
    "block_encode_matrix": "circuits.lcu",
    "build_system": "model.linear",
    "count_resources": "resources.assessment",
    "decompose": "decomposition.methods",
    "diagnose": "diagnosis.examination",
    "estimate": "estimation.api",
    "load_results": "storage.loading",
    "read_out": "readout.api",
    "reference_solution": "diagnosis.reference.api",
    "solve": "solvers.vqls.api",
    "solve_qsvt": "solvers.qsvt.api",
}
__all__ = list(HOMES)

# A forked child would wait for ever on the threads of Qiskit's transpiler, which it does not
# inherit. This switches them off there, as Qiskit does in the processes that it forks itself.
os.register_at_fork(after_in_child=lambda: os.environ.update(QISKIT_IN_PARALLEL="TRUE"))


def __getattr__(name: str) -> Any:
    if name not in HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
