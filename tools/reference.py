"""Write docs/algorithms.md from the algorithms' own help and parameters. Run it through `make docs`."""

from __future__ import annotations

from html import unescape
from itertools import groupby
from pathlib import Path
from textwrap import fill
from typing import Any

from qgis.core import QgsApplication

from tools.headless import headless_qgis

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "algorithms.md"

_KINDS = {
    "source": "layer",
    "expression": "field, constant or expression",
    "sink": "output layer",
    "fileDestination": "output file",
    "boolean": "yes or no",
    "string": "text",
    "crs": "CRS",
    "rasterDestination": "output raster",
}


def _row(parameter: Any) -> str:
    kind = _KINDS.get(parameter.type(), parameter.type())
    if kind == "enum":
        kind = "; ".join(f"{index} {option}" for index, option in enumerate(parameter.options()))
    default = parameter.defaultValue()
    if default is None:
        default = "optional" if parameter.flags() & parameter.Flag.FlagOptional else "required"
    return f"| `{parameter.name()}` | {parameter.description()} | {kind} | {default} |"


def _section(algorithm: Any) -> list[str]:
    lines = [f"### {algorithm.displayName()}: `{algorithm.id()}`", ""]
    for paragraph in unescape(algorithm.shortHelpString()).split("\n"):
        lines += [fill(paragraph, 120, break_on_hyphens=False), ""]
    lines += ["| Parameter | Meaning | Takes | Default |", "|---|---|---|---|"]
    lines += map(_row, algorithm.parameterDefinitions())
    files = {parameter.name() for parameter in algorithm.destinationParameterDefinitions()}
    values = [output for output in algorithm.outputDefinitions() if output.name() not in files]
    if values:
        listed = ", ".join(f"`{output.name()}` ({output.description()})" for output in values)
        lines += ["", fill(f"Further results: {listed}.", 120)]
    return [*lines, ""]


def reference() -> str:
    algorithms = QgsApplication.processingRegistry().providerById("geodesy").algorithms()
    lines = ["# Algorithms", "", "<!-- Written by `make docs`. Change the code, not this page. -->", ""]
    for group, members in groupby(sorted(algorithms, key=lambda a: (a.group(), a.name())), lambda a: a.group()):
        lines += [f"## {group}", ""]
        for algorithm in members:
            lines += _section(algorithm)
    return "\n".join(lines)


if __name__ == "__main__":
    with headless_qgis(ROOT / "geodesy_plugin"):
        PAGE.write_text(reference(), encoding="utf-8")
