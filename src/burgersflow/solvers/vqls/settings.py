"""The settings of one VQLS run: the keys of `vqls:` in a config."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from burgersflow.solvers import plugins
from burgersflow.solvers.vqls.ansatz.names import ANSATZE, FROM_THE_DATA
from burgersflow.solvers.vqls.engines.backends.names import SIMULATORS, backend_name
from burgersflow.solvers.vqls.optimizers.options import ConjugateGradient, Optimizer
from burgersflow.values.validation import Count, Natural, Positive, Real, Value, named

MAX_SHOTS = 10_000_000
Probability = Annotated[Real, Field(ge=0, le=1)]
AnsatzName = Annotated[
    str,
    Field(json_schema_extra={"anyOf": [{"enum": [*ANSATZE]}, {"pattern": plugins.PATTERN}]}),
    BeforeValidator(lambda given: plugins.name_of("ansatz", given, ANSATZE)),
]
BackendName = Annotated[str, BeforeValidator(backend_name)]
CostFunction = Annotated[Literal["local", "global"], named("cost function")]


class Noise(Value):
    """Errors of a device whose gates are U and CX, with every pair of qubits coupled."""

    one_qubit: Probability = 0.0
    """The probability that a qubit is depolarised after a U."""
    two_qubit: Probability = 0.0
    """The probability that both qubits are depolarised after a CX."""
    readout: Annotated[Real, Field(ge=0, le=0.5)] = 0.0
    """The probability that a measured bit is flipped."""

    @property
    def in_gates(self) -> bool:
        return bool(self.one_qubit or self.two_qubit)


class EngineSettings(Value):
    """What an objective evaluates, and how."""

    ansatz: AnsatzName = "sim18"
    """The parameterised circuit: a name, or module:function."""
    layers: Count = 3
    """Repetitions of the ansatz layer; for `carleman` its rank, and for `mps` its bond's qubits."""
    cost_function: CostFunction = "local"
    """The cost to minimise."""
    engine: Annotated[Literal["exact", "hadamard", "postselect"], named("engine")] = "exact"
    """How the cost is evaluated."""
    shots: Annotated[Count, Field(le=MAX_SHOTS)] | None = None
    """Shots per circuit; none gives exact expectation values."""
    noise: Noise | None = None
    """Gate and readout errors."""
    backend: BackendName = "auto"
    """Where circuits run: auto, native, aer, a fake device's name, or module:function."""
    allocation: Annotated[Literal["equal", "weighted"], named("allocation")] = "equal"
    """`weighted` shares an evaluation's shots among its circuits by their weights in the cost."""
    mitigation: Annotated[Literal["none", "readout", "zne", "both"], named("mitigation")] = "none"
    """Undo readout errors, extrapolate gate errors to zero, or both."""

    @property
    def has_gate_noise(self) -> bool:
        return bool(self.noise and self.noise.in_gates)

    @property
    def noise_scales(self) -> tuple[int, ...]:
        """Each circuit runs with its gate errors taken so many times."""
        return (1, 3) if self.mitigation in ("zne", "both") else (1,)

    @property
    def calibrates(self) -> bool:
        """Whether the readout errors are measured, in order to undo them."""
        return self.mitigation in ("readout", "both") and self.shots is not None

    @property
    def readout_error(self) -> float:
        """The probability of misreading a bit. Without shots, mitigation undoes it exactly."""
        is_undone = self.mitigation in ("readout", "both") and self.shots is None
        return self.noise.readout if self.noise and not is_undone else 0.0

    @field_validator("mitigation", mode="before")
    @classmethod
    def _null_is_none(cls, given: Any) -> Any:
        return "none" if given is None else given

    @field_validator("shots", "noise", mode="before")
    @classmethod
    def _none_in_words(cls, given: Any) -> Any:
        return None if isinstance(given, str) and given.lower() == "none" else given

    @field_validator("noise")
    @classmethod
    def _zero_is_none(cls, noise: Noise | None) -> Noise | None:
        return None if noise == Noise() else noise

    def _conflicts(self) -> Iterator[str]:
        if self.engine != "exact" and self.backend not in SIMULATORS:
            if self.shots is None:
                yield f"the backend {self.backend!r} needs `shots`"
            if self.noise:
                yield f"`noise` is for the simulators; the backend {self.backend!r} brings its own"
        for key in ("shots", "noise", "backend", "allocation", "mitigation"):
            default = EngineSettings.model_fields[key].default
            if self.engine == "exact" and getattr(self, key) != default:
                yield (
                    f"the engine 'exact' computes expectation values and takes no {key}; "
                    "use hadamard or postselect"
                )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if conflicts := list(self._conflicts()):
            raise ValueError("\n".join(conflicts))
        return self


class VqlsSettings(EngineSettings):
    """What to optimize, how, and from which starts."""

    optimizer: Optimizer = ConjugateGradient()
    """A name, module:function, or a mapping of `name` and options."""
    budget: Count | None = None
    """Most evaluations in the whole run, shared equally among its starts."""
    budget_unit: Annotated[Literal["evaluations", "device_evaluations", "shots"], named("unit")] = (
        "evaluations"
    )
    """With `device_evaluations` or `shots`, a gradient costs what its shift rules would."""
    restarts: Annotated[Count, Field(le=100_000)] = 1
    """Starts within one run; the lowest cost wins."""
    start: Annotated[Literal["auto", "uniform", "normal"], named("start")] = "auto"
    """Angles uniform in [0, 2 pi), or normal about 0; `auto` is that for `carleman` and `mps`."""
    spread: Positive = 0.1
    """The standard deviation of a normal start."""
    warm_start: Annotated[Literal["none", "layers", "coarser"], named("warm start")] = "none"
    """First solve with fewer layers, or on a coarser grid, and go on from those angles."""
    recheck: Annotated[Literal["none", "hadamard", "postselect"], named("engine")] = "none"
    """Evaluate the final angles again on this engine, without shots or noise."""
    seed: Natural = 0
    """Fixes the starting angles, the shots and the optimizer's own draws."""

    @field_validator("warm_start", "recheck", mode="before")
    @classmethod
    def _null_in_words(cls, given: Any) -> Any:
        return "none" if given is None else given

    @property
    def stages(self) -> int:
        """The descents that make up one start."""
        return {"none": 1, "layers": self.layers, "coarser": 2}[self.warm_start]

    @property
    def starts_near_zero(self) -> bool:
        return self.start == "normal" or (self.start == "auto" and self.ansatz in FROM_THE_DATA)

    def idle_keys(self) -> dict[str, str]:
        """The keys that differ from their defaults and cannot act on this run, each with why.

        They are not refused, because a grid may share a key with other runs on which it does act.
        """
        idle = {}
        if self.allocation == "weighted" and self.shots is None:
            idle["allocation"] = "allocation has no effect without shots; set `shots`"
        if not self.starts_near_zero and self.spread != VqlsSettings.model_fields["spread"].default:
            idle["spread"] = "spread has no effect on a uniform start; set `start: normal`"
        if self.budget is None and self.budget_unit != "evaluations":
            idle["budget_unit"] = "budget_unit has no effect without a budget; set `budget`"
        if self.warm_start == "layers" and self.layers == 1:
            idle["warm_start"] = "warm_start 'layers' has no effect on one layer; raise `layers`"
        return idle

    def _conflicts(self) -> Iterator[str]:
        yield from super()._conflicts()
        if self.optimizer.needs == "state vector":
            what = f"the optimizer {self.optimizer.name!r} needs the state vector"
            if self.engine != "exact":
                yield f"{what}, which only the engine 'exact' has"
            if self.budget_unit == "device_evaluations":
                yield f"{what}, so it has no count of device_evaluations"
        if self.budget_unit == "shots" and self.shots is None:
            yield "a budget in shots needs `shots`"
        if self.warm_start == "layers" and self.ansatz == "mps":
            yield "warm_start 'layers' cannot grow the ansatz 'mps', whose layers widen its blocks"
        if self.warm_start == "coarser" and self.ansatz != "carleman":
            yield "warm_start 'coarser' needs the ansatz 'carleman', whose angles fit any grid"
        least = 3 * self.restarts * self.stages + 1
        if self.budget is not None and self.budget < least:
            yield f"a budget of {self.budget} is too small for these starts (the least is {least})"
