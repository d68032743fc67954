"""The settings of a resource count, and the limits on the size of what is counted."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, TypeAdapter, WrapValidator, model_validator

from burgersflow.decomposition.factors import require_few_coefficient_values
from burgersflow.decomposition.paper import require_the_papers_case
from burgersflow.decomposition.pauli import require_pauli_size
from burgersflow.model.carleman import CarlemanSystem
from burgersflow.model.linear import LinearSystem
from burgersflow.values.validation import Natural, Positive, Value, one_of

WorkState = Literal["clean", "dirty"]
WorkKind = Literal[WorkState, "measured"]
"""The work qubits that a lowering may use. Measured ones are clean, and may also be measured."""
CostModelName = Literal["unitary", "measurement"]
CostModelSetting = Annotated[CostModelName, one_of("cost model", get_args(CostModelName))]
Wiring = Literal["all_to_all", "line", "grid", "heavy_hex"]
CheckKind = Literal["auto", "sampled"]

MAX_EXHAUSTIVE_QUBITS = 16
"""Up to this size, `verify: auto` recovers the whole matrix from the circuits."""
MAX_COUNTED_QUBITS = 1024
MAX_COUNTED_ALPHA = 32
MAX_COUNTED_PAULI_QUBITS = 10

_Fraction = Annotated[Positive, Field(lt=1)]


def _auto_or_fraction(given: Any, _: Any) -> float | str:
    """Validate a precision: "auto", or a number between 0 and 1.

    Left to itself, pydantic would report a fault for each of the two.
    """
    if isinstance(given, str) and given.strip().lower() == "auto":
        return "auto"
    if isinstance(given, str) and not any(map(str.isdigit, given)):
        raise ValueError(f"expected a number between 0 and 1, or 'auto', got {given!r}")
    return _FRACTION.validate_python(given)


_FRACTION = TypeAdapter(_Fraction)
Precision = Annotated[_Fraction | Literal["auto"], WrapValidator(_auto_or_fraction)]


class ResourceSettings(Value):
    """How circuits are verified, lowered to Clifford+T and routed."""

    work: Annotated[WorkState, one_of("kind of work qubit", get_args(WorkState))] = "clean"
    """Whether work qubits start in |0> (clean) or in any state (dirty). Both are restored."""
    precision: Precision = 1e-10
    """The error allowed to each rotation, which sets its price; `auto` fits it to the problem."""
    device: Annotated[
        Wiring,
        one_of("device", get_args(Wiring)),
        BeforeValidator(lambda name: str(name).replace("-", "_")),
    ] = "all_to_all"
    """The coupling map to route to."""
    verify: Annotated[CheckKind, one_of("kind of check", get_args(CheckKind))] = "auto"
    """`auto` also checks small problems against their whole matrix; `sampled` never does."""
    seed: Natural = 0
    """Fixes the sampled states and the routing."""
    cost_model: CostModelSetting = "unitary"
    """`measurement` lets Toffolis and rotations use measurements, which saves T gates."""

    @model_validator(mode="after")
    def _measurement_is_possible(self) -> Self:
        if self.cost_model == "measurement" and self.work == "dirty":
            raise ValueError(
                "the cost model 'measurement' needs work qubits in |0>, so work must be 'clean'"
            )
        if self.cost_model == "measurement" and self.device != "all_to_all":
            raise ValueError(
                "circuits with measurements are not routed, so a device needs the cost model "
                "'unitary'"
            )
        return self

    @property
    def work_kind(self) -> WorkKind:
        """The work qubits that the lowering may use."""
        return "measured" if self.cost_model == "measurement" else self.work

    def uses_matrix(self, system: LinearSystem) -> bool:
        """Whether this problem's circuits are also checked against its whole matrix."""
        return self.verify == "auto" and system.num_qubits <= MAX_EXHAUSTIVE_QUBITS


def require_countable(system: LinearSystem, decomposition: str) -> None:
    """Refuse a problem that a decomposition cannot take, or whose circuits would take hours."""
    if decomposition == "pauli":
        require_pauli_size(system, MAX_COUNTED_PAULI_QUBITS)
    elif decomposition == "paper":
        require_the_papers_case(system)
    alpha = system.alpha if isinstance(system, CarlemanSystem) else 1
    if system.num_qubits > MAX_COUNTED_QUBITS or alpha > MAX_COUNTED_ALPHA:
        raise ValueError(
            f"{system.num_qubits} qubits at alpha = {alpha} is past the limit for "
            f"circuits ({MAX_COUNTED_QUBITS} qubits, alpha = {MAX_COUNTED_ALPHA})"
        )
    if decomposition == "compact" and isinstance(system, CarlemanSystem):
        require_few_coefficient_values(system)
