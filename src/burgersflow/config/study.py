"""A study: a name and a grid of cases, and what must hold for them together."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Any

from pydantic import Field, SecretStr, ValidationError, field_validator

from burgersflow.config.comparison import Comparison, resized
from burgersflow.config.feasibility import feasibility_errors, solver_errors
from burgersflow.decomposition.methods import DEFAULT_METHOD, Method
from burgersflow.diagnosis.refinement import series
from burgersflow.equations.problem import Problem
from burgersflow.estimation.settings import EstimateSettings
from burgersflow.model.linear import MAX_MATRIX_QUBITS
from burgersflow.readout.settings import ReadoutSettings
from burgersflow.resources.assumptions import ResourceSettings
from burgersflow.resources.physical import require_qdk
from burgersflow.solvers.interface import Solver
from burgersflow.solvers.registry import solvers_of, with_solver_sections
from burgersflow.values.faults import describe
from burgersflow.values.validation import Count, Value

MAX_DRAWN_QUBITS = 13
_MOST_SCALE_CAUTIONS = 3


@with_solver_sections
class Case(Value):
    """One point of the grid."""

    problem: Problem = Problem()
    """The equation and its discretisation."""
    decomposition: Method = DEFAULT_METHOD
    """How the matrix is split into terms."""
    resources: ResourceSettings = ResourceSettings()
    """How circuits are lowered for counting."""
    readout: ReadoutSettings | None = None
    """What to measure in the state of each run; may be left out."""
    estimate: EstimateSettings | None = None
    """The price of solving the PDE to a tolerance; may be left out."""

    @property
    def solvers(self) -> list[Solver]:
        """The runs to make on this point; none in a study of resources only."""
        return solvers_of(self)


class Header(Value):
    """The keys that hold for a whole study."""

    name: str
    """The folder under results/, and the MLflow experiment. By default, the file's name."""
    paper_figures: bool = False
    """Also make the paper's circuit figures, sparsity plot and tables."""
    scaling_figures: bool = False
    """Also plot the counts of the problems with n_t = n_x, and fit their growth."""
    convergence_figures: bool = False
    """Also plot and fit how the errors fall with dx, dt and alpha."""
    truncation_figures: bool = False
    """Also plot each series in alpha against the nonlinear ODE, as Liu et al. do."""
    space_time_figures: bool = False
    """Also picture each problem's answer over x and t, beside the PDE's solution."""
    error_budget: bool = True
    """Diagnose every problem that is small enough to solve classically."""
    baseline: tuple[Method, ...] = ()
    """Further decompositions, counted for each problem where they fit and never solved."""
    comparison: Comparison = Comparison()
    """How runs that differ only in their seed are summed up."""
    run_figures: bool = True
    """Draw each run's own figures. In a sweep of short runs, that is most of the time."""
    trace_points: Annotated[Count, Field(ge=2)] | None = None
    """Send MLflow at most this many points of each trace. The files keep them all."""
    runs_per_process: Count | None = None
    """The most runs that share a process; by default, as many as suit their length."""
    tracking_uri: Annotated[SecretStr | None, Field(exclude=True)] = None
    """An MLflow store in place of results/mlflow.db, and of MLFLOW_TRACKING_URI."""

    @field_validator("tracking_uri", mode="before")
    @classmethod
    def _is_uri(cls, uri: Any) -> Any:
        if isinstance(uri, str) and uri.lower().startswith("databricks"):
            raise ValueError(
                "Databricks is not supported: it names experiments by paths, and a study's name is "
                "none; use an MLflow server or a database"
            )
        if not (uri is None or (isinstance(uri, str) and re.match(r"[\w+]+://", uri))):
            raise ValueError("expected one URI, such as http://host:5000")  # it is never quoted
        return uri

    @field_validator("baseline", mode="before")
    @classmethod
    def _one_or_many(cls, methods: Any) -> Any:
        return [methods] if isinstance(methods, str) else methods

    @field_validator("name", mode="before")
    @classmethod
    def _folder_name(cls, name: Any) -> str:
        if not isinstance(name, str | int) or not re.fullmatch(r"[^\W_][\w-]{0,99}", str(name)):
            raise ValueError(
                f"{name!r} must be at most 100 letters, digits, '-' or '_', "
                "and start with a letter or digit"
            )
        if len(str(name).encode()) > 240:
            raise ValueError(f"{name!r} is too long for a folder's name")
        if name == "Default":
            raise ValueError("'Default' is the name of MLflow's own experiment")
        return str(name)


class Study(Header):
    """A config with its grid expanded and every default filled in."""

    cases: tuple[Case, ...]
    idle_keys: Annotated[tuple[str, ...], Field(exclude=True)] = ()
    """A sentence on each key of the config that acts on nothing."""

    @property
    def problems(self) -> list[Problem]:
        return list(dict.fromkeys(case.problem for case in self.cases))

    @property
    def cautions(self) -> list[str]:
        """A sentence on each setting that is valid, but probably not what was meant."""
        solved = dict.fromkeys(case.problem for case in self.cases if case.solvers)
        of_scales = (text for problem in solved for text in problem.system.scaling_cautions())
        of_problems = (text for problem in self.problems for text in problem.cautions)
        texts = [*self.idle_keys, *islice(of_scales, _MOST_SCALE_CAUTIONS), *of_problems]
        return list(dict.fromkeys(texts))

    @property
    def reads_out(self) -> bool:
        return any(case.readout for case in self.cases)

    def gradient_problems(self) -> list[Problem]:
        """The first problem that is solved, at each of `comparison.gradient_sizes`."""
        solved = [case.problem for case in self.cases if case.solvers][:1]
        return [resized(first, size) for first in solved for size in self.comparison.gradient_sizes]

    def is_built(self, case: Case) -> bool:
        """Whether a full run makes the case's matrix and circuit files, or only counts it."""
        return bool(
            case.solvers or self.paper_figures or case.resources.uses_matrix(case.problem.system)
        )

    def _case_errors(self) -> Iterator[str]:
        too_large = set()
        for problem, method, built in dict.fromkeys(
            (case.problem, case.decomposition, self.is_built(case)) for case in self.cases
        ):
            for cause in feasibility_errors(problem, method, as_matrix=built):
                too_large.add((problem, method))
                yield cause
        # A seed has no bearing on feasibility, so runs that differ only in it are checked once.
        for problem, method, run in dict.fromkeys(
            (case.problem, case.decomposition, solver.model_copy(update={"seed": 0}))
            for case in self.cases
            if (case.problem, case.decomposition) not in too_large
            for solver in case.solvers
        ):
            yield from solver_errors(problem, method, run)

    def _section_errors(self) -> Iterator[str]:
        for problem, readout, solved in dict.fromkeys(
            (case.problem, case.readout, bool(case.solvers)) for case in self.cases
        ):
            if readout and not solved:
                yield "readout: this measures the state of a run, so add a solver's section"
            elif readout and problem.num_qubits <= MAX_MATRIX_QUBITS:
                yield from (
                    f"readout.{cause}" for cause in readout.feasibility_errors(problem.system)
                )
        if any(case.estimate and case.estimate.physical for case in self.cases):
            try:
                require_qdk()
            except ValueError as error:
                yield f"estimate.{error}"

    def _gradient_errors(self) -> Iterator[str]:
        try:
            for problem in self.gradient_problems():
                problem.require_matrix_size()
                problem.initial_velocity()
        except ValueError as error:
            causes = describe(error) if isinstance(error, ValidationError) else [str(error)]
            yield from (f"comparison.gradient_sizes: {cause}" for cause in causes)

    @property
    def scaling_problems(self) -> frozenset[Problem]:
        """The problems that the scaling figures show: those with n_t = n_x."""
        return frozenset(problem for problem in self.problems if problem.n_t == problem.n_x)

    def feasibility_errors(self) -> Iterator[str]:
        """Why some of the cases cannot be run or drawn, though each is valid."""
        yield from self._case_errors()
        yield from self._section_errors()
        yield from self._gradient_errors()
        largest = max((problem.num_qubits for problem in self.problems), default=0)
        if self.paper_figures and largest > MAX_DRAWN_QUBITS:
            yield (
                f"paper_figures: a problem has {largest} qubits; "
                f"the figures are legible up to {MAX_DRAWN_QUBITS}"
            )
        some_left_out = len(self.scaling_problems) < len(self.problems)
        sizes = {problem.n_x for problem in self.scaling_problems}
        if self.scaling_figures and some_left_out and len(sizes) < 2:
            yield "scaling_figures: these need n_t = n_x, at two sizes or more"

    def unfit_figures(self) -> Iterator[str]:
        """Why the grid as a whole does not suit the figures that were asked for."""
        if self.paper_figures and all(case.decomposition != "paper" for case in self.cases):
            yield "paper_figures: these show the decomposition 'paper', which is not listed"
        if self.convergence_figures and not (self.error_budget and any(series(self.problems))):
            yield (
                "convergence_figures: these need the error budget, and three problems that differ "
                "only in n_x at one length, in n_t at one t_final, or in alpha"
            )
        in_alpha = (share == "truncation" for share, _ in series(self.problems))
        if self.truncation_figures and not (self.error_budget and any(in_alpha)):
            yield (
                "truncation_figures: these need the error budget, and three problems that differ "
                "only in alpha"
            )
        if self.space_time_figures and not self.error_budget:
            yield "space_time_figures: these need the error budget, which solves the PDE"
        if self.scaling_figures:
            shown = self.scaling_problems
            points = {(c.problem, c.resources) for c in self.cases if c.problem in shown}
            if len(points) > len({(each.equation, each.n_x, each.alpha) for each in shown}):
                yield (
                    "scaling_figures: only the grid size, alpha and the decomposition may vary "
                    "among an equation's problems with n_t = n_x"
                )
