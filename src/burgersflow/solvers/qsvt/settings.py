"""The settings of one QSVT run: the keys of `qsvt:` in a config."""

from typing import Annotated, Literal

from pydantic import Field

from burgersflow.values.validation import Real, Value, named

MethodName = Literal["reflection", "inversion"]
Method = Annotated[MethodName, named("method")]
LEAST_TOLERANCE = 1e-9
"""The phases of a long circuit are good to about a hundredth of this."""


class QsvtSettings(Value):
    """Which polynomial to apply, how closely, and on what."""

    method: Method = "reflection"
    """reflection about the solution (arXiv:2406.12086), or inversion of the matrix."""
    tolerance: Annotated[Real, Field(ge=LEAST_TOLERANCE, lt=1)] = 1e-3
    """The most relative error of the velocity, and of the state, against the linear system's."""
    engine: Annotated[Literal["exact", "circuit"], named("engine")] = "exact"
    """`exact` applies the polynomial to the operator; `circuit` runs every gate on Aer."""
    clean: bool = False
    """Spend work qubits to save gates."""
