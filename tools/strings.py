"""Collect the plugin's labels, help and messages into a .ts file for Qt Linguist. Run it through `make strings`."""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Iterator
from html import escape
from itertools import count
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "geodesy_plugin"

_CODE = re.compile(r"[\\$@<>|]|\+\w+=|\w_\w+\(|\b(AND|IS|IN)\b")


def _is_prose(text: str) -> bool:
    words = re.sub(r"%\d", "", text)
    has_word = re.search(r"[a-z]{2}", words) and (" " in text or re.match(r"[A-Z][a-z]", text))
    return bool(has_word) and not _CODE.search(words) and "\n" not in text


def _texts(node: ast.AST) -> Iterator[str]:
    """Docstrings are left out, but for an algorithm's, which is its help."""
    if isinstance(node, ast.ClassDef) and any(ast.unparse(base).endswith("Algorithm") for base in node.bases):
        yield from (" ".join(part.split()) for part in (ast.get_docstring(node) or "").split("\n\n") if part)
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.JoinedStr):
        places = count(1)
        text = "".join(str(part.value) if isinstance(part, ast.Constant) else f"%{next(places)}" for part in children)
        children = [part.value for part in children if isinstance(part, ast.FormattedValue)]
        yield from filter(_is_prose, [text])
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield from filter(_is_prose, [node.value])
    for child in children:
        yield from _texts(child)


def template() -> str:
    files: dict[str, str] = {}
    for path in sorted(PACKAGE.rglob("*.py")):
        if (name := path.relative_to(PACKAGE).as_posix()).startswith("reports/"):
            continue
        for text in _texts(ast.parse(path.read_text(encoding="utf-8"))):
            files.setdefault(text, name)
    messages = "".join(
        f'<message><location filename="{name}"/><source>{escape(text)}</source>'
        '<translation type="unfinished"/></message>\n'
        for text, name in files.items()
    )
    head = '<?xml version="1.0" encoding="utf-8"?>\n<TS version="2.1" sourcelanguage="en">\n'
    return f"{head}<context><name>Geodesy</name>\n{messages}</context>\n</TS>\n"


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(template(), encoding="utf-8")
