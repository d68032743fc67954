"""The settings of one VQLS run: the keys of `vqls:` in a config."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from burgersflow.model.validation import Count, Natural, Positive, Value, one_of


class ConjugateGradient(Value):
    """`qiskit_algorithms.optimizers.CG`, with exact gradients."""

    name: Annotated[Literal["cg"], one_of("optimizer", ["cg"])] = "cg"
    gtol: Positive = 1e-5
    """Stop when no component of the gradient is larger than this."""
    maxiter: Count = 2000
    """Most iterations per start."""


def _optimizer(given: Any) -> Any:
    if isinstance(given, dict) and "tol" in given:
        raise ValueError("'tol' has no effect on the CG of qiskit-algorithms; set 'gtol'")
    return {"name": given} if isinstance(given, str) else given


class VqlsSettings(Value):
    """What to optimize, how, and from which starts."""

    ansatz: Annotated[Literal["sim18"], one_of("ansatz", ["sim18"])] = "sim18"
    """The parameterised circuit."""
    layers: Count = 3
    """Repetitions of the ansatz layer."""
    optimizer: Annotated[ConjugateGradient, BeforeValidator(_optimizer)] = ConjugateGradient()
    """A name, or a mapping of `name` and options."""
    cost_function: Annotated[Literal["local"], one_of("cost function", ["local"])] = "local"
    """The cost to minimise."""
    engine: Annotated[Literal["exact"], one_of("engine", ["exact"])] = "exact"
    """How the cost is evaluated."""
    restarts: Count = 1
    """Starts within one run; the lowest cost wins."""
    seed: Natural = 0
    """Fixes the starting angles."""
