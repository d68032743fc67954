"""Combine a config with command-line flags, for the commands that run no workflow.

These are `resources`, `export` and `estimate`.
"""

from pathlib import Path
from typing import Any

from burgersflow.config.grid import case_grids
from burgersflow.config.parsing import OPTIONAL_SECTIONS, ConfigError, parse_study
from burgersflow.config.shipped import find_config
from burgersflow.config.study import Case, Header
from burgersflow.config.yaml_file import read_config

_COUNTED = ("problem", "decomposition", "resources", *OPTIONAL_SECTIONS)
_IGNORED = {*Header.model_fields, *OPTIONAL_SECTIONS} - {"baseline"}
"""These keys have no bearing on the circuits, unless a flag asks for their section."""


def _overridden(config: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    """Drop the keys that do not affect the circuits, and apply the flags to every case."""

    def without_ignored(keys: dict[str, Any]) -> dict[str, Any]:
        ignored = _IGNORED - flags.keys()
        # YAML reads a key with nothing under it as None.
        return {k: value for k, value in keys.items() if k not in ignored and value is not None}

    config = without_ignored(config)
    shared = {key: config.pop(key) for key in _COUNTED if key in config}
    grids = case_grids(shared, config.get("cases", [{}]))
    return config | {"cases": [case_grids(without_ignored(grid), [flags])[0] for grid in grids]}


def counted_cases(config: str | None, flags: dict[str, Any], *, baseline: bool) -> tuple[Case, ...]:
    """Return a case for each problem to count, with each of its decompositions and settings.

    Args:
        config: A file, the name of a shipped study, or None for the defaults.
        flags: By section, the keys that replace the config's.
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
