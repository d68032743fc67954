"""The Carleman-linearized Burgers' equation on a quantum computer (arXiv:2505.00285)."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from burgersflow.circuits.encoding import block_encode
    from burgersflow.circuits.whole import block_encode_matrix
    from burgersflow.decomposition.methods import decompose
    from burgersflow.diagnosis.examination import diagnose
    from burgersflow.model.problem import Problem
    from burgersflow.model.system import build_system
    from burgersflow.resources.assessment import count_resources
    from burgersflow.solvers.vqls.api import solve
    from burgersflow.solvers.vqls.objective import Objective

__version__ = "0.1.0"
__all__ = [
    "Objective",
    "Problem",
    "block_encode",
    "block_encode_matrix",
    "build_system",
    "count_resources",
    "decompose",
    "diagnose",
    "solve",
]

# Imported on first use, so that the CLI and each job load only the libraries they need.
HOMES = {
    "Objective": "solvers.vqls.objective",
    "Problem": "model.problem",
    "block_encode": "circuits.encoding",
    "block_encode_matrix": "circuits.whole",
    "build_system": "model.system",
    "count_resources": "resources.assessment",
    "decompose": "decomposition.methods",
    "diagnose": "diagnosis.examination",
    "solve": "solvers.vqls.api",
}

# A forked child would wait for ever on the threads of Qiskit's transpiler, which it does not
# inherit. This switches them off there, as Qiskit does in the processes that it forks itself.
os.register_at_fork(after_in_child=lambda: os.environ.update(QISKIT_IN_PARALLEL="TRUE"))


def __getattr__(name: str) -> Any:
    if name not in HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
