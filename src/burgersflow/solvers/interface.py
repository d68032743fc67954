"""What the workflow asks of a solver.

A solver is a folder under `solvers/`. Its `adapter.py` defines a subclass of `Solver`, and names it
`SOLVER`. The class's fields are the keys of the solver's section in a config. That file is imported
whenever a config is read, so it imports slow libraries only inside its methods.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from burgersflow.model.linear import Conditioning, LinearSystem
from burgersflow.values.arrays import Amplitudes
from burgersflow.values.validation import Value

if TYPE_CHECKING:
    from burgersflow.circuits.gates.netlist import Netlist
    from burgersflow.solvers.encoding import EncodedSystem

LONG_RUN_SECONDS = 3600
SCORES = ("fidelity", "solution_error", "velocity_error")
"""The columns that scoring adds. The last is another name for the one before it."""


class NormGuess(NamedTuple):
    """Some sizes of the solution Y of L Y = B, and where they came from."""

    norm: float
    """|Y| / |B|."""
    solution_probability: float
    """The share of |Y|^2 that lies in the entries which hold the user's answer."""
    source: str
    magnification: float = 1.0
    """How many times the relative error of that answer may exceed that of those entries."""


class Priors(NamedTuple):
    """What a solver may be told about a system in advance. Each is computed when it is called."""

    sigma_min: Callable[[], float]
    """A lower bound on the singular values of L."""
    conditioning: Callable[[], Conditioning]
    norm_guess: Callable[[], NormGuess]
    """A guess that rests on no solution of the system."""


@dataclass(frozen=True, eq=False)
class Solution:
    """What a solver found. The workflow scores the state, and writes the rest as it is."""

    state: Amplitudes
    """The normalised solution of the padded system, up to a phase."""
    metrics: Mapping[str, float | None] = field(default_factory=dict)
    """Columns of runs.csv, and metrics in MLflow."""
    tables: Mapping[str, Any] = field(default_factory=dict)
    """By file name, rows or columns for pandas. A `trace.csv` and a `progress.csv` are drawn."""
    texts: Mapping[str, str] = field(default_factory=dict)
    """By file name, any other content."""
    notes: Mapping[str, Any] = field(default_factory=dict)
    """Further keys of summary.json. A `stop_reason` also goes into runs.csv."""
    row_states: Mapping[str, Iterable[Amplitudes]] = field(default_factory=dict)
    """By a table's name, a state for each of its rows. The workflow adds each state's scores."""


class Needs(NamedTuple):
    """Roughly what a run takes on one core, beside the matrix itself."""

    seconds: float = 1.0
    bytes: int = 0


class GradientVariance(NamedTuple):
    """The variance of a gradient's components. On a barren plateau it is exponentially small."""

    cost_function: str
    parameters: int
    variance: float
    standard_error: float


class Solver(Value):
    """The settings of one run of a solver. Only `name` and `solve` must be defined."""

    name: ClassVar[str]
    """The folder's name. It also names the config's section, and in capitals labels the figures."""
    columns: ClassVar[tuple[str, ...]] = ()
    """The metrics that runs.csv has columns for even if no run gives them, in order."""
    main_columns: ClassVar[tuple[str, ...]] = ("dimension", "fidelity", "velocity_error")
    """The columns of runs.csv that the solver's own table under tables/ shows, in order."""
    note_columns: ClassVar[tuple[str, ...]] = ()
    """The notes of a run that are also columns of runs.csv, where the run has them."""
    files: ClassVar[tuple[str, ...]] = ()
    """The tables and texts without which a run does not count as finished."""
    named_by: ClassVar[tuple[str, ...]] = ()
    """The keys whose values name a run in MLflow, and a family of runs in a comparison."""
    main_keys: ClassVar[tuple[str, ...]] = ()
    """The keys that a comparison's labels show whenever they vary."""
    circuit_keys: ClassVar[tuple[str, ...]] = ()
    """The keys that choose the circuit. A figure against noise has a panel for each circuit."""

    def solve(self, encoded: "EncodedSystem", priors: Priors, trace: list[float]) -> Solution:
        """Solve the system. Costs that are appended to `trace` are saved even if this raises."""
        raise NotImplementedError

    def feasibility_errors(self, system: LinearSystem, decomposition: str) -> Iterator[str]:
        """Why this run cannot be made on a system whose matrix can be built."""
        return iter(())

    def idle_keys(self) -> dict[str, str]:
        """The keys that differ from their defaults and cannot act on this run, each with why."""
        return {}

    def needs(self, system: LinearSystem, decomposition: str) -> Needs:
        """The time and memory to plan for."""
        return Needs()

    def shared_setup(self) -> object:
        """A key for some slow set-up that a process keeps. Runs with other keys are kept apart."""
        return None

    def name_parts(self) -> list[str]:
        """A few words for the name of the run's folder."""
        return []

    def extra_modules(self) -> list[str]:
        """The user's own modules and the optional libraries that the run calls."""
        return []

    def circuits(
        self, system: LinearSystem, decomposition: str, priors: Priors
    ) -> Mapping[str, "Netlist"]:
        """By name, the circuits that are known before a run, for `export`."""
        return {}

    def ansatz_and_layers(self) -> tuple[str, int] | None:
        """The ansatz of a variational solver, which then also defines `gradient_variances`."""
        return None

    @classmethod
    def gradient_variances(
        cls, encoded: "EncodedSystem", ansatz: str, layers: int, samples: int
    ) -> Iterable[GradientVariance]:
        """The variance of each cost function's gradient, over `samples` random sets of angles."""
        raise NotImplementedError

    @classmethod
    def spelled_out(cls, section: Mapping[str, Any]) -> Mapping[str, Any]:
        """A saved section, as the tables are to show it."""
        return section


def long_run_warning(seconds: float, what: str) -> str | None:
    """A warning, if `what` may take an hour or more."""
    if seconds < LONG_RUN_SECONDS:
        return None
    hours = float(f"{seconds / 3600:.2g}")
    return (
        f"{what} may take about {hours:,g} hours of one core, unless the optimizer stops early; "
        "lower `budget` or `maxiter`, or use the engine 'exact'"
    )
