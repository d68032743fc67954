"""Initial conditions."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, field_validator

from burgersflow.model.validation import Positive, Real, Value, choose


class Gaussian(Value):
    """u(x) = exp(-(x - mu)^2 / (2 sigma^2)) / (sqrt(2 pi) sigma^2), as the paper prints it."""

    kind: Literal["gaussian"] = "gaussian"
    sigma: Positive = 0.5
    """Width."""
    mu: Real = math.pi
    """Centre."""

    def sample(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        sigma = np.float64(self.sigma)
        with np.errstate(all="ignore"):  # Problem.initial_velocity names what is out of range
            return np.exp(-(((x - self.mu) / sigma) ** 2) / 2) / (math.sqrt(2 * math.pi) * sigma**2)


class Values(Value):
    """The velocity at each grid point."""

    kind: Literal["values"] = "values"
    values: tuple[Real, ...]
    """n_x numbers, from x = 0 up."""

    @field_validator("values")
    @classmethod
    def _not_all_zero(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        if not any(values):
            raise ValueError("no value is non-zero, so there is no state to prepare")
        return values

    def sample(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.array(self.values)


def _with_kind(given: Any) -> Any:
    """Accept a bare name, and a mapping whose keys make its kind plain."""
    if isinstance(given, str):
        given = {"kind": given}
    if isinstance(given, dict):
        kind = given.get("kind", "values" if "values" in given else "gaussian")
        return {**given, "kind": choose("kind", kind, ["gaussian", "values"])}
    return given


Initial = Annotated[Gaussian | Values, Field(discriminator="kind"), BeforeValidator(_with_kind)]
