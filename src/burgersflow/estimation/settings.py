"""What to estimate: the keys of `estimate:` in a config."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, field_validator

from burgersflow.resources.assumptions import CostModelSetting
from burgersflow.solvers.qsvt.settings import Method
from burgersflow.values.validation import Real, Value, named

_Key = Literal["n_x", "n_y", "n_z", "n_t", "alpha", "scheme", "scale", "stencil_order", "pivot"]
Knob = Annotated[_Key, named("key")]
CHOSEN_KEYS = get_args(_Key)
"""The keys of a problem that the search chooses, unless they are fixed."""


class EstimateSettings(Value):
    """The accuracy to reach, and what the search may choose."""

    tolerance: Annotated[Real, Field(ge=1e-7, lt=1)] = 0.01
    """The most relative error of the velocity history, against the PDE."""
    method: Method = "reflection"
    """The method of QSVT: reflection or inversion."""
    fixed: tuple[Knob, ...] = ()
    """Keys to keep: any of n_x, n_y, n_z, n_t, alpha, scheme, scale, stencil_order and pivot."""
    physical: bool = False
    """Also find physical qubits and time, with qdk."""
    cost_model: CostModelSetting = "unitary"
    """`measurement` lets Toffolis and rotations use measurements, which saves T gates."""

    @field_validator("fixed", mode="before")
    @classmethod
    def _one_or_many(cls, keys: Any) -> Any:
        return [keys] if isinstance(keys, str) else keys
