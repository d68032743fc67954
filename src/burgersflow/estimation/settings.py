"""What to estimate: the keys of `estimate:` in a config."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, StrictInt, field_validator, model_validator

from burgersflow.readout.settings import READ_BY, ReadoutSettings
from burgersflow.resources.assumptions import CostModelSetting
from burgersflow.solvers.qsvt.settings import Method
from burgersflow.values.faults import validated
from burgersflow.values.validation import Natural, Real, Value, named

_Key = Literal["n_x", "n_y", "n_z", "n_t", "alpha", "scheme", "scale", "stencil_order", "pivot"]
Knob = Annotated[_Key, named("key")]
CHOSEN_KEYS = get_args(_Key)
"""The keys of a problem that the search chooses, unless they are fixed."""
_Observable = Annotated[Literal["energy", "mode", "mean"], named("observable")]


class EstimateSettings(Value):
    """The accuracy to reach, and what the search may choose."""

    tolerance: Annotated[Real, Field(ge=1e-7, lt=1)] = 0.01
    """The most relative error of the history or the observable, against the PDE."""
    method: Method = "reflection"
    """The method of QSVT: reflection or inversion."""
    fixed: tuple[Knob, ...] = ()
    """Keys to keep: any of n_x, n_y, n_z, n_t, alpha, scheme, scale, stencil_order and pivot."""
    physical: bool = False
    """Also find physical qubits and time, with qdk."""
    cost_model: CostModelSetting = "unitary"
    """`measurement` lets Toffolis and rotations use measurements, which saves T gates."""
    observable: _Observable | None = None
    """Price the energy, a mode or a mean at the final time, in place of a copy of the history."""
    confidence: Annotated[Real, Field(ge=0.5, le=1 - 1e-12)] = 0.95
    """The least probability that the observable is read within the tolerance."""
    field: str | None = None
    """The observable's field, where there are several. Without it, `energy` is their sum."""
    wavenumber: Natural = 1
    """For `mode`: the number of its waves along x in the domain."""
    wavenumber_y: StrictInt = 0
    """The same along y. It may be negative."""
    wavenumber_z: StrictInt = 0
    """The same along z."""
    window: tuple[Real, Real] | None = None
    """For `mean`: the least and the greatest x. By default, the whole domain."""
    window_y: tuple[Real, Real] | None = None
    """The same for y."""
    window_z: tuple[Real, Real] | None = None
    """The same for z."""

    @field_validator("fixed", mode="before")
    @classmethod
    def _one_or_many(cls, keys: Any) -> Any:
        return [keys] if isinstance(keys, str) else keys

    @model_validator(mode="after")
    def _fits_the_observable(self) -> Self:
        for key in ("confidence", "field", *READ_BY):
            if getattr(self, key) == type(self).model_fields[key].default:
                continue
            if key in READ_BY and self.observable != READ_BY[key]:
                raise ValueError(f"{key}: only the observable {READ_BY[key]!r} takes one")
            if not self.observable:
                raise ValueError(f"{key}: it belongs to an observable, so name one")
        _ = self.readout  # which checks the windows and the waves
        return self

    @property
    def readout(self) -> ReadoutSettings | None:
        """The observable as `read_out` takes it, if there is one."""
        keys = {key: getattr(self, key) for key in ("observable", "field", *READ_BY)}
        return validated(ReadoutSettings, keys) if self.observable else None
