"""The one-line `repr` of a result."""

from typing import Any


def _short(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else repr(value)


def short_repr(result: object, *attributes: str, **others: Any) -> str:
    """The class's name with these attributes and other values, floats to four digits."""
    values = {name: getattr(result, name) for name in attributes} | others
    return f"{type(result).__name__}({', '.join(f'{k}={_short(v)}' for k, v in values.items())})"
