"""Read a YAML file as plain keys and values, within limits on its size and depth."""

from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.constructor import ConstructorError, SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from burgersflow.inputs.text import decode, read_bytes

MAX_BYTES = 4 << 20
MAX_VALUES = 1_000_000
_MAX_DEPTH = 20
_MAX_INTEGER_BITS = 14_000  # Python prints whole numbers of up to 4,300 digits
_CHARACTERS_PER_VALUE = 100
"""A long text counts as several values, since its aliases are as costly as theirs."""


def _expanded_size(node: Node, sizes: dict[int, int]) -> int:
    """Count the values that a node stands for, with its aliases and merge keys written out.

    `sizes` keeps the answer for each node, so the time is that of the file as it was written.
    """
    if isinstance(node, ScalarNode):
        return 1 + len(node.value) // _CHARACTERS_PER_VALUE
    if id(node) not in sizes:
        if isinstance(node, MappingNode):  # a key and its value count as one
            parts = [_expanded_size(k, sizes) + _expanded_size(v, sizes) - 1 for k, v in node.value]
        else:
            parts = [_expanded_size(item, sizes) for item in node.value]
        sizes[id(node)] = min(1 + sum(parts), MAX_VALUES + 1)
    return sizes[id(node)]


class _BoundedConstructor(SafeConstructor):
    """Refuses a huge document before it is built, since building it copies each merged mapping."""

    def construct_document(self, node: Node) -> Any:
        if _expanded_size(node, {}) > MAX_VALUES:
            raise ConstructorError(
                problem=f"holds more than {MAX_VALUES:,} values once its aliases are expanded"
            )
        return super().construct_document(node)

    def construct_object(self, node: Node, deep: bool = False) -> Any:
        """Also refuse a whole number that is too long to be quoted in a message."""
        value = super().construct_object(node, deep)
        if isinstance(value, int) and value.bit_length() > _MAX_INTEGER_BITS:
            raise ConstructorError(problem="the number is too large", problem_mark=node.start_mark)
        return value


def _check_depth(config: Any) -> None:
    """Refuse values that are nested more deeply than any config's."""
    level = [config]
    for _ in range(_MAX_DEPTH):
        nested = [node for node in level if isinstance(node, dict | list | tuple)]
        level = [x for node in nested for x in (node.values() if isinstance(node, dict) else node)]
        if not level:
            return
    raise ValueError(f"is nested more than {_MAX_DEPTH} levels deep")


def read_config(path: Path) -> Any:
    """Read YAML 1.2, in any encoding that `decode` knows. A fault is a ValueError of one line."""
    text = decode(read_bytes(str(path), MAX_BYTES))
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _BoundedConstructor
    try:
        config = yaml.load(text)
    except MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        cause = str(error.problem).partition(" with value ")[0]  # a value may be a password
        hint = "; indent with spaces, not tabs" if "'\\t'" in cause else ""
        raise ValueError(f"{line}{cause}{hint}") from None
    except RecursionError:  # also for a value that contains itself
        raise ValueError(f"is nested more than {_MAX_DEPTH} levels deep") from None
    except (YAMLError, ValueError, TypeError, KeyError) as error:
        raise ValueError(f"is not YAML: {str(error).splitlines()[0][:200]}") from None
    _check_depth(config)
    return config
