"""The JSON schema of a config file, derived from the models that validate it."""

import json
from typing import Any

from burgersflow.study.config import Case, Header

_NOTES = ("title", "description", "default")


def _as_axes(properties: dict[str, Any], shorthands: dict[str, Any]) -> None:
    """Let each property also be a list, and some also a bare name."""
    for key, single in properties.items():
        notes = {note: single.pop(note) for note in _NOTES if note in single}
        single.pop("discriminator", None)
        if "oneOf" in single:
            single["anyOf"] = single.pop("oneOf")
        if key in shorthands:
            single = {"anyOf": [single, shorthands[key]]}
        axis = {"type": "array", "items": single, "minItems": 1}
        properties[key] = {**notes, "anyOf": [single, axis]}


def config_schema() -> dict[str, Any]:
    """The schema, for editors. The checks across keys are made only when a config is read."""
    schema = Case.model_json_schema()
    shorthands = {"optimizer": {"type": "string"}, "initial": {"const": "gaussian"}}
    for model in (schema, *schema["$defs"].values()):
        _as_axes(model["properties"], shorthands)
    header = Header.model_json_schema()["properties"]
    header["baseline"] = {
        "description": header["baseline"]["description"],
        "anyOf": schema["properties"]["decomposition"]["anyOf"],
    }
    schema["properties"] = header | schema["properties"]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "burgersflow study",
        "description": "A list in place of a value makes a grid axis.",
    }


if __name__ == "__main__":
    print(json.dumps(config_schema(), indent=2))
