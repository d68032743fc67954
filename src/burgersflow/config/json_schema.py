"""The JSON schema of a config file, derived from the models that validate it."""

import json
from typing import Any

from burgersflow.config.grid import LIST_VALUED, RANGES
from burgersflow.config.study import Case, Header
from burgersflow.equations.grid import Extents
from burgersflow.equations.initial import KIND_KEYS
from burgersflow.equations.problem import Problem

_ANNOTATIONS = ("title", "description", "default")
_TEXT = {"type": "string"}
_KINDS = ("Gaussian", "Sine", "Fourier", "Values", "Array")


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


def _any_of(schema: dict[str, Any]) -> dict[str, Any]:
    """Let a union match several of its members, since a config may leave out the tag."""
    members = schema.get("oneOf", schema.get("anyOf"))
    others = {key: value for key, value in schema.items() if key not in ("oneOf", "discriminator")}
    return others | {"anyOf": [_any_of(member) for member in members]} if members else schema


def _as_axes(properties: dict[str, Any], shorthands: dict[str, Any]) -> None:
    """Let each property also be a list, and some also a bare name."""
    for key, single in properties.items():
        notes = {note: single.pop(note) for note in _ANNOTATIONS if note in single}
        single = _any_of(single)
        if key in shorthands:
            single = {"anyOf": [single, shorthands[key]]}
        if key not in LIST_VALUED and _is_number(single):
            single = {"anyOf": [single, {"$ref": "#/$defs/Range"}]}
        axis = {"type": "array", "items": single, "minItems": 1}
        properties[key] = {**notes, "anyOf": [single, axis]}


def _allow_axes_by_name(problem: dict[str, Any], shorthands: dict[str, Any]) -> None:
    """Let the value of each constant, and each value of a field, be a formula or an axis."""
    for key in ("constants", "equation", "initial", "pivot"):
        by_name = problem[key].get("anyOf", [problem[key]])[-1]
        value = {key: by_name["additionalProperties"]}
        _allow_formulas(value)
        _as_axes(value, shorthands | {"equation": {"type": "number"}})
        by_name["additionalProperties"] = value[key]
        if key == "initial":  # so that the faulty keys of one condition do not pass for fields
            only_options = {"propertyNames": {"enum": sorted(KIND_KEYS)}}
            by_name["not"] = {"anyOf": [{"required": ["kind"]}, only_options]}


def config_schema() -> dict[str, Any]:
    """Build the schema for editors. It lacks the checks that compare one key with another."""
    schema = Case.model_json_schema()
    extents = Extents.model_json_schema()["properties"]
    problem = schema["$defs"]["Problem"]["properties"]
    problem |= {key: extents[key] for key in Problem.other_keys}
    file = schema["$defs"]["File"]["properties"]
    file["variable"] = _TEXT | {"description": "Another name for `column`."}
    shorthands = {"optimizer": _TEXT, "initial": {"type": ["string", "number"]}}
    shorthands |= {key: {"const": "none"} for key in ("shots", "noise")}
    _allow_axes_by_name(problem, shorthands)
    for keys in (problem, *(schema["$defs"][kind]["properties"] for kind in _KINDS)):
        _allow_formulas(keys)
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
