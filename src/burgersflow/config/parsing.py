"""Validate a config and turn it into a `Study`, or report all its faults at once."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from burgersflow.config.feasibility import feasibility_errors
from burgersflow.config.grid import GridError, case_grids, expand
from burgersflow.config.idle_keys import idle_key_cautions
from burgersflow.config.plugin_path import search_in
from burgersflow.config.study import Case, Header, Study
from burgersflow.config.yaml_file import read_config
from burgersflow.equations.grid import EXTENT_OF
from burgersflow.equations.problem import Problem
from burgersflow.estimation.settings import EstimateSettings
from burgersflow.readout.settings import ReadoutSettings
from burgersflow.resources.assumptions import ResourceSettings
from burgersflow.solvers.registry import SOLVERS
from burgersflow.values.faults import validate_fully
from burgersflow.values.validation import Value, unknown

MAX_FILE_SAMPLES = 5_000_000
_MAX_LINES_PER_KEY = 8
_MAX_LINE_LENGTH = 700
OPTIONAL_SECTIONS: dict[str, type[Value]] = {
    **SOLVERS,
    "readout": ReadoutSettings,
    "estimate": EstimateSettings,
}
_SECTIONS: dict[str, type[Value]] = {
    "problem": Problem,
    "resources": ResourceSettings,
    **OPTIONAL_SECTIONS,
}
_PLACEHOLDERS: dict[str, Value] = {"resources": ResourceSettings(verify="sampled")}
_PLACEHOLDERS |= {name: solver() for name, solver in SOLVERS.items()}
"""Harmless values that replace a faulty section, so that the rest of its point can be checked."""


def _key_order() -> list[str]:
    """List the keys as the models declare them, which sets the order of a grid's axes."""
    order = [*Case.model_fields]
    for key in Problem.model_fields:
        order += [key, EXTENT_OF[key]] if key in EXTENT_OF else [key]
    # A key that several sections share takes its place from the last, which has the most keys.
    sections = sorted(OPTIONAL_SECTIONS.values(), key=lambda section: len(section.model_fields))
    return [*order, "name", *(key for section in sections for key in section.model_fields)]


class ConfigError(ValueError):
    """A config that cannot be run. Each line names the file, the key and the cause."""

    def __init__(self, source: object, causes: Iterable[str]) -> None:
        # A long axis of faulty values must not push the other faults off the screen.
        lines, counts = [], Counter[str]()
        for cause in dict.fromkeys(causes):
            key = re.split(r"[:\[]", cause)[0]
            counts[key] += 1
            if counts[key] <= _MAX_LINES_PER_KEY:
                lines.append(cause[:_MAX_LINE_LENGTH])
        for key, count in counts.items():
            if count > _MAX_LINES_PER_KEY:
                lines.append(f"{key}: ... and {count - _MAX_LINES_PER_KEY:,} more")
        super().__init__("\n".join(f"{source}: {line}" for line in lines))


class _ConfigValidator:
    """Validates the parts of one config, and gathers their faults."""

    def __init__(self, source: Path) -> None:
        self.faults: list[str] = []
        self.whole_grid = True
        """Whether `cases` returned every point just as it was given."""
        self.typed_problems: list[Any] = []
        """The section `problem` of each grid point, with its formulas as they were typed."""
        self._source = source
        self._context = {"folder": source.parent, "files": {}}
        self._sections: dict[tuple[str, str], Any] = {}

    def header(self, config: dict[str, Any]) -> dict[str, Any]:
        """Validate the keys that hold for the whole study, and return the valid ones."""
        given = {key: value for key, value in config.items() if key in Header.model_fields}
        given.setdefault("name", re.sub(r"[^\w-]+", "-", self._source.stem).strip("-_"))
        given["comparison"] = given.get("comparison") or {}
        header, faults = validate_fully(Header, given)
        self.faults += faults
        if header is None:  # the name is faulty, and has no default
            header = validate_fully(Header, given | {"name": "study"})[0]
        return dict(header)

    def _points(self, config: dict[str, Any]) -> list[dict[str, Any]]:
        """Expand the config into its grid points, which are not yet validated."""
        shared = {key: value for key, value in config.items() if key in Case.model_fields}
        for section in _SECTIONS:
            if shared.get(section, {}) is None:  # YAML reads a key with nothing under it as null
                shared[section] = {}
        try:
            return expand(case_grids(shared, config.get("cases", [{}])), _key_order())
        except GridError as error:
            self.faults.append(str(error))
            self.whole_grid = False
            return []

    def _section(self, name: str, given: Any) -> Any:
        """Validate a section, once for each distinct value. Return None if it is faulty."""
        key = name, repr(given)
        if key not in self._sections:
            value, faults = validate_fully(_SECTIONS[name], given, name, self._context)
            self._sections[key] = None if faults else value
            self.faults += faults
        return self._sections[key]

    def _valid_part(self, point: dict[str, Any]) -> Case | None:
        """Record the faults of a point, and return its valid part, so that its size is checked."""
        self.whole_grid = False
        sections = {
            name: self._section(name, point[name]) or _PLACEHOLDERS.get(name)
            for name in _SECTIONS
            if name in point and not (name in OPTIONAL_SECTIONS and point[name] is None)
        }
        lacks_problem = "problem" in sections and sections["problem"] is None
        others = {key: value for key, value in point.items() if key not in _SECTIONS}
        case, faults = validate_fully(Case, others)
        self.faults += faults
        return None if lacks_problem or case is None else case.model_copy(update=sections)

    def cases(self, config: dict[str, Any]) -> Iterator[Case]:
        """Yield each grid point as a `Case`, or the valid part of a faulty one."""
        samples = 0
        for point in self._points(config):
            self.typed_problems.append(point.get("problem", {}))
            try:
                case: Case | None = Case.model_validate(point, context=self._context)
            except ValidationError:
                case = self._valid_part(point)
            if case is None:
                continue
            conditions = case.problem.initial_by_field.values()
            samples += sum(
                len(getattr(each, "u", getattr(each, "values", ())))
                for each in conditions
                if each.kind in ("file", "array")
            )
            if samples > MAX_FILE_SAMPLES:
                limit = f"grid points times file samples pass the limit of {MAX_FILE_SAMPLES:,}"
                self.faults.append(f"problem.initial: {limit}; thin the file")
                self.whole_grid = False
                return
            yield case


def _baselines(cases: list[Case], methods: Iterable[str]) -> Iterator[Case]:
    """Yield each case with each baseline decomposition that fits it, to be counted only."""
    for method in methods:
        for case in cases:
            if not any(feasibility_errors(case.problem, method, as_matrix=False)):
                counted = {"decomposition": method} | dict.fromkeys(OPTIONAL_SECTIONS)
                yield case.model_copy(update=counted)


def parse_study(config: Any, source: Path) -> Study:
    """Validate every grid point of a config that was read from `source`.

    Raises:
        ConfigError: With all the faults that were found.
    """
    if not isinstance(config, dict):
        raise ConfigError(source, ["expected keys and values, such as 'problem: {n_x: 4}'"])
    validator = _ConfigValidator(source)
    known = [*Header.model_fields, *Case.model_fields, "cases"]
    validator.faults += [unknown("key", key, known) for key in config if key not in known]
    header, cases = validator.header(config), list(validator.cases(config))
    cases += list(_baselines(cases, header["baseline"]))
    study = Study.model_construct(**header, cases=tuple(dict.fromkeys(cases)))
    validator.faults += study.feasibility_errors()
    if validator.whole_grid:
        validator.faults += study.unfit_figures()
    if validator.faults:
        raise ConfigError(source, validator.faults)
    idle_keys = tuple(idle_key_cautions(study.cases, validator.typed_problems))
    return study.model_copy(update={"idle_keys": idle_keys})


def load_study(path: Path) -> Study:
    """Read a config file and the files it names. Plug-ins may lie beside it."""
    try:
        config = read_config(path)
    except ValueError as error:
        raise ConfigError(path, [str(error)]) from None
    search_in(path.parent, Path())
    return parse_study(config, path)
