"""Which code a result depends on, found from the imports, and a hash of that code.

The hash is of the syntax tree without docstrings, so rewording a comment or reformatting a file
recomputes nothing. An import inside a function counts. One under `if TYPE_CHECKING:` does not,
since it never runs.
"""

import ast
import hashlib
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import NamedTuple

import burgersflow

PACKAGE = Path(burgersflow.__file__).parent
NUMERICAL_LIBRARIES = (
    *("numpy", "scipy", "numba", "nlft-qsp"),
    *("qiskit", "qiskit-aer", "qiskit-algorithms"),
)
"""Another version of one of these may round, or optimize, in another way."""
OPTIONAL_LIBRARIES = ("qiskit-ibm-runtime", "qdk")
"""The same holds for these, but only for the jobs that name them among their modules."""


class SourceFile(NamedTuple):
    """A hash of one file's code, and the modules that it may import."""

    digest: str
    imports: frozenset[str]


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _is_for_type_checkers(node: ast.If) -> bool:
    is_a_name = isinstance(node.test, (ast.Name, ast.Attribute))
    return is_a_name and ast.unparse(node.test) in ("TYPE_CHECKING", "typing.TYPE_CHECKING")


def _running_code(node: object, imports: list[ast.Import | ast.ImportFrom]) -> object:
    """A syntax tree as nested lists, less what never runs. Its imports are added to `imports`.

    Empty fields are left out, since each version of Python adds some. So is `ctx`, which follows
    from the place of its node.
    """
    if isinstance(node, list):
        return [_running_code(item, imports) for item in node if not _is_docstring(item)]
    if not isinstance(node, ast.AST):
        return node
    if isinstance(node, ast.Name):  # a shortcut, since every study reads most of the package
        return ["Name", node.id]
    if isinstance(node, ast.If) and _is_for_type_checkers(node):
        return _running_code(node.orelse, imports)
    if isinstance(node, (ast.Import, ast.ImportFrom)):
        imports.append(node)
    code: list[object] = [type(node).__name__]
    for name in node._fields:
        value = getattr(node, name, None)
        if value is None or name == "ctx":
            continue
        if (part := _running_code(value, imports)) != []:
            code += name, part
    return code


def _imported_names(node: ast.Import | ast.ImportFrom, package: str) -> Iterator[str]:
    """`from a import b` may name the module a.b, or something inside a."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif package or not node.level:
        module = resolve_name("." * node.level + (node.module or ""), package)
        yield from (f"{module}.{alias.name}" for alias in node.names)


@cache
def _read(file: Path, module: str) -> SourceFile:
    content = file.read_bytes()
    if file.suffix != ".py":  # a compiled module
        return SourceFile(hashlib.sha256(content).hexdigest(), frozenset())
    statements: list[ast.Import | ast.ImportFrom] = []
    code = _running_code(ast.parse(content), statements)
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    names = frozenset(name for node in statements for name in _imported_names(node, package))
    return SourceFile(hashlib.sha256(repr(code).encode()).hexdigest(), names)


@cache
def _is_installed(file: Path) -> bool:
    """Whether a file belongs to Python or to a library, and not to the user or to this package."""
    if file.is_relative_to(PACKAGE):
        return False
    is_library = not {"site-packages", "dist-packages"}.isdisjoint(file.parts)
    return is_library or file.is_relative_to(sysconfig.get_path("stdlib"))


@cache
def _files_of(name: str) -> dict[str, Path]:
    """The files that importing `name` runs, by module: those of its packages, then its own."""
    module, *parts = name.split(".")
    try:
        spec = find_spec(module)
    except ValueError:  # the running script has no spec
        spec = None
    if spec is None:
        return {}
    files = {module: Path(spec.origin)} if spec.origin and spec.has_location else {}
    folders = [Path(folder) for folder in spec.submodule_search_locations or ()]
    for part in parts:
        module = f"{module}.{part}"
        choices = [f / end for f in folders for end in (f"{part}/__init__.py", f"{part}.py")]
        if found := next((file for file in choices if file.is_file()), None):
            files[module] = found
        folders = [folder / part for folder in folders]
    return files


def _behind_exports(names: Iterable[str]) -> Iterator[str]:
    """The modules of this package's exports that a user's import statements may lead to.

    The exports are loaded on first use, so no statement shows their modules.
    """
    package = burgersflow.__name__
    for name in names:
        for export, home in burgersflow.HOMES.items():
            if name in (package, f"{package}.*", f"{package}.{export}"):
                yield f"{package}.{home}"


def _is_within(name: str, packages: Iterable[str]) -> bool:
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def sources(*modules: str, without: tuple[str, ...] = ()) -> dict[str, Path]:
    """The files of these modules and of all that they import, but for installed libraries.

    Imports of the packages and modules in `without` are not followed.
    """
    found: dict[str, Path] = {}
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        for module, file in () if _is_within(name, without) else _files_of(name).items():
            # The top of this package holds only its version and its list of exports.
            if module in found or module == burgersflow.__name__:
                continue
            if _is_installed(file):
                if module in modules:
                    found[module] = file
                continue
            found[module] = file
            imports = _read(file, module).imports
            waiting += imports
            if not file.is_relative_to(PACKAGE):
                waiting += _behind_exports(imports)
    return found


@cache
def code_hash(*modules: str, without: tuple[str, ...] = ()) -> str:
    """A hash of the `sources` of these modules, and of the versions of the libraries they use."""
    files = {name: _read(file, name) for name, file in sources(*modules, without=without).items()}
    imported = {name.partition(".")[0] for file in files.values() for name in file.imports}
    libraries = [name for name in NUMERICAL_LIBRARIES if name.replace("-", "_") in imported]
    libraries += [name for name in OPTIONAL_LIBRARIES if name.replace("-", "_") in files]
    lines = [f"{library} {version(library)}" for library in libraries]
    lines += [f"{module} {file.digest}" for module, file in sorted(files.items())]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]
