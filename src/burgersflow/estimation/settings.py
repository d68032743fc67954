"""What to estimate: the keys of `estimate:` in a config."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from burgersflow.resources.assumptions import CostModelSetting
from burgersflow.solvers.qsvt.settings import Method
from burgersflow.values.validation import Real, Value, named

Knob = Annotated[Literal["n_x", "n_t", "alpha", "scheme", "scale"], named("key")]


class EstimateSettings(Value):
    """The accuracy to reach, and what the search may choose."""

    tolerance: Annotated[Real, Field(ge=1e-7, lt=1)] = 0.01
    """The most relative error of the velocity history, against the PDE."""
    method: Method = "reflection"
    """The method of QSVT: reflection or inversion."""
    fixed: tuple[Knob, ...] = ()
    """Keys that keep the problem's own value: any of n_x, n_t, alpha, scheme and scale."""
    physical: bool = False
    """Also find physical qubits and time, with qdk."""
    cost_model: CostModelSetting = "unitary"
    """`measurement` lets Toffolis and rotations use measurements, which saves T gates."""

    @field_validator("fixed", mode="before")
    @classmethod
    def _one_or_many(cls, keys: Any) -> Any:
        return [keys] if isinstance(keys, str) else keys
