"""Imports go one way. import-linter holds that between packages, and this between modules."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import burgersflow

PACKAGE = Path(burgersflow.__file__).parent


def test_no_module_imports_itself_by_way_of_others():
    graph = grimp.build_graph("burgersflow", cache_dir=None)  # with those under TYPE_CHECKING
    inner = graph.modules - {"burgersflow"}  # which only lists the exports
    imports = {name: graph.find_modules_directly_imported_by(name) & inner for name in inner}
    assert len(list(TopologicalSorter(imports).static_order())) == len(inner)


def test_no_two_classes_share_a_name():
    sources = [file.read_text(encoding="utf-8") for file in PACKAGE.rglob("*.py")]
    names = re.findall(r"^class (\w+)", "\n".join(sources), re.MULTILINE)
    assert sorted({name for name in names if names.count(name) > 1}) == []
