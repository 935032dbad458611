"""An adjustment as the columns of its output layers. Number columns are arrays, and the others lists."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.adjustment import Adjustment, Status
from ...core.angles import AngleUnit
from ...core.network import Role
from ...core.network.model import WHOLE
from ...core.network.tables import KINDS, ROLES
from ...core.statistics.ellipses import Ellipses
from .columns import small_unit_names, small_units


def ellipse_columns(result: Adjustment, ellipses: Ellipses, unit: AngleUnit) -> dict[str, Any]:
    """Lay out the standard and the confidence ellipses."""
    return {
        "ellipse_a_mm": 1000 * ellipses.major,
        "ellipse_b_mm": 1000 * ellipses.minor,
        "ellipse_azimuth": np.where(ellipses.major > 0, unit.from_degrees(np.degrees(ellipses.azimuth)), np.nan),
        "confidence_a_mm": 1000 * ellipses.major * result.ellipse_factor,
        "confidence_b_mm": 1000 * ellipses.minor * result.ellipse_factor,
    }


def adjusted_columns(result: Adjustment, unit: AngleUnit) -> dict[str, Any]:
    """Lay out the adjusted points with their precision."""
    points = result.points
    words = np.array([role.value for role in ROLES], object)
    roles = np.where(np.isnan(points.sigma[:, 1:]), Role.UNUSED.code, points.roles)
    return {
        "id": result.network.points.id.tolist(),
        **dict(zip("xyz", points.coordinates.T)),
        **{f"sigma_{axis}_mm": 1000 * values for axis, values in zip("xyz", points.sigma.T)},
        **ellipse_columns(result, points.ellipses, unit),
        **{f"shift_{axis}_mm": 1000 * values for axis, values in zip(("east", "north", "up"), points.shift.T)},
        "role": words[np.where(roles[:, 0] == Role.UNUSED.code, roles[:, 1], roles[:, 0])].tolist(),
        "height_role": words[roles[:, 1]].tolist(),
    }


def residual_columns(result: Adjustment, unit: AngleUnit) -> dict[str, Any]:
    """Lay out the residuals with their tests."""
    residuals = result.residuals
    observations = result.network.observations
    size = small_units(observations, unit)
    components = np.array([kind.value[-1] if kind in WHOLE else None for kind in KINDS], object)
    statuses = np.array([status.name.lower().replace("_", " ") for status in Status], object)
    return {
        "component": components[observations.kind].tolist(),
        "residual": residuals.residual / size,
        "unit": small_unit_names(observations, unit),
        "sigma_used": residuals.sigma / size,
        "redundancy": residuals.redundancy,
        "standardized": residuals.standardized,
        "studentized": residuals.studentized,
        "outlier": residuals.outlier.astype(int),
        "status": statuses[residuals.status].tolist(),
        "mdb": residuals.detectable / size,
        "mdb_effect_mm": 1000 * residuals.effect,
        "height_reduction_mm": 1000 * residuals.height_reduction,
        "scale_reduction_mm": 1000 * residuals.scale_reduction,
    }
