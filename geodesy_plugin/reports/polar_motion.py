"""The report of a polar-motion reduction."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..core.arrays import FloatArray
from ..core.astronomy import PoleSeries, PoleStatus, Reduced
from ..core.notation import LATITUDE, LONGITUDE, format_dms, format_time
from ..core.problems import Problems
from .chart import Chart
from .html import MOST_ROWS, Markup, element, excerpt_note, facts, figure, notice, page, table

_LEAD = 220  # days of path before and after the observations: half a Chandler period
_COLUMNS = (
    ("Row", "d"),
    ("Name", ""),
    ("Time (UTC)", ""),
    ("Pole", ""),
    ("x (″)", ".4f"),
    ("y (″)", ".4f"),
    ("Latitude", "s"),
    ("Longitude", "s"),
    ("Δφ (″)", "+.4f"),
    ("Δλ (″)", "+.4f"),
    ("ΔA (″)", "+.4f"),
)


class PolarMotionReport:
    """Takes the results chunk by chunk, and keeps a bounded part of them."""

    def __init__(self, series: PoleSeries | None, settings: Sequence[tuple[str, str]]) -> None:
        self._series, self._settings = series, settings
        self._count = 0
        self.statuses: Counter[str] = Counter()
        """How many rows were reduced with each kind of pole."""
        self._rows: list[tuple[object, ...]] = []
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
        good = np.flatnonzero(~problems.mask(len(mjd)))
        self.statuses.update(status[row] for row in good)
        for row in sorted(problems)[: MOST_ROWS - len(self._failures)]:
            self._failures.append((self._count + row + 1, names[row], problems[row]))
        listed = good[: MOST_ROWS - len(self._rows)]
        turn = np.where(np.isnan(reduced.azimuth), np.nan, reduced.azimuth_correction)
        self._rows += zip(
            (self._count + listed + 1).tolist(),
            (names[row] for row in listed),
            (time and time[:16].replace("T", "\xa0").replace("-", "‑") for time in format_time(mjd[listed])),
            (status[row] for row in listed),
            pole[0][listed],
            pole[1][listed],
            format_dms(reduced.latitude[listed], 4, LATITUDE),
            format_dms(reduced.longitude[listed], 4, LONGITUDE),
            reduced.latitude_correction[listed],
            reduced.longitude_correction[listed],
            turn[listed],
        )
        for row, day in zip(good, format_time(mjd[good], with_clock=False)):
            if len(self._dots) < MOST_ROWS:
                x, y = float(pole[0][row]), float(pole[1][row])
                self._dots.setdefault(day or (x, y), (x, y, day or names[row] or f"row {self._count + row + 1}"))
        times = mjd[good]
        self._span = [np.fmin.reduce(times, initial=self._span[0]), np.fmax.reduce(times, initial=self._span[1])]
        self._count += len(mjd)

    def html(self) -> str:
        done = sum(self.statuses.values())
        kinds = ", ".join(f"{count:,} {status}" for status, count in self.statuses.most_common())
        summary = f"{done:,} of {self._count:,} rows are reduced." + (f" Their poles: {kinds}." if kinds else "")
        blocks = [notice(summary, good=0 < done == self._count)]
        if self.statuses["predicted"]:
            blocks.append(notice("Predicted poles can be wrong by some 0.01″. Reduce again when final ones are out."))
        if self._failures:
            blocks += [element("h2", "Rows with a problem"), excerpt_note(len(self._failures), self._count - done)]
            blocks.append(table((("Row", "d"), ("Name", ""), ("Problem", "")), self._failures))
        if done:
            blocks += [element("h2", "The pole"), self._plot()]
            blocks += [
                element("h2", "Reduced values"),
                excerpt_note(len(self._rows), done),
                table(_COLUMNS, self._rows),
            ]
            blocks.append(element("p", "Corrections are reduced minus given. Δλ counts east, in seconds of arc."))
        return page("Polar-motion reduction", *blocks, element("h2", "Settings"), facts(self._settings))

    def _plot(self) -> Markup:
        """Seen from above the north pole with Greenwich towards the reader, as the IERS draws it."""
        x, y, labels = zip(*self._dots.values())
        path, predicted = self._path()
        everything = np.hstack([[x, y], path])
        low, high = np.nanmin(everything, axis=1), np.nanmax(everything, axis=1)
        (middle_x, middle_y), half = (low + high) / 2, max(0.58 * (high - low).max(), 0.01)
        chart = Chart((middle_y + half, middle_y - half), (middle_x + half, middle_x - half))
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
