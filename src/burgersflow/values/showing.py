"""How a result shows itself: in a line of text, and in a figure."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _short(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else repr(value)


def short_repr(result: object, *attributes: str, **others: Any) -> str:
    """The class's name with these attributes and other values, floats to four digits."""
    values = {name: getattr(result, name) for name in attributes} | others
    return f"{type(result).__name__}({', '.join(f'{k}={_short(v)}' for k, v in values.items())})"


def plotted(name: str, *arguments: Any) -> "Figure":
    """Call a function of `figures/on_request.py`.

    It is imported by name, because a job's identity follows the import statements, and a change to
    a figure must not recompute any run.
    """
    figure: Figure = getattr(import_module("burgersflow.figures.on_request"), name)(*arguments)
    return figure
