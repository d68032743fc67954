"""The JSON schema of a config file, derived from the models that validate it."""

import json
from typing import Any

from burgersflow.config.grid import LIST_VALUED, RANGES
from burgersflow.config.study import Case, Header
from burgersflow.equations.grid import Extents
from burgersflow.equations.problem import Problem

_ANNOTATIONS = ("title", "description", "default")
_TEXT = {"type": "string"}
_KINDS = ("Gaussian", "Sine", "Fourier", "Values")


def _is_number(schema: dict[str, Any]) -> bool:
    return schema.get("type") in ("integer", "number") or any(
        map(_is_number, schema.get("anyOf", []))
    )


def _allow_formulas(properties: dict[str, Any]) -> None:
    """Let each property that is a number, or a list of numbers, hold text instead."""
    for key, single in properties.items():
        if _is_number(single):
            notes = {note: single.pop(note) for note in _ANNOTATIONS if note in single}
            properties[key] = {**notes, "anyOf": [single, _TEXT]}
        elif _is_number(single.get("items", {})):
            single["items"] = {"anyOf": [single["items"], _TEXT]}


def _as_axes(properties: dict[str, Any], shorthands: dict[str, Any]) -> None:
    """Let each property also be a list, and some also a bare name."""
    for key, single in properties.items():
        notes = {note: single.pop(note) for note in _ANNOTATIONS if note in single}
        single.pop("discriminator", None)
        if "oneOf" in single:
            single["anyOf"] = single.pop("oneOf")
        if key in shorthands:
            single = {"anyOf": [single, shorthands[key]]}
        if key not in LIST_VALUED and _is_number(single):
            single = {"anyOf": [single, {"$ref": "#/$defs/Range"}]}
        axis = {"type": "array", "items": single, "minItems": 1}
        properties[key] = {**notes, "anyOf": [single, axis]}


def config_schema() -> dict[str, Any]:
    """Build the schema for editors. It lacks the checks that compare one key with another."""
    schema = Case.model_json_schema()
    extents = Extents.model_json_schema()["properties"]
    problem = schema["$defs"]["Problem"]["properties"]
    problem |= {key: extents[key] for key in Problem.other_keys}
    constant = {"value": problem["constants"]["additionalProperties"]}
    for keys in (problem, constant, *(schema["$defs"][kind]["properties"] for kind in _KINDS)):
        _allow_formulas(keys)
    _as_axes(constant, {})
    problem["constants"]["additionalProperties"] = constant["value"]
    shorthands = {"optimizer": _TEXT, "initial": {"type": ["string", "number"]}}
    shorthands |= {key: {"const": "none"} for key in ("shots", "noise")}
    for model in (schema, *schema["$defs"].values()):
        _as_axes(model["properties"], shorthands)
    whole = Header.model_json_schema()
    header = whole["properties"]
    numbers = {"type": ["integer", "array"], "items": {"type": ["number", "string"]}, "maxItems": 3}
    ranges = {"properties": dict.fromkeys(RANGES, numbers), "additionalProperties": False}
    case = {"properties": dict(schema["properties"]), "additionalProperties": False}
    schema["$defs"] |= whole["$defs"] | {"Range": {"type": "object", **ranges}}
    header["cases"] = {
        "description": "Grids of their own, each with the keys above where it gives none.",
        "type": "array",
        "items": {"type": "object", **case},
    }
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
