"""Building blocks of a report. Every plain string is escaped; only `Markup` passes as it is.

A page's body is well-formed XML of these blocks alone, so that `layers/report_pdf.py` can set it on paper.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from itertools import zip_longest
from typing import Union

from .header import Header
from .style import STYLE

MOST_ROWS = 1000
"""In a table that is only an excerpt."""
MOST_LINES = 250_000
"""In a table that is meant to be complete. That is some 3,500 pages."""
APPENDIX = "Appendix"
"""Sections whose names begin so follow the line to sign."""

_LONGEST_UNBROKEN = 30  # characters of a cell
_ROWS_AT_A_TIME = 500
_SLOT = "%s"  # where the text of a cell goes
_NEED_ESCAPING = "<>&"


class Markup(str):
    """Text that is HTML already."""


def element(name: str, *children: str, **attributes: object) -> Markup:
    """Make an HTML or SVG element. `stroke_width` becomes `stroke-width`, and `class_` becomes `class`."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(f"{value:.6g}" if isinstance(value, float) else str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    content = "".join(map(_as_markup, children))
    return Markup(f"<{name}{written}>{content}</{name}>")


def _as_markup(text: str) -> str:
    return text if isinstance(text, Markup) else escape(text)


def document(
    title: str, verdict: Iterable[Markup], sections: Mapping[str, Sequence[Block]], header: Header | None = None
) -> str:
    """Make a page with its verdict first, the job's header and a line to sign. It refers to no other file."""
    return "".join(document_parts(title, verdict, sections, header))


def document_parts(
    title: str, verdict: Iterable[Markup], sections: Mapping[str, Sequence[Block]], header: Header | None = None
) -> Iterator[str]:
    """Yield the text of `document` part by part, so that a long one is never whole in memory.

    Empty sections are left out.
    """
    header = header or Header()
    main: list[Block] = list(verdict)
    appendices: list[Block] = []
    for name, parts in sections.items():
        if any(parts):
            blocks = appendices if name.startswith(APPENDIX) else main
            blocks += [element("h2", name), *parts]
    full_title = f"{title}: {header.job}" if header.job else title
    style = element("style", Markup(STYLE))
    head = element("head", Markup('<meta charset="utf-8">'), element("title", full_title), style)
    yield f'<!DOCTYPE html>\n<html lang="en">{head}<body>'
    for block in (element("h1", title), _header_table(header), *main, _signature(header), *appendices):
        if isinstance(block, LongTable):
            yield from block.parts()
        else:
            yield _as_markup(block)
    yield "</body></html>"


def _header_table(header: Header) -> Markup:
    """The surveyor's own entries stand on the left, where an empty one can be filled in by hand."""
    entries = header.entries()
    technical = [entry for entry in entries[4:] if entry[1]]
    rows = []
    for left, right in zip_longest(entries[:4], technical, fillvalue=("", "")):
        rows.append(element("tr", *map(element, ("th", "td", "th", "td"), (*left, *right))))
    return element("table", *rows, class_="header")


def _signature(header: Header) -> Markup:
    captions = (f"Signature of {header.surveyor or 'the surveyor'}", "Place and date", "Checked by")
    return element("div", *(element("span", caption) for caption in captions), class_="signature")


def paragraph(text: str) -> Markup:
    """Plain text, or nothing if it is empty."""
    return element("p", text) if text else Markup()


def notice(text: str, *, good: bool = False) -> Markup:
    """Make a sentence that stands out."""
    return element("p", text, class_="good" if good else "warning")


def excerpt_note(shown: int, total: int, which: str = "first") -> Markup:
    """Say that a table is cut short, if it is."""
    return element("p", f"The {which} {shown:,} of {total:,}. The output layer has all.") if shown < total else Markup()


def figure(picture: Markup, caption: str) -> Markup:
    """Make a picture with its caption."""
    return element("figure", picture, element("figcaption", caption))


def facts(entries: Iterable[tuple[str, str]]) -> Markup:
    """Make a table of names and values."""
    rows = (element("tr", element("th", name), element("td", value)) for name, value in entries)
    return element("table", *rows, class_="facts")


@dataclass(frozen=True)
class TableColumn:
    """A heading, and the text of each cell."""

    heading: str
    cells: Sequence[str]
    is_text: bool = False
    """Text stands on the left, and numbers on the right."""

    @cached_property
    def _distinct(self) -> Collection[str]:
        return set(self.cells) if self.is_text else self.cells

    @property
    def escaped(self) -> Sequence[str]:
        """The cells as markup."""
        text = "".join(self._distinct)
        return list(map(escape, self.cells)) if any(sign in text for sign in _NEED_ESCAPING) else self.cells

    @property
    def look(self) -> str | None:
        """The class of its cells: none for numbers, `text` for what stays on one line, and `prose` for what wraps."""
        if not self.is_text:
            return None
        return "prose" if max(map(len, self._distinct), default=0) > _LONGEST_UNBROKEN else "text"


def text_column(heading: str, cells: Iterable[object]) -> TableColumn:
    """Make a column of names or remarks. None leaves its cell empty."""
    return TableColumn(heading, ["" if cell is None else str(cell) for cell in cells], is_text=True)


@dataclass(frozen=True)
class LongTable:
    """A table whose markup is made only as its page is written. `groups` has the titles that stand above some rows."""

    columns: Sequence[TableColumn]
    groups: Mapping[int, str]

    def parts(self) -> Iterator[str]:
        """Yield the markup, some rows at a time.

        Tags and cells are laid into one list column by column, and joined: a large network has millions of cells.
        """
        columns = self.columns
        looks = [column.look for column in columns]
        head = element("tr", *(element("th", column.heading, class_=look) for column, look in zip(columns, looks)))
        line = element("tr", *(element("td", _SLOT, class_=look) for look in looks)) + "\n"
        above = element("tr", element("th", _SLOT, colspan=len(columns)), class_="group")
        pattern = re.split(f"({_SLOT})", line)
        escaped = [column.escaped for column in columns]
        count = min(map(len, escaped), default=0)
        yield f'<table class="list">{element("thead", head)}<tbody>'
        pieces = pattern * min(count, _ROWS_AT_A_TIME)
        for first in range(0, count, _ROWS_AT_A_TIME):
            rows = range(first, min(first + _ROWS_AT_A_TIME, count))
            del pieces[len(rows) * len(pattern) :]
            pieces[:: len(pattern)] = pattern[:1] * len(rows)
            for row in filter(self.groups.__contains__, rows):
                pieces[(row - first) * len(pattern)] = above % escape(self.groups[row]) + pattern[0]
            for number, cells in enumerate(escaped):
                pieces[2 * number + 1 :: len(pattern)] = cells[first : rows.stop]
            yield "".join(pieces)
        yield "</tbody></table>"


Block = Union[Markup, LongTable]


def long_table(columns: Iterable[TableColumn], groups: Mapping[int, str] | None = None) -> Block:
    """Make a table as `column_table` does, for a section of a page that may have very many rows."""
    filled = [column for column in columns if any(column.cells)]
    return LongTable(filled, groups or {}) if filled else Markup()


def column_table(columns: Iterable[TableColumn], groups: Mapping[int, str] | None = None) -> Markup:
    """Make a table of whole columns, without the empty ones. `groups` gives the titles that stand above some rows."""
    made = long_table(columns, groups)
    return Markup("".join(made.parts())) if isinstance(made, LongTable) else made


def table(columns: Sequence[tuple[str, str]], rows: Iterable[Sequence[object]]) -> Markup:
    """Make a table. A column is a heading and a number format, or "" for text. None and NaN leave a cell empty."""
    made = []
    for (heading, spec), *values in zip(columns, *rows):
        cells = ["" if value is None or value != value else format(value, spec) for value in values]
        made.append(TableColumn(heading, cells, is_text=not spec))
    return Markup("".join(LongTable(made, {}).parts()))
