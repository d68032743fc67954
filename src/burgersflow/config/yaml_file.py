"""From the bytes of a config file to plain keys and values."""

from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from burgersflow.inputs.text import decode, read_bytes

MAX_BYTES = 4 << 20
MAX_VALUES = 1_000_000
_MAX_DEPTH = 20


def _check_extent(config: Any) -> None:
    """Refuse a value that is huge or contains itself, which aliases let a short file stand for."""
    level, count = [config], 0
    for _ in range(_MAX_DEPTH):
        nested = [node for node in level if isinstance(node, dict | list | tuple)]
        count += sum(map(len, nested))
        if count > MAX_VALUES:
            raise ValueError(f"holds more than {MAX_VALUES:,} values once its aliases are expanded")
        level = [x for node in nested for x in (node.values() if isinstance(node, dict) else node)]
        if not level:
            return
    raise ValueError(f"is nested more than {_MAX_DEPTH} levels deep")


def read_config(path: Path) -> Any:
    """Read YAML 1.2, in any encoding that `decode` knows. A fault is a ValueError of one line."""
    text = decode(read_bytes(str(path), MAX_BYTES))
    try:
        config = YAML(typ="safe", pure=True).load(text)
    except MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        cause = str(error.problem).partition(" with value ")[0]  # a value may be a password
        hint = "; indent with spaces, not tabs" if "'\\t'" in cause else ""
        raise ValueError(f"{line}{cause}{hint}") from None
    except RecursionError:
        raise ValueError(f"is nested more than {_MAX_DEPTH} levels deep") from None
    except (YAMLError, ValueError, TypeError, KeyError) as error:
        raise ValueError(f"is not YAML: {str(error).splitlines()[0][:200]}") from None
    _check_extent(config)
    return config
