"""The manual's worked examples, done in the example project by the labels that the dialogs show.

A step is a line "Run **Title**:" with a table of settings. A line "**Output** has:" with a table of values checks it,
and so does "The results are:". Later steps can choose an output by its label.
"""

import re

import pytest
from qgis.core import QgsVectorLayer

from geodesy_plugin.gui.example import build_example
from tests.algorithms.support import column, results
from tests.conftest import ROOT
from tests.samples import NAMES, algorithm, destinations

PAGES = sorted((ROOT / "docs" / "tasks").glob("*.md"))
BLOCK = re.compile(r"(?:[Rr]un\s\*\*([^*]+)\*\*|\*\*([^*]+)\*\* has[^:|\n]*|The results are):\n\n((?:\|.*\n)+)")


def settings(one, rows, named, folder):
    labels = {
        parameter.description(): parameter for parameter in one.parameterDefinitions() if not parameter.isDestination()
    }
    for label, text in rows:
        parameter = labels[label]
        if parameter.type() == "enum":
            yield parameter.name(), parameter.options().index(text)
        elif parameter.type() in ("source", "raster", "file"):
            yield parameter.name(), named[text] if text in named else str(folder / text)
        else:
            yield parameter.name(), {"yes": True, "no": False}[text] if parameter.type() == "boolean" else text


def as_printed(value, printed):
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:.{len(printed.partition('.')[2])}f}".replace("-", "−")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_worked_example_gives_what_the_page_prints(page, project, tmp_path):
    build_example(project, tmp_path)
    named = {layer.name(): layer for layer in project.mapLayers().values()}
    titles, wrong, checks = {algorithm(name).displayName(): algorithm(name) for name in NAMES}, [], 0
    for title, output, table in BLOCK.findall(page.read_text(encoding="utf-8")):
        header, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in table.splitlines())
        if title:
            one = titles[title]
            given = dict(settings(one, rows, named, tmp_path))
            outputs = {
                key: value
                for key, value in destinations(one.name()).items()
                if (one.name(), key) != ("predict", "OUTPUT")
            }
            found = results(one.name(), **given, **outputs)
            labelled = {result.description(): found.get(result.name()) for result in one.outputDefinitions()}
            named |= labelled
            continue
        if output:
            assert isinstance(named[output], QgsVectorLayer)
            values = list(zip(*(column(named[output], field) for field in header)))
            actual = [
                list(map(as_printed, next(v for v in values if as_printed(v[0], row[0]) == row[0]), row))
                for row in rows
            ]
        else:
            actual = [[label, as_printed(labelled[label], printed)] for label, printed in rows]
        wrong, checks = wrong + [(row, truth) for row, truth in zip(rows, actual) if row != truth], checks + 1
    assert (wrong, checks > 0) == ([], True)


def test_links_between_the_pages_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
