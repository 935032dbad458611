"""Charts as inline SVG."""

from __future__ import annotations

import numpy as np

from ..core.arrays import FloatArray
from ..core.geometry.scales import round_up
from ..core.lengths import LengthUnit
from ..core.notation.decimals import format_numbers
from .html import Markup, element

TEST_COLOURS = ("#4a7fb0", "#e69f00", "#c62828")
"""For observations that pass well, pass narrowly, and fail. They differ for the colour-blind too."""

_MARGIN = 84
_PENS = np.array(["L", "M"], object)
_LETTER = 6.6, 13  # the room that a character of a label takes


class Chart:
    """A framed plot. Each range runs from its value at the left or bottom edge to that at the other."""

    def __init__(
        self, across: tuple[float, float], up: tuple[float, float], width: int = 560, height: int = 560
    ) -> None:
        self._across, self._up, self._width, self._height = across, up, width, height
        self._shapes: list[Markup] = []
        self._labels: list[Markup] = []
        self._taken: list[tuple[float, float, float]] = []

    def place(self, across: FloatArray | float, up: FloatArray | float) -> tuple[FloatArray, FloatArray]:
        """Convert values to positions in the picture."""
        (left, right), (bottom, top) = self._across, self._up
        x = _MARGIN + (np.asarray(across) - left) / (right - left) * self._width
        return x, 10 + (np.asarray(up) - top) / (bottom - top) * self._height

    def axes(self, across_title: str, up_title: str, unit: float = 1.0) -> None:
        """Draw the frame and a grid with its values, which count in multiples of `unit`. Call it first."""
        bottom, right = 10 + self._height, _MARGIN + self._width
        for value in _ticks(self._across, unit):
            x = float(self.place(value * unit, 0.0)[0])
            self._shapes.append(element("line", x1=x, x2=x, y1=10, y2=bottom, stroke="#e2e2e2"))
            self._shapes.append(element("text", f"{value:.10g}", x=x, y=bottom + 16, text_anchor="middle"))
        for value in _ticks(self._up, unit):
            y = float(self.place(0.0, value * unit)[1])
            self._shapes.append(element("line", x1=_MARGIN, x2=right, y1=y, y2=y, stroke="#e2e2e2"))
            self._shapes.append(element("text", f"{value:.10g}", x=_MARGIN - 6, y=y + 4, text_anchor="end"))
        turned = f"translate(13 {10 + self._height / 2}) rotate(-90)"
        self._shapes += [
            element("rect", x=_MARGIN, y=10, width=self._width, height=self._height, fill="none", stroke="#555"),
            element("text", across_title, x=_MARGIN + self._width / 2, y=bottom + 36, text_anchor="middle"),
            element("text", up_title, transform=turned, text_anchor="middle"),
        ]

    def line(self, across: FloatArray, up: FloatArray, **style: object) -> None:
        """Join points. NaN lifts the pen."""
        places = np.round(np.column_stack(self.place(across, up)), 1)
        is_drawn = ~np.isnan(places[:, 0] + places[:, 1])
        is_first = is_drawn & ~np.append(False, is_drawn[:-1])
        is_drawn[1:] &= (places[1:, 0] != places[:-1, 0]) | (places[1:, 1] != places[:-1, 1])
        places = places.compress(is_drawn, axis=0)
        is_first = is_first[is_drawn]
        is_alone = is_first & np.append(is_first[1:], True)  # a stroke with no length would be an error in a PDF
        places = places.compress(~is_alone, axis=0)
        pieces = [" "] * (4 * len(places))
        pieces[0::4] = _PENS.take(is_first[~is_alone]).tolist()
        pieces[1::4], pieces[3::4] = (format_numbers(values, 1) for values in places.T)
        path = "".join(pieces)
        if path:
            self._shapes.append(element("path", d=path, **{"fill": "none", **style}))

    def dot(self, across: float, up: float, label: str, colour: str, size: float = 3.5) -> None:
        """Draw a point with its label, which is left to the tooltip where it would cover another."""
        x, y = (float(value) for value in self.place(across, up))
        self._shapes.append(element("circle", element("title", label), cx=x, cy=y, r=size, fill=colour, stroke="#fff"))
        length = _LETTER[0] * len(label)
        for left, base in ((x + 6, y - 4), (x - 6 - length, y - 4), (x + 6, y + 12), (x - 6 - length, y + 12)):
            fits = _MARGIN < left < _MARGIN + self._width - length
            if fits and not any(
                left < b and a < left + length and abs(base - c) < _LETTER[1] for a, b, c in self._taken
            ):
                self._taken.append((left, left + length, base))
                self._labels.append(element("text", label, x=left, y=base, font_size=11))
                return

    def svg(self) -> Markup:
        """Finish the chart as an SVG element."""
        width, height = self._width + _MARGIN + 20, self._height + 56
        halo = element("g", *self._labels, class_="labels")
        return element(
            "svg",
            *self._shapes,
            halo,
            xmlns="http://www.w3.org/2000/svg",
            width=width,
            height=height,
            viewBox=f"0 0 {width} {height}",
            font_size=12,
            font_family="sans-serif",
        )


def map_chart(everything: FloatArray, origin: str, unit: LengthUnit = LengthUnit.METRE) -> Chart:
    """Make a chart true to scale around rows of metres east and north. The axes count in `unit` from `origin`."""
    low, high = everything.min(axis=0), everything.max(axis=0)
    width, height = 760, int(np.clip(760 * (high - low)[1] / max((high - low)[0], 1e-3), 260, 600))
    half = 0.55 * max(((high - low) / (width, height)).max(), 1e-6) * np.array([width, height])
    (west, south), (east, north) = (low + high) / 2 - half, (low + high) / 2 + half
    chart = Chart((west, east), (south, north), width, height)
    chart.axes(f"East{origin} ({unit.symbol})", f"North{origin} ({unit.symbol})", unit.metres)
    return chart


def pen_up(lines: np.ndarray) -> FloatArray:
    """Join many lines into rows of x and y, with NaN between them."""
    return np.concatenate([lines, np.full((len(lines), 1, 2), np.nan)], axis=1).reshape(-1, 2).T


def _ticks(span: tuple[float, float], unit: float) -> list[float]:
    low, high = sorted(end / unit for end in span)
    step = round_up((high - low) / 8)
    return (np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0).tolist()
