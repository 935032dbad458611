"""A network as the columns of its two layers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.angles import ARCSECOND, AngleUnit
from ...core.arrays import FloatArray
from ...core.deferred import sparse
from ...core.network import Network, Observations
from ...core.network.model import ANGLES
from ...core.network.tables import KINDS, ROLES
from ...core.network.weights import correlated_blocks
from ...core.statistics.labels import occurrence


def small_units(observations: Observations, unit: AngleUnit) -> FloatArray:
    """Give the size of the unit of each observation's standard deviation and residual."""
    return np.where(observations.of(*ANGLES), np.pi / 200_000 if unit is AngleUnit.GON else ARCSECOND, 1e-3)


def small_unit_names(observations: Observations, unit: AngleUnit) -> list[str]:
    """Give the names of those units."""
    names = np.array(["mm", "mgon" if unit is AngleUnit.GON else "arcsec"], object)
    return names[observations.of(*ANGLES).astype(int)].tolist()


def observed_values(observations: Observations, unit: AngleUnit) -> FloatArray:
    """Give angles in a unit, and the other values as they are."""
    is_angle = observations.of(*ANGLES)
    values = observations.value.copy()
    values[is_angle] = unit.from_degrees(np.degrees(values[is_angle]))
    return values


def point_columns(network: Network) -> dict[str, Any]:
    """Lay out the points as the columns of their layer, apart from x and y."""
    points = network.points
    roles = np.array([role.value for role in ROLES], object)
    return {
        "id": points.id.tolist(),
        "role": roles[points.role].tolist(),
        "height_role": roles[points.height_role].tolist(),
        "height": points.z,
    }


def observation_columns(network: Network, unit: AngleUnit) -> dict[str, Any]:
    """Lay out the observations as columns: arrays for numbers, and otherwise lists with None for an empty cell."""
    given = network.observations
    ids = np.array([*network.points.id, None], object)
    blocks = correlated_blocks(network.correlations, len(given))
    sizes = np.bincount(blocks)
    position = occurrence(blocks) + 1.0
    lists: list[str | None] = [None] * len(given)
    if network.correlations is not None:
        upper = sparse.triu(network.correlations, format="csr")
        for row in np.flatnonzero(np.diff(upper.indptr)):
            entries = slice(*upper.indptr[row : row + 2])
            steps = (position[upper.indices[entries]] - position[row] - 1).astype(int)
            lists[row] = " ".join(f"{value:.15g}" for value in np.bincount(steps, upper.data[entries]))
    in_block = sizes[blocks] > 1
    return {
        "kind": np.array([kind.value for kind in KINDS], object)[given.kind].tolist(),
        "from": ids[given.start].tolist(),
        "to": ids[given.end].tolist(),
        "back": ids[given.back].tolist(),
        "value": observed_values(given, unit),
        "sigma": given.sigma / small_units(given, unit),
        "set": given.set.tolist(),
        "instrument_height": given.instrument_height,
        "target_height": given.target_height,
        "back_height": np.where(given.back >= 0, given.back_height, np.nan),
        "length": given.length,
        "active": given.active.astype(int),
        "reference": [text or None for text in given.reference.tolist()],
        "block": [str(block + 1) if member else None for block, member in zip(blocks.tolist(), in_block.tolist())],
        "position": np.where(in_block, position, np.nan),
        "correlations": lists,
        **_rare_columns(given),
    }


def _rare_columns(given: Observations) -> dict[str, Any]:
    """The columns that most networks do without, where they hold anything."""
    columns: dict[str, Any] = {}
    if (given.setup != "").any():
        columns["setup"] = given.setup.tolist()
    if (given.frame != "").any():
        columns["frame"] = given.frame.tolist()
        columns["epoch"] = given.epoch
    return columns
