"""The vocabulary of a network, and stations found by their ids."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from enum import Enum
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray, columns, missing
from ..errors import UnreadableValue, quote
from ..notation import id_text
from ..problems import Problems

Word = TypeVar("Word", bound="Vocabulary")


class Vocabulary(Enum):
    @cached_property
    def code(self) -> int:
        """The number that stands for the word in arrays."""
        return list(type(self)).index(self)

    @classmethod
    def parse(cls: type[Word], value: Any) -> Word:
        """Read a word in any letter case, with a space or a hyphen for the underscore."""
        try:
            return cls(re.sub(r"[\s-]+", "_", id_text(value).lower()))
        except ValueError:
            raise UnreadableValue(f"is not one of {', '.join(word.value for word in cls)}") from None


class Role(Vocabulary):
    """How a point enters the datum."""

    FIXED = "fixed"
    FREE = "free"
    DATUM = "datum"
    WEIGHTED = "weighted"
    UNUSED = "unused"


class Kind(Vocabulary):
    """What an observation measures."""

    DIRECTION = "direction"
    ANGLE = "angle"
    AZIMUTH = "azimuth"
    DISTANCE = "distance"
    SLOPE = "slope"
    ZENITH = "zenith"
    HEIGHT_DIFFERENCE = "height_difference"
    GNSS = "gnss"
    GRID_DISTANCE = "grid_distance"
    ELLIPSOID_DISTANCE = "ellipsoid_distance"
    GNSS_X = "gnss_x"
    GNSS_Y = "gnss_y"
    GNSS_Z = "gnss_z"
    COORDINATE_X = "coordinate_x"
    COORDINATE_Y = "coordinate_y"
    COORDINATE_Z = "coordinate_z"
    GEOPOTENTIAL_DIFFERENCE = "geopotential_difference"
    """Only in tables. A network holds it as a height difference."""


HORIZONTAL_ANGLES = (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)
ANGLES = (*HORIZONTAL_ANGLES, Kind.ZENITH)
HORIZONTAL_DISTANCES = (Kind.DISTANCE, Kind.GRID_DISTANCE, Kind.ELLIPSOID_DISTANCE)
DISTANCES = (*HORIZONTAL_DISTANCES, Kind.SLOPE)
VECTOR = (Kind.GNSS_X, Kind.GNSS_Y, Kind.GNSS_Z)
COORDINATES = (Kind.COORDINATE_X, Kind.COORDINATE_Y, Kind.COORDINATE_Z)


def parse_active(value: Any) -> bool:
    """Whether an observation is switched on. An empty cell means that it is."""
    word = id_text(value).lower()
    if word in ("", "1", "true", "t", "yes", "y", "on"):
        return True
    if word in ("0", "false", "f", "no", "n", "off"):
        return False
    raise UnreadableValue("is neither true nor false")


class Stations:
    """Points with ids. An id that two points share finds neither."""

    def __init__(self, ids: Sequence[Any], x: ArrayLike, y: ArrayLike, problems: Problems | None = None) -> None:
        self.ids = [id_text(value) for value in ids]
        self.x, self.y = columns(x, y)
        self.problems = Problems()
        """Why a point cannot be used."""
        counts = Counter(self.ids)
        for row, name in enumerate(self.ids):
            if not name:
                self.problems[row] = "The point has no id."
            elif counts[name] > 1:
                self.problems[row] = f"{counts[name]} points have the id {quote(name)}. Give each its own."
        self.problems.merge(
            {row: f"Point {quote(self.ids[row])}: {reason}" for row, reason in (problems or {}).items()}
        )
        self.faults = Problems(self.problems)
        """The same, without the points that merely lack coordinates."""
        self.problems.flag(missing(self.x, self.y), lambda row: f"Point {quote(self.ids[row])} has no coordinates.")
        self._rows = {name: row for row, name in enumerate(self.ids) if name}

    def locate(self, ids: Sequence[Any]) -> tuple[FloatArray, FloatArray, Problems]:
        """The x and y that belong to each id."""
        found, problems = np.full((2, len(ids)), np.nan), Problems()
        rows = np.zeros(len(ids), dtype=np.int64)
        for index, name in enumerate(map(id_text, ids)):
            row = self._rows.get(name)
            if row is None:
                problems[index] = (
                    f"Point {quote(name)} is not among the points. Add it, or correct the id."
                    if name
                    else "A point id is empty."
                )
            elif row in self.problems:
                problems[index] = self.problems[row]
            else:
                rows[index] = row
        usable = ~problems.mask(len(ids))
        found[:, usable] = self.x[rows[usable]], self.y[rows[usable]]
        return found[0], found[1], problems

    def coincident(self) -> Problems:
        """The points that share their place with another."""
        at_place = defaultdict(list)
        for row, place in enumerate(zip(self.x.tolist(), self.y.tolist())):
            if row not in self.problems:
                at_place[place].append(row)
        return Problems(
            (row, f"Points {quote(self.ids[row])} and {quote(self.ids[rows[row == rows[0]]])} lie at one place.")
            for rows in at_place.values()
            if len(rows) > 1
            for row in rows
        )
