"""The problems that the commands `resources` and `export` work on: a config under some flags."""

from pathlib import Path
from typing import Any

from burgersflow.config.cases import case_grids
from burgersflow.config.parsing import ConfigError, parse_study
from burgersflow.config.shipped import find_config
from burgersflow.config.study import Case, Header
from burgersflow.config.yaml_file import read_config
from burgersflow.solvers.registry import SOLVERS

_COUNTED = ("problem", "decomposition", "resources")
_IGNORED = {*Header.model_fields, *SOLVERS} - {"baseline"}
"""These keys have no bearing on the circuits."""


def _without_ignored(keys: dict[str, Any]) -> dict[str, Any]:
    """The keys that matter here. YAML reads a key with nothing under it as None."""
    return {key: value for key, value in keys.items() if key not in _IGNORED and value is not None}


def _overridden(config: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    """A config without solvers, in whose every case the flags replace the config's own keys."""
    config = _without_ignored(config)
    shared = {key: config.pop(key) for key in _COUNTED if key in config}
    grids = case_grids(shared, config.get("cases", [{}]))
    return config | {"cases": [case_grids(_without_ignored(grid), [flags])[0] for grid in grids]}


def counted_cases(config: str | None, flags: dict[str, Any], *, baseline: bool) -> tuple[Case, ...]:
    """Each problem to count, with each of its decompositions and settings.

    Args:
        config: A file, the name of a shipped study, or None for the defaults.
        flags: Keys of `problem`, `decomposition` and `resources` that replace the config's.
        baseline: Whether to add the config's baseline; without a config, that is `paper`. A flag
            that names the decompositions leaves it out.

    Raises:
        ConfigError: With all the faults that were found.
    """
    source = find_config(config) if config else Path("options")
    try:
        keys = read_config(source) if config else {"baseline": "paper"}
        if isinstance(keys, dict):
            keys = _overridden(keys, flags) | {"name": "counts"}
            if "decomposition" in flags or not baseline:
                keys.pop("baseline", None)
    except ValueError as error:
        raise ConfigError(source, [str(error)]) from None
    return parse_study(keys, source).cases
