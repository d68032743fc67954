"""The solvers, found from the folders beside this file."""

import pkgutil
from importlib import import_module
from typing import Any, TypeVar

from pydantic import Field, create_model

from burgersflow import solvers
from burgersflow.solvers.interface import Solver
from burgersflow.values.validation import Value

V = TypeVar("V", bound=Value)

SOLVERS: dict[str, type[Solver]] = {
    folder.name: import_module(f"{solvers.__name__}.{folder.name}.adapter").SOLVER
    for folder in pkgutil.iter_modules(solvers.__path__)
    if folder.ispkg
}


def with_solver_sections(model: type[V]) -> type[V]:
    """A class decorator that adds an optional field for each solver, under the solver's name."""
    sections: dict[str, Any] = {
        name: (solver | None, Field(None, description=f"Runs of {name.upper()}; may be left out."))
        for name, solver in SOLVERS.items()
    }
    identity: dict[str, Any] = {"__module__": model.__module__, "__doc__": model.__doc__}
    return create_model(model.__name__, __base__=model, **identity, **sections)


def solvers_of(value: Value) -> list[Solver]:
    """The solver sections that are given, in a value of a class `with_solver_sections`."""
    return [section for name in SOLVERS if (section := getattr(value, name)) is not None]
