"""A field book as the columns of a network's two layers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...core.angles import AngleUnit
from ...core.arrays import FloatArray
from ...core.network import Role
from ...core.problems import Problems
from .book import FieldBook

_KINDS = ("direction", "zenith", "slope", "distance", "height_difference")


def point_columns(book: FieldBook, role: Role) -> tuple[dict[str, Any], FloatArray]:
    """Stored points get the role. The second result has rows of east and north."""
    points = book.points.values()
    columns = {
        "id": list(book.points),
        "role": [(role if point.line else Role.FREE).value for point in points],
        "height": np.array([point.height for point in points]),
        "code": [point.code or None for point in points],
        "line": np.array([point.line or math.nan for point in points]),
    }
    return columns, np.array([(point.east, point.north) for point in points])


def observation_columns(book: FieldBook, unit: AngleUnit) -> tuple[dict[str, Any], Problems]:
    """Readings stay in their own face."""
    rows = [
        (setup.station, shot, kind)
        for setup in book.setups
        for shot in setup.shots
        for kind in _KINDS
        if kind in shot.faults or not math.isnan(getattr(shot, kind))
    ]
    values = np.array([getattr(shot, kind) for _, shot, kind in rows], dtype=float)
    is_angle = np.array([kind in _KINDS[:2] for *_, kind in rows], dtype=bool)
    columns = {
        "kind": [kind for *_, kind in rows],
        "from": [station for station, *_ in rows],
        "to": [shot.target for _, shot, _ in rows],
        "value": np.where(is_angle, unit.from_degrees(values * is_angle), values),
        "sigma": np.full(len(rows), np.nan),
        "set": [str(shot.set) for _, shot, _ in rows],
        "face": [str(shot.face) if shot.face else None for _, shot, _ in rows],
        "instrument_height": np.array([shot.instrument_height for _, shot, _ in rows], dtype=float),
        "target_height": np.array([shot.target_height for _, shot, _ in rows], dtype=float),
        "active": np.ones(len(rows), dtype=int),
        "line": np.array([shot.line for _, shot, _ in rows], dtype=int),
    }
    faults = ((row, shot.line, shot.faults.get(kind)) for row, (_, shot, kind) in enumerate(rows))
    return columns, Problems((row, f"Line {line}: {fault}") for row, line, fault in faults if fault)
