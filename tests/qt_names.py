"""The dotted names that the plugin takes from Qt and QGIS."""

import ast

from tests.conftest import ROOT


def dotted_names(package):
    """Each is a file, a module, and the attributes that lead from it to the thing."""
    for path in (ROOT / "geodesy_plugin").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        imports = [
            node for node in nodes if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(package)
        ]
        origin = {alias.name: node.module for node in imports for alias in node.names}
        for node in nodes:
            if (
                isinstance(node, (ast.Attribute, ast.Name))
                and (parts := ast.unparse(node).split("."))[0] in origin
                and all(map(str.isidentifier, parts))
            ):
                yield path.name, origin[parts[0]], parts
