"""Write the reference pages from the code's own help, parameters and docstrings. Run it through `make docs`."""

from __future__ import annotations

import inspect
import pkgutil
from html import unescape
from importlib import import_module
from itertools import groupby
from pathlib import Path
from textwrap import fill
from typing import Any

from qgis.core import QgsApplication

from geodesy_plugin import core
from geodesy_plugin.expressions.function import help_of, syntax_of
from geodesy_plugin.expressions.functions import FUNCTIONS
from tools.headless import headless_qgis

ROOT = Path(__file__).parents[1]
NAMES_FILE = ROOT / "tools" / "public_names.txt"

_NOTICE = "<!-- Written by `make docs`. Change the code, not this page. -->"
_SINGLE = {
    "core.angles": ["AngleUnit"],
    "core.crs": ["ReferenceSystem"],
    "core.ellipsoid": ["Ellipsoid"],
    "core.errors": ["GeodesyError"],
    "core.grids": ["Grid"],
    "core.network.locating": ["Located"],
    "core.progress": ["Progress"],
    "formats.eop": ["read_eop"],
    "formats.fieldbooks": ["read_field_book"],
    "formats.gama": ["read_gama"],
    "formats.geoids": ["read_geoid_file"],
    "formats.gfc": ["read_gfc"],
    "formats.job.network": ["read_network"],
    "formats.job.settings": ["adjustment_settings"],
    "formats.job.store": ["read_job"],
    "formats.pole_store": ["bundled_series"],
    "formats.tables.files": ["read_table"],
    "formats.tables.observations": ["read_observations"],
    "formats.tables.points": ["read_points"],
    "formats.transformation": ["read_transformation"],
    "reports.adjustment": ["adjustment_report"],
}
_CONSTANTS = {
    "AZIMUTH": "The kind of angle for azimuths, which go up to ±720° and may be written as quadrant bearings.",
    "LATITUDE": "The kind of angle for latitudes, which go up to ±90° and may have the letter N or S.",
    "LONGITUDE": "The kind of angle for longitudes, which go up to ±360° and may have the letter E or W.",
    "PRESETS": "The level ellipsoids GRS 80, WGS 84, GRS 67 and International 1930.",
}
"""What the public constants are, since a constant has no docstring of its own."""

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
    recorded = [line.split() for line in NAMES_FILE.read_text(encoding="utf-8").splitlines()]
    for output in algorithm.destinationParameterDefinitions():
        key = ["field", algorithm.name(), output.name()]
        if fields := [f"`{words[3]}`" for words in recorded if words[:3] == key and words[3] != "problem"]:
            lines += ["", fill(f"Fields of `{output.name()}`: {', '.join(fields)}.", 120)]
    return [*lines, ""]


def _algorithms() -> str:
    algorithms = QgsApplication.processingRegistry().providerById("geodesy").algorithms()
    lines = ["# Algorithms", "", _NOTICE, ""]
    for group, members in groupby(sorted(algorithms, key=lambda a: (a.group(), a.name())), lambda a: a.group()):
        lines += [f"## {group}", ""]
        for algorithm in members:
            lines += _section(algorithm)
    return "\n".join(lines)


def _expressions() -> str:
    lines = ["# Expression functions", "", _NOTICE, ""]
    lines += ["They are in the group Geodesy of the expression builder. A NULL argument gives NULL.", ""]
    for function in FUNCTIONS:
        paragraphs, examples = help_of(function)
        lines += [f"## `{syntax_of(function)}`", "", *(f"{fill(text, 120)}\n" for text in paragraphs)]
        lines += [*(f"- `{text}` gives `{result}`" for text, result in examples), ""]
    return "\n".join(lines)


def public_objects() -> dict[str, dict[str, Any]]:
    """By module and name: some single ones, and what the core's subpackages list in `__all__`."""
    packages = [f"core.{found.name}" for found in pkgutil.iter_modules(core.__path__) if found.ispkg]
    modules = {name: import_module(f"geodesy_plugin.{name}") for name in sorted([*_SINGLE, *packages])}
    listed = {name: _SINGLE.get(name) or getattr(module, "__all__", []) for name, module in modules.items()}
    return {name: {one: getattr(modules[name], one) for one in names} for name, names in listed.items() if names}


def _summary(name: str, value: Any) -> str:
    """Give the first paragraph of a public object's own docstring. An object with none is an error."""
    if not callable(value):
        return _CONSTANTS[name]
    about = vars(value).get("__doc__") if inspect.isclass(value) else value.__doc__
    if not about or about.startswith((f"{name}(", "An enumeration")):  # Python has made those up
        raise ValueError(f"{name} is public and has no docstring. Say what it is.")
    return " ".join(about.split("\n\n")[0].split()).replace("|", "\\|")


def api_page() -> str:
    """Write the page that lists the public Python names."""
    introduction = (
        "These are the public names in `geodesy_plugin`. They need no QGIS, and they stay the same in later releases. "
        "`core` computes, `formats` reads files, and `reports` writes HTML. `help(name)` gives the details of each, "
        "and [Scripts](models.md#python-without-qgis) shows their use."
    )
    lines = ["# The Python API", "", _NOTICE, "", fill(introduction, 120, break_on_hyphens=False), ""]
    for module, members in public_objects().items():
        lines += [f"## `{module}`", "", "| Name | What it is |", "|---|---|"]
        for name, value in members.items():
            arguments = f"({', '.join(inspect.signature(value).parameters)})" if inspect.isfunction(value) else ""
            lines.append(f"| `{name}{arguments}` | {_summary(name, value)} |")
        lines.append("")
    return "\n".join(lines)


def pages() -> dict[Path, str]:
    texts = {"algorithms": _algorithms(), "expressions": _expressions(), "api": api_page()}
    return {ROOT / "docs" / f"{name}.md": text for name, text in texts.items()}


if __name__ == "__main__":
    with headless_qgis(ROOT / "geodesy_plugin"):
        for page, text in pages().items():
            page.write_text(text, encoding="utf-8")
