"""The observations of an adjustment, one line for each. The readings of a mean share one line."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.adjustment import Adjustment, Status
from ..core.arrays import BoolArray, FloatArray, IntArray
from ..core.crs import CrsKind
from ..core.network import Kind
from ..core.network.model import ANGLES, COORDINATES, GEOCENTRIC, SIGHTED, TRAITS, VECTOR, Quantity, kinds_of
from ..core.network.tables import KINDS, setup_numbers
from ..core.notation.decimals import format_numbers
from ..core.notation.display import AngleStyle, Display
from ..core.statistics.labels import number_in_order
from .coordinates import grid_symbol, length_column, small_column
from .html import MOST_LINES, Block, Markup, TableColumn, column_table, excerpt_note, long_table, paragraph, text_column

_AZIMUTHS = (Kind.AZIMUTH, Kind.GRID_BEARING, Kind.GEODETIC_AZIMUTH)
_STATUS_WORDS = {
    Status.USED: "",
    Status.SWITCHED_OFF: "excluded",
    Status.SET_ASIDE: "rejected",
    Status.UNUSABLE: "not usable",
}
_WITHOUT_SETUP = {
    "Levelling": kinds_of(Quantity.LEVELLED),
    "GNSS vectors": VECTOR,
    "Observed coordinates": (*COORDINATES, *GEOCENTRIC),
}
_OTHERS = "Other observations"


class ObservationLayout:
    """Lays out any choice of an adjustment's observations."""

    def __init__(self, result: Adjustment, display: Display) -> None:
        self._result = result
        self._display = display
        self._observations = result.network.observations
        leader = result.residuals.leader
        self._readings = np.bincount(leader, minlength=len(leader))
        self.rows = np.flatnonzero(self._readings)
        """The rows of the network that get a line: all but the later readings of a mean."""
        self._is_readable = ~result.network.observation_problems.mask(len(leader))

    def of(self, rows: IntArray) -> Markup:
        """Make a table of some rows, in their order."""
        return column_table(self._columns(rows))

    def by_setup(self) -> list[Block]:
        """Make the table of all observations, grouped by setup, with its key."""
        rows, titles = self._grouped(self.rows[:MOST_LINES])
        return [
            paragraph(self.key),
            excerpt_note(len(rows), len(self.rows)),
            long_table(self._columns(rows), titles),
        ]

    def left_out(self) -> list[Markup]:
        """List the observations that are rejected or cannot be used, with the reasons."""
        residuals = self._result.residuals
        rows = self.rows[np.isin(residuals.status[self.rows], [Status.SET_ASIDE, Status.UNUSABLE])]
        shown = rows[:MOST_LINES]
        reasons = text_column("Reason", map(residuals.problems.get, shown.tolist()))
        return [excerpt_note(len(shown), len(rows)), column_table([*self._names(shown), reasons])]

    def reductions(self) -> list[Block]:
        """List what takes each distance from the ground to the grid."""
        residuals = self._result.residuals
        rows = self.rows[~np.isnan(residuals.height_reduction[self.rows])]
        if not len(rows):
            return []
        shown = rows[:MOST_LINES]
        columns = [
            *self._names(shown),
            length_column("Observed", self._of_means(shown, self._observations.value, residuals.mean), self._display),
            small_column("Height reduction", residuals.height_reduction[shown], self._display, signed=True),
            small_column("Scale reduction", residuals.scale_reduction[shown], self._display, signed=True),
        ]
        key = "The model allows for these: from the horizontal on the ground to the ellipsoid, and on to the grid."
        return [paragraph(key), excerpt_note(len(shown), len(rows)), long_table(columns)]

    @property
    def key(self) -> str:
        """What the headings mean."""
        sentences = ["No.: the number of the observation in the input."]
        if self._readings.max(initial=0) > 1:
            sentences.append("n: the number of readings in a mean, which is given in face left.")
        if not self._result.settings.planned:
            test = "τ: Pope's" if self._result.settings.pope else "w: Baarda's"
            sentences.append(f"Residual: adjusted minus observed. {test} test value.")
        sentences.append(
            "σ: the standard deviation a priori. r: the redundancy number. MDB: the smallest error that the test would "
            "find. Effect: how far that error would move the observation's points."
        )
        return " ".join(sentences)

    def _grouped(self, rows: IntArray) -> tuple[IntArray, dict[int, str]]:
        """The rows in the order of their groups, and the title that stands above the first row of each."""
        given = self._observations
        chosen = given if len(rows) == len(given) else given.take(rows)
        sorts = [*_WITHOUT_SETUP, _OTHERS]
        sort = np.full(len(rows), sorts.index(_OTHERS))
        for number, kinds in enumerate(_WITHOUT_SETUP.values()):
            sort[chosen.of(*kinds) & self._is_readable[rows]] = number
        has_setup = chosen.of(*SIGHTED) & self._is_readable[rows]
        label = np.where(has_setup, len(sorts) + setup_numbers(chosen), sort)
        group, firsts = number_in_order(label)
        sight = number_in_order(np.where(has_setup, group, 0), np.where(has_setup, chosen.end, np.arange(len(rows))))[0]
        stations = self._result.network.points.id[chosen.start[firsts]]
        heights = self._display.lengths(np.where(chosen.instrument_height, chosen.instrument_height, np.nan)[firsts])
        titles = []
        for first, station, height in zip(firsts.tolist(), stations, heights):
            title = f"Setup at {station}" if has_setup[first] else sorts[sort[first]]
            if height and has_setup[first]:
                title += f", instrument height {height} {self._display.length_symbol}"
            titles.append(title)
        order = np.lexsort((np.where(has_setup, sight, 0), group))
        tops = np.searchsorted(group[order], np.arange(len(firsts)))
        return rows[order], dict(zip(tops.tolist(), titles))

    def _names(self, rows: IntArray) -> list[TableColumn]:
        given = self._observations
        ids = np.append(self._result.network.points.id, "")
        is_readable = self._is_readable[rows]
        is_pair = given.start[rows] != given.end[rows]
        kinds = [Kind.GEOPOTENTIAL_DIFFERENCE] * len(KINDS) if self._result.network.is_geopotential else KINDS
        nouns = np.array([*(TRAITS[kind].noun for kind in kinds), "unreadable"], object)
        texts = {
            "From": ids[np.where(is_readable | is_pair, given.start[rows], -1)],
            "Backsight": ids[given.back[rows]],
            "To": ids[np.where(is_pair, given.end[rows], -1)],
            "Kind": nouns[np.where(is_readable, given.kind[rows], -1)],
        }
        return [
            TableColumn("No.", format_numbers(rows + 1, 0)),
            *(TableColumn(heading, cells.tolist(), is_text=True) for heading, cells in texts.items()),
        ]

    def _columns(self, rows: IntArray) -> list[TableColumn]:
        result = self._result
        residuals = result.residuals
        display = self._display
        is_angle = self._observations.of(*ANGLES)[rows]
        readings = self._readings[rows]
        target_height = self._observations.target_height[rows]
        test = self._of_means(rows, residuals.standardized, residuals.mean_standardized)
        if result.settings.pope:
            test = test / (result.sigma0 or np.nan)
        small_length = "mg.p.u." if result.network.is_geopotential else display.small_length_symbol
        units = np.array([small_length, display.small_angle_symbol], object)[is_angle.astype(int)]
        units[np.isnan(residuals.sigma[rows])] = ""
        residual = self._of_means(rows, residuals.residual, residuals.mean_residual)
        effect = small_column("Effect", residuals.effect[rows], display)
        return [
            *self._names(rows),
            TableColumn("n", format_numbers(np.where(readings > 1, readings, np.nan), 0)),
            length_column("Target height", np.where(target_height, target_height, np.nan), display, 3),
            TableColumn("Observed", [] if result.settings.planned else self._values(rows)),
            TableColumn("Residual", self._small(residual, is_angle, signed=True)),
            TableColumn("σ", self._small(residuals.sigma[rows], is_angle)),
            TableColumn("MDB", self._small(residuals.detectable[rows], is_angle)),
            TableColumn("Unit", units.tolist(), is_text=True),
            TableColumn("r", format_numbers(residuals.redundancy[rows], 2)),
            TableColumn("τ" if result.settings.pope else "w", format_numbers(test, 2, signed=True)),
            replace(effect, heading="Effect (mg.p.u.)") if result.network.is_geopotential else effect,
            TableColumn("Remark", self._remarks(rows), is_text=True),
        ]

    def _of_means(self, rows: IntArray, of_readings: FloatArray, of_means: FloatArray | None) -> FloatArray:
        """A single reading stays as it was read, in either face."""
        if of_means is None:
            return of_readings[rows]
        return np.where((self._readings[rows] > 1) & ~np.isnan(of_means[rows]), of_means[rows], of_readings[rows])

    def _values(self, rows: IntArray) -> list[str]:
        """Each value carries its unit, as kinds share the column."""
        result = self._result
        display = self._display
        system = result.network.system
        given = self._observations
        values = self._of_means(rows, given.value, result.residuals.mean)
        values[given.of(Kind.COORDINATE_Z)[rows]] *= result.frame.height_unit
        texts = np.full(len(rows), "", object)
        is_angle = given.of(*ANGLES)[rows]
        is_azimuth = given.of(*_AZIMUTHS)[rows] & result.network.clockwise
        is_on_grid = given.of(Kind.COORDINATE_X, Kind.COORDINATE_Y)[rows]
        is_length = ~is_angle & ~is_on_grid
        angle_suffix = {AngleStyle.DEGREES: "°", AngleStyle.GON: " gon"}.get(display.angle_style, "")
        length_symbol = "g.p.u." if result.network.is_geopotential else display.length_symbol

        def put(where: BoolArray, written: list[str], suffix: str) -> None:
            texts[where] = [text and text + suffix for text in written]

        put(is_angle & ~is_azimuth, display.angles(np.degrees(values[is_angle & ~is_azimuth])), angle_suffix)
        put(is_azimuth, display.azimuths(np.degrees(values[is_azimuth])), angle_suffix)
        put(is_length, display.lengths(values[is_length], 4), f" {length_symbol}")
        if system.kind is CrsKind.GEOGRAPHIC:
            put(is_on_grid, format_numbers(values[is_on_grid] * system.degrees_per_unit, 9), "°")
        else:
            put(is_on_grid, format_numbers(values[is_on_grid], 4), f" {grid_symbol(system)}")
        texts[~self._is_readable[rows]] = ""
        return texts.tolist()

    def _small(self, values: FloatArray, is_angle: BoolArray, *, signed: bool = False) -> list[str]:
        texts = np.empty(len(values), object)
        texts[is_angle] = self._display.small_angles(np.degrees(values[is_angle]), signed=signed)
        texts[~is_angle] = self._display.small_lengths(values[~is_angle], signed=signed)
        return texts.tolist()

    def _remarks(self, rows: IntArray) -> list[str]:
        residuals = self._result.residuals
        remarks = np.array([_STATUS_WORDS[status] for status in Status], object)[residuals.status[rows]]
        is_used = residuals.status[rows] == Status.USED
        remarks[is_used & (residuals.redundancy[rows] == 0)] = "no check"
        remarks[is_used & residuals.outlier[rows]] = "outlier"
        remarks[is_used & residuals.gross[rows]] = "gross error"
        return remarks.tolist()
