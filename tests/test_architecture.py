"""Data flows one way: a layer imports only from those before it."""

import ast

from tests.support.samples import ROOT

LAYERS = ("description", "kernels", "importer", "formalism", "engine", "model", "checks", "reports", "cli")
BELOW_ALL = {"arrays", "batches", "errors", "files", "naming", "shapes"}


def imports():
    for path in (ROOT / "osimbridge").rglob("*.py"):
        layer = path.relative_to(ROOT / "osimbridge").with_suffix("").parts[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    yield layer, [*filter(None, getattr(node, "module", "").split(".")), *alias.name.split(".")]


def test_no_layer_imports_a_later_one():
    edges = {(layer, name[1]) for layer, name in imports() if name[0] == "osimbridge"}
    assert [(a, b) for a, b in edges if {a, b} <= set(LAYERS) and LAYERS.index(b) > LAYERS.index(a)] == []
    assert {b for a, b in edges if a in LAYERS[:5]} <= {*LAYERS[:5], *BELOW_ALL}


def test_only_the_adapter_imports_opensim():
    assert {layer for layer, name in imports() if name[0] == "opensim"} == {"reference"}
