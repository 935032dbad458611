"""The report of a polar-motion reduction."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.arrays import FloatArray
from ..core.astronomy import PoleSeries, PoleStatus, Reduced
from ..core.notation import LATITUDE, LONGITUDE, format_dms, format_time
from ..core.notation.decimals import format_numbers
from ..core.notation.display import AngleStyle
from ..core.problems import Problems
from .chart import Chart
from .coordinates import azimuth_column
from .header import Header
from .html import (
    MOST_LINES,
    MOST_ROWS,
    Markup,
    TableColumn,
    column_table,
    document,
    excerpt_note,
    facts,
    figure,
    notice,
    paragraph,
    table,
    text_column,
)

_LEAD = 220  # days of path before and after the observations: half a Chandler period
_DECIMALS = 4  # of a second
_KEY = "Corrections are reduced minus given, in seconds of arc. Longitudes and Δλ count east."


class PolarMotionReport:
    """Takes the results chunk by chunk, and keeps a bounded part of them."""

    def __init__(
        self, series: PoleSeries | None, settings: Sequence[tuple[str, str]], header: Header | None = None
    ) -> None:
        self._series = series
        self._settings = settings
        self._header = replace(header or Header(), crs="None: astronomic coordinates")
        self._count = 0
        self.statuses: Counter[str] = Counter()
        """How many rows were reduced with each kind of pole."""
        self._names: list[str] = []
        self._pole_kinds: list[str] = []
        self._numbers: list[FloatArray] = []
        """For each chunk, the numbers that `_reduced` lays out."""
        self._failures: list[tuple[int, str, str]] = []
        self._dots: dict[object, tuple[float, float, str]] = {}
        self._span = [np.inf, -np.inf]

    def add(
        self,
        names: Sequence[str],
        mjd: FloatArray,
        pole: tuple[FloatArray, FloatArray],
        status: Sequence[str],
        reduced: Reduced,
        problems: Problems,
    ) -> None:
        """Take the rows of a chunk."""
        good = np.flatnonzero(~problems.mask(len(mjd)))
        self.statuses.update(status[row] for row in good)
        for row in sorted(problems)[: MOST_LINES - len(self._failures)]:
            self._failures.append((self._count + row + 1, names[row], problems[row]))
        listed = good[: MOST_LINES - len(self._names)]
        self._names += [names[row] for row in listed]
        self._pole_kinds += [status[row] for row in listed]
        turn = np.where(np.isnan(reduced.azimuth), np.nan, reduced.azimuth_correction)
        angles = reduced.latitude, reduced.longitude, reduced.azimuth
        corrections = reduced.latitude_correction, reduced.longitude_correction, turn
        row_numbers = self._count + np.arange(len(mjd)) + 1
        self._numbers.append(np.array([row_numbers, mjd, *pole, *angles, *corrections])[:, listed])
        for row, day in zip(good, format_time(mjd[good], with_clock=False)):
            if len(self._dots) < MOST_ROWS:
                x, y = float(pole[0][row]), float(pole[1][row])
                self._dots.setdefault(day or (x, y), (x, y, day or names[row] or f"row {self._count + row + 1}"))
        times = mjd[good]
        self._span = [np.fmin.reduce(times, initial=self._span[0]), np.fmax.reduce(times, initial=self._span[1])]
        self._count += len(mjd)

    def html(self) -> str:
        """Write the page."""
        done = sum(self.statuses.values())
        kinds = ", ".join(f"{count:,} {status}" for status, count in self.statuses.most_common())
        summary = f"{done:,} of {self._count:,} rows are reduced." + (f" Their poles: {kinds}." if kinds else "")
        blocks = [notice(summary, good=0 < done == self._count)]
        if self.statuses["predicted"]:
            blocks.append(notice("Predicted poles can be wrong by some 0.01″. Reduce again when final ones are out."))
        sections = {}
        if self._failures:
            failures = table((("Row", "d"), ("Name", ""), ("Problem", "")), self._failures)
            sections["Rows with a problem"] = [excerpt_note(len(self._failures), self._count - done), failures]
        if done:
            sections["Reduced values"] = [paragraph(_KEY), excerpt_note(len(self._names), done), self._reduced()]
            sections["The pole"] = [self._plot()]
        sections["Settings"] = [facts(self._settings)]
        return document("Polar-motion reduction", blocks, sections, self._header)

    def _reduced(self) -> Markup:
        display = self._header.display
        row, mjd, x, y, latitude, longitude, azimuth, *corrections = np.hstack(self._numbers)
        angles = []
        for name, values, kind in (
            ("Reduced latitude", latitude, LATITUDE),
            ("Reduced longitude", longitude, LONGITUDE),
        ):
            if display.angle_style in (AngleStyle.DMS, AngleStyle.BEARINGS):
                angles.append(TableColumn(name, [text or "" for text in format_dms(values, _DECIMALS, kind)]))
            else:
                angles.append(TableColumn(f"{name} ({display.angle_symbol})", display.angles(values, _DECIMALS)))
        columns = [
            TableColumn("Row", format_numbers(row, 0)),
            text_column("Name", self._names),
            text_column("Time (UTC)", (time and time[:16].replace("T", " ") for time in format_time(mjd))),
            text_column("Pole", self._pole_kinds),
            TableColumn("Pole x (″)", format_numbers(x, _DECIMALS)),
            TableColumn("Pole y (″)", format_numbers(y, _DECIMALS)),
            *angles,
            azimuth_column("Reduced azimuth", azimuth, display, _DECIMALS),
        ]
        for name, values in zip(("Δφ (″)", "Δλ (″)", "ΔA (″)"), corrections):
            columns.append(TableColumn(name, format_numbers(values, _DECIMALS, signed=True)))
        return column_table(columns)

    def _plot(self) -> Markup:
        """Seen from above the north pole with Greenwich towards the reader, as the IERS draws it."""
        x, y, labels = zip(*self._dots.values())
        path, predicted = self._path()
        everything = np.hstack([[x, y], path])
        low, high = np.nanmin(everything, axis=1), np.nanmax(everything, axis=1)
        (middle_x, middle_y), half = (low + high) / 2, max(0.58 * (high - low).max(), 0.01)
        chart = Chart((middle_y + half, middle_y - half), (middle_x + half, middle_x - half), 460, 460)
        chart.axes("y (″), towards 90° west", "x (″), towards Greenwich")
        chart.line(np.where(predicted, np.nan, path[1]), path[0], stroke="#4a7fb0", stroke_width=1.2)
        chart.line(np.where(predicted, path[1], np.nan), path[0], stroke="#4a7fb0", stroke_dasharray="4 3")
        for dot_x, dot_y, label in zip(x, y, labels):
            chart.dot(dot_y, dot_x, label, "#b3261e")
        caption = "Dots: the pole at the observations"
        caption += f", for the first {MOST_ROWS:,} days." if len(labels) == MOST_ROWS else "."
        if path.size:
            caption += f" Line: its path in {self._series.name}, dashed where predicted."  # type: ignore[union-attr]
        return figure(chart.svg(), caption)

    def _path(self) -> tuple[FloatArray, np.ndarray]:
        if self._series is None:
            return np.empty((2, 0)), np.empty(0, dtype=bool)
        first = max(self._span[0] - _LEAD, self._series.mjd[0])
        last = min(self._span[1] + _LEAD, self._series.mjd[-1])
        poles = self._series.at(np.linspace(first, last, int(min(last - first + 2, 8000))))
        return np.array([poles.x, poles.y]), poles.status == PoleStatus.PREDICTED
