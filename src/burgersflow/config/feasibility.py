"""Which sizes each stage accepts. All are checked before anything is allocated."""

from collections.abc import Iterator

from burgersflow.model.problem import Problem
from burgersflow.resources.assumptions import require_countable_size
from burgersflow.solvers import plugins
from burgersflow.solvers.vqls.obstacles import run_obstacles
from burgersflow.solvers.vqls.settings import VqlsSettings


def obstacles(problem: Problem, decomposition: str, *, as_matrix: bool) -> Iterator[str]:
    """Why a problem cannot be counted or, with `as_matrix`, built in full: a key and a cause."""
    key = "decomposition" if decomposition == "pauli" else "problem"
    try:
        require_countable_size(problem, decomposition)
        if as_matrix or decomposition == "pauli":
            key = "problem"
            problem.require_matrix_size()
            key = "problem.initial"
            problem.initial_velocity()
    except ValueError as error:
        yield f"{key}: {error}"


def solver_obstacles(problem: Problem, decomposition: str, run: VqlsSettings) -> Iterator[str]:
    """Why a run cannot be made on a problem that can be built. A user's ansatz is tried out."""
    causes = [f"vqls: {cause}" for cause in run_obstacles(problem, decomposition, run)]
    yield from causes
    if plugins.is_plugin(run.ansatz) and not causes:
        yield from _plugin_obstacles(problem, run)


def _plugin_obstacles(problem: Problem, run: VqlsSettings) -> Iterator[str]:
    """Why a user's ansatz cannot be built, or cannot be grown as the warm start asks."""
    from burgersflow.solvers.vqls.ansatz.build import build_ansatz  # loads Qiskit

    fewest = 1 if run.warm_start == "layers" else run.layers
    try:
        ansatze = [build_ansatz(run.ansatz, problem, n) for n in range(fewest, run.layers + 1)]
    except ValueError as error:
        yield f"vqls.ansatz: {error}"
        return
    if len(ansatze) > 1:
        from burgersflow.solvers.vqls.ansatz.growth import layer_placements  # loads the kernels

        try:
            layer_placements(ansatze, run.ansatz)
        except ValueError as error:
            yield f"vqls: {error}"
