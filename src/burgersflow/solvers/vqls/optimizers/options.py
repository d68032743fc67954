"""Each optimizer's options, under the names that qiskit-algorithms gives them.

The defaults are the library's, except where a docstring says otherwise, and except that `maxiter`
is 2000 for all. The library's own limits, such as CG's 20 iterations, would decide any comparison.
An option that cannot act is refused, unless it has its default value.
"""

import inspect
import json
import sys
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from burgersflow.solvers import plugins
from burgersflow.values.validation import Count, Natural, NonNegative, Positive, Real, Value

BelowOne = Annotated[Real, Field(ge=0, lt=1)]
GAIN_WINDOW = 10
"""The iterations over which Levenberg-Marquardt measures its gain."""
_COBYLA_TOL, _COBYLA_FALLBACK_TOL = 1e-4, 1e-6
"""SciPy's default `tol`, and the most that it takes instead if `rhobeg` is below that."""


class Options(Value):
    """What all shipped optimizers share."""

    needs: ClassVar[Literal["cost", "gradient", "overlap", "state vector"]] = "cost"
    """The most that the optimizer asks of the objective."""
    stochastic: ClassVar[bool] = False
    """Whether it draws from the global random generators."""
    name: str
    maxiter: Count = 2000
    """Most iterations per start."""

    def _changed(self, key: str) -> bool:
        """Whether an option differs from its default."""
        return bool(getattr(self, key) != type(self).model_fields[key].default)

    def _conflicts(self) -> Iterator[str]:
        """Why the optimizer cannot honour these options, each with its remedy."""
        yield from ()

    @model_validator(mode="after")
    def _can_be_honoured(self) -> Self:
        if conflicts := list(self._conflicts()):
            raise ValueError("\n".join(conflicts))
        return self


class _LineSearching(Options):
    """What CG and the two BFGS methods share."""

    needs = "gradient"
    gtol: Positive = 1e-5
    """Stop when no component of the gradient is larger than this."""


class ConjugateGradient(_LineSearching):
    """Nonlinear conjugate gradient, the paper's choice."""

    name: Literal["cg"] = "cg"

    @model_validator(mode="before")
    @classmethod
    def _no_tol(cls, given: Any) -> Any:
        if isinstance(given, dict) and "tol" in given:
            raise ValueError("'tol' has no effect on the CG of qiskit-algorithms; set 'gtol'")
        return given


class Bfgs(_LineSearching):
    """Quasi-Newton with a full Hessian estimate, through SciPyOptimizer."""

    name: Literal["bfgs"] = "bfgs"


class LimitedBfgs(_LineSearching):
    """Quasi-Newton with limited memory."""

    name: Literal["l-bfgs-b"] = "l-bfgs-b"
    ftol: NonNegative = 2.220446049250313e-15
    """Stop when an iteration gains less than this."""
    maxcor: Annotated[Count, Field(le=1000)] = 10
    """Steps remembered."""
    maxfun: Count | None = None
    """Stop after the iteration that passes this many evaluations; no limit by default."""


class Slsqp(Options):
    """Sequential least-squares programming."""

    needs = "gradient"
    name: Literal["slsqp"] = "slsqp"
    ftol: Positive = 1e-10
    """Stop when an iteration gains less than this. The library's 1e-6 stops far from a minimum."""


class TruncatedNewton(Options):
    """Truncated Newton; its `maxiter` counts evaluations."""

    needs = "gradient"
    name: Literal["tnc"] = "tnc"
    gtol: NonNegative | None = None
    """Stop when the scaled gradient is shorter than this; by default sqrt(accuracy) / 100."""
    ftol: NonNegative | None = None
    """Stop when an iteration gains less than this; by default `accuracy`."""
    xtol: NonNegative | None = None
    """Stop when a scaled step is shorter than this; by default 1.5e-8."""
    accuracy: NonNegative = 0.0
    """The relative step of the differences that stand in for the Hessian; 0 means 1.5e-8."""

    def _conflicts(self) -> Iterator[str]:
        if 0 < self.accuracy <= sys.float_info.epsilon:
            yield (
                f"an accuracy of {sys.float_info.epsilon:.2g} or less has no effect; "
                "raise it, or leave it out"
            )


class Adam(Options):
    """Gradient descent with adaptive moments."""

    needs = "gradient"
    name: Literal["adam"] = "adam"
    lr: Positive = 0.05
    """Step in radians. With the library's 0.001 an angle needs 3,000 steps for half a turn."""
    tol: NonNegative = 1e-6
    """Stop when a step is shorter than this."""
    beta_1: BelowOne = 0.9
    """The share of the mean gradient that each step keeps."""
    beta_2: BelowOne = 0.99
    """The share of the mean squared gradient that each step keeps."""
    noise_factor: Positive = 1e-8
    """Added to the root mean square of the gradient, before dividing by it."""
    amsgrad: bool = False
    """Divide by the largest root mean square so far."""


class GradientDescent(Options):
    """Plain gradient descent."""

    needs = "gradient"
    name: Literal["gradient-descent"] = "gradient-descent"
    learning_rate: Positive = 1.0
    """The library's 0.01 hardly moves on a cost whose gradients are about 0.01."""
    tol: NonNegative = 1e-7
    """Stop when a step is no longer than this."""


class Aqgd(Options):
    """Gradient descent with momentum. It is given the true gradient, not its own shift rule."""

    needs = "gradient"
    name: Literal["aqgd"] = "aqgd"
    eta: Positive = 1.0
    """The learning rate."""
    momentum: BelowOne = 0.25
    """The share of the last step in the next."""
    tol: NonNegative = 1e-6
    """Stop when an iteration changes the mean of the last `averaging` costs by less than this."""
    param_tol: NonNegative = 1e-6
    """Stop when a step moves no angle by as much as this."""
    averaging: Count = 10
    """The number of costs in the mean that `tol` tests."""

    def _conflicts(self) -> Iterator[str]:
        if self.tol == 0 and self._changed("averaging"):
            yield "averaging has no effect with tol 0; raise tol, or leave averaging out"
        if self.averaging >= self.maxiter and self.tol > 0 and self._changed("tol"):
            yield (
                f"tol has no effect, as it is first tested after {self.averaging} iterations; "
                "lower averaging, raise maxiter, or leave tol out"
            )


class Cobyla(Options):
    """Linear models in a trust region; its `maxiter` counts evaluations."""

    name: Literal["cobyla"] = "cobyla"
    rhobeg: Positive = 1.0
    """The first radius of the trust region."""
    tol: Positive | None = None
    """Stop when the radius has shrunk to this; by default 1e-4, or less for a smaller `rhobeg`."""

    @property
    def final_radius(self) -> float:
        """`tol`, or what SciPy takes in its absence."""
        if self.tol is not None:
            return self.tol
        if self.rhobeg >= _COBYLA_TOL:
            return _COBYLA_TOL
        return min(0.1 * self.rhobeg, _COBYLA_FALLBACK_TOL)

    def _conflicts(self) -> Iterator[str]:
        if self.final_radius > self.rhobeg:
            yield (
                f"tol {self.tol:g} has no effect, as the trust region shrinks from rhobeg "
                f"{self.rhobeg:g} to tol; lower tol, or raise rhobeg"
            )


class NelderMead(Options):
    """The downhill simplex."""

    name: Literal["nelder-mead"] = "nelder-mead"
    xatol: Positive = 1e-4
    """Stop when the corners' angles agree within this, and their costs within `tol`."""
    tol: Positive | None = None
    """How closely the corners' costs must agree as well; by default 1e-4."""
    adaptive: bool = False
    """Fit the simplex's moves to the number of parameters."""
    maxfev: Count | None = None
    """Most evaluations per start; no limit by default."""


class Powell(Options):
    """Line searches along conjugate directions."""

    name: Literal["powell"] = "powell"
    xtol: Positive = 1e-4
    """Each line search finds its step to a relative precision of 100 times this."""
    tol: Positive | None = None
    """Stop when an iteration gains less than this fraction of the cost; by default 1e-4."""
    maxfev: Count | None = None
    """Most evaluations per start; no limit by default."""


class Nft(Options):
    """Fits a sine to one angle at a time, which is only approximate for this cost."""

    name: Literal["nft"] = "nft"
    reset_interval: Natural = 32
    """Iterations between measurements of the cost, which is otherwise predicted; 0 for never."""
    maxfev: Count | None = None
    """Stop after the iteration that reaches this many evaluations; no limit by default."""


class _Perturbing(Options):
    """What SPSA and QN-SPSA share."""

    stochastic = True
    learning_rate: Positive | None = None
    """Constant. Leave out this and `perturbation` to calibrate both, for 50 evaluations."""
    perturbation: Positive | None = None
    """How far each angle is moved to sample the gradient."""
    allowed_increase: NonNegative | None = None
    """The rise of the cost that `blocking` allows; by default twice the spread of 25 readings."""
    resamplings: Count = 1
    """Random directions per step."""
    regularization: Positive | None = None
    """Added to the diagonal of the sampled Hessian or metric; by default 0.01."""
    hessian_delay: Natural = 0
    """Iterations that sample the Hessian or metric before a step uses it."""
    blocking: bool = False
    """Refuse a step that raises the cost by `allowed_increase` or more."""

    def _conflicts(self) -> Iterator[str]:
        if (self.learning_rate is None) != (self.perturbation is None):
            yield "give both learning_rate and perturbation, or neither"
        if self._changed("allowed_increase") and not self.blocking:
            yield _needs_switch("allowed_increase", "blocking")
        if self.hessian_delay >= self.maxiter:
            yield (
                f"with hessian_delay {self.hessian_delay} and maxiter {self.maxiter}, no step "
                "would use the Hessian or metric; lower hessian_delay, or raise maxiter"
            )


def _needs_switch(key: str, switch: str) -> str:
    """The message for an option that acts only if the option `switch` is on."""
    return f"{key} has no effect without {switch}; set `{switch}: true`, or leave {key} out"


class Spsa(_Perturbing):
    """Simultaneous perturbation: two evaluations per step."""

    name: Literal["spsa"] = "spsa"
    trust_region: bool = False
    """Shorten any step to a length of 1."""
    second_order: bool = False
    """Also sample the Hessian, for two more evaluations per step."""
    last_avg: Count = 1
    """End on the mean of this many of the last iterates."""

    def _conflicts(self) -> Iterator[str]:
        yield from super()._conflicts()
        for key in ("regularization", "hessian_delay"):
            if self._changed(key) and not self.second_order:
                yield _needs_switch(key, "second_order")


class QnSpsa(_Perturbing):
    """SPSA with a sampled Fubini-Study metric: also four state overlaps per step."""

    needs = "overlap"
    name: Literal["qnspsa"] = "qnspsa"
    blocking: bool = True
    """Refuse a step that raises the cost by `allowed_increase` or more."""


class Gsls(Options):
    """A line search along a gradient from random samples."""

    stochastic = True
    name: Literal["gsls"] = "gsls"
    sampling_radius: Positive = 1e-6
    """The distance of the samples from the current point."""
    sample_size_factor: Annotated[Count, Field(le=100)] = 1
    """Samples per iteration, for each parameter."""
    initial_step_size: Positive = 1e-2
    """The first step, as a multiple of the gradient."""
    min_step_size: Positive = 1e-10
    """Stop when that multiple has shrunk to this."""
    step_size_multiplier: Annotated[Positive, Field(lt=1)] = 0.4
    """A refused step multiplies the step size by this; an accepted one divides it by twice this."""
    armijo_parameter: Positive = 0.1
    """A step is accepted if it gains this fraction of its length."""
    min_gradient_norm: Positive = 1e-8
    """Stop when the sampled gradient is no longer than this."""
    max_eval: Count | None = None
    """Most evaluations per start; no limit by default."""


class Umda(Options):
    """An evolving population of normal samples, centred on the start.

    It also stops after `maxiter` / 5 generations without a gain.
    """

    stochastic = True
    name: Literal["umda"] = "umda"
    size_gen: Annotated[Count, Field(le=10_000)] = 20
    """New samples per generation."""
    alpha: Annotated[Positive, Field(le=1)] = 0.5
    """The parents of the next generation, as a share of `size_gen`."""

    def _conflicts(self) -> Iterator[str]:
        if self.size_gen * self.alpha < 2:
            yield "size_gen times alpha, the number of parents, must be at least 2"


class NaturalGradient(Options):
    """Gradient descent in the Fubini-Study metric, with backtracking."""

    needs = "state vector"
    name: Literal["natural-gradient"] = "natural-gradient"
    learning_rate: Positive = 0.5
    """The first step; it grows while the cost falls, and halves when it does not."""
    regularization: Positive = 1e-3
    """Added to the metric's diagonal."""
    gtol: Positive = 1e-5
    """Stop when no component of the gradient is larger than this."""


class LevenbergMarquardt(Options):
    """Damped Gauss-Newton on the residual whose squared norm is the cost."""

    needs = "state vector"
    name: Literal["levenberg-marquardt"] = "levenberg-marquardt"
    damping: Positive = 1e-2
    """Added to the Gauss-Newton matrix's diagonal at first; it then adapts."""
    gtol: Positive = 1e-14
    """Stop when no component of the gradient is larger than this."""
    ftol: NonNegative = 1e-6
    """Stop when ten iterations gain less than this fraction of the cost."""

    def _conflicts(self) -> Iterator[str]:
        if self.maxiter < GAIN_WINDOW and self.ftol > 0 and self._changed("ftol"):
            yield (
                f"ftol has no effect, as it is first tested after {GAIN_WINDOW} iterations; "
                "raise maxiter, or leave ftol out"
            )


class Plugin(Value, extra="allow"):
    """`module:function`, called as function(fun, x0, jac=..., **the other keys)."""

    needs: ClassVar[str] = "cost"
    name: Annotated[str, Field(pattern=plugins.PATTERN)]

    @property
    def options(self) -> dict[str, Any]:
        """The keywords that the user's function is called with."""
        return self.model_extra or {}

    def __hash__(self) -> int:
        return hash(self.name)

    @model_validator(mode="after")
    def _can_be_called(self) -> Self:
        """Refuse options that a result file could not hold, or that the function does not take."""
        try:
            json.dumps(self.options, allow_nan=False)
        except (TypeError, ValueError):
            raise ValueError("options must be finite numbers, text or booleans") from None
        if odd := [key for key in self.options if not key.isidentifier()]:
            raise ValueError(f"{odd[0]!r} is not the name of an argument")
        if taken := {"fun", "x0", "jac", "bounds", "seed"} & self.options.keys():
            raise ValueError(f"{min(taken)!r} is set by the run, and is no option")
        function = plugins.load(self.name)
        offered = plugins.wanted(function, jac=None, bounds=None, seed=0)
        try:
            inspect.signature(function).bind(None, None, **offered, **self.options)
        except TypeError as error:
            raise ValueError(f"{self.name} cannot be called as f(fun, x0, ...): {error}") from None
        return self


def _named(given: Any) -> Any:
    """Accept a bare name, and a mapping without one for `cg`. Keys are sorted for a job's id."""
    if isinstance(given, str) or callable(given):
        given = {"name": given}
    if isinstance(given, dict):
        name = plugins.name_of("optimizer", given.get("name", "cg"), OPTIMIZERS)
        return dict(sorted({**given, "name": name}.items(), key=lambda item: str(item[0])))
    if not isinstance(given, Options | Plugin):
        raise ValueError(f"expected a name, or keys and values, got {given!r}")
    return given


def _kind(given: Any) -> str:
    """Which side of the union `Optimizer` validates these options: "plugin" or "shipped"."""
    name: str = given["name"] if isinstance(given, dict) else given.name
    return "plugin" if plugins.is_plugin(name) else "shipped"


Shipped = Annotated[
    ConjugateGradient
    | Bfgs
    | LimitedBfgs
    | Slsqp
    | TruncatedNewton
    | Adam
    | GradientDescent
    | Aqgd
    | Cobyla
    | NelderMead
    | Powell
    | Nft
    | Spsa
    | QnSpsa
    | Gsls
    | Umda
    | NaturalGradient
    | LevenbergMarquardt,
    Field(discriminator="name"),
]
OPTIMIZERS: dict[str, type[Options]] = {
    model.model_fields["name"].default: model for model in get_args(get_args(Shipped)[0])
}
"""The options of each shipped optimizer, by its name."""
Optimizer = Annotated[
    Annotated[Shipped, Tag("shipped")] | Annotated[Plugin, Tag("plugin")],
    Discriminator(_kind),
    BeforeValidator(_named),
]
