"""The residuals and their tests, led back to the rows of the network as they were read."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, lengths
from ..crs import CrsKind
from ..errors import counted
from ..network.findings import Findings
from ..network.frames import EarthFrame
from ..network.model import HORIZONTAL_ANGLES, Kind
from ..network.selection import Selection
from ..problems import Problems
from ..statistics import limits
from .model import NetworkModel
from .quality import Reliability
from .result import Residuals, Status
from .screening import Screened


def list_residuals(
    model: NetworkModel, screened: Screened, reliability: Reliability, sigma0: float, limit: float, findings: Findings
) -> Residuals:
    """Give each row of the network its residual. A reading that went into a mean shares the tests of that mean."""
    selection = model.selection
    readings = selection.readings
    given = selection.network.observations
    solution = screened.solution
    settings = model.settings

    def spread(values: np.ndarray, otherwise: object = np.nan) -> np.ndarray:
        whole = np.full(len(given), otherwise, dtype=values.dtype)
        whole[selection.rows] = values
        return whole[readings.leader]

    status = spread(np.where(solution.used, Status.USED, Status.SET_ASIDE), Status.UNUSABLE)
    status[~given.active] = Status.SWITCHED_OFF
    reasons = Problems(findings.observations)
    reasons.merge(screened.rejected, selection.rows)
    problems = Problems()
    problems.flag(reasons.mask(len(given))[readings.leader] & given.active, lambda row: reasons[readings.leader[row]])
    if turned := int((readings.is_face_right ^ spread(solution.step.state.is_turned, False)).sum()):
        findings.note(f"{counted(turned, 'reading is', 'readings are')} taken as face right.")

    sense = np.full(len(given), np.nan) if settings.planned else readings.sense
    standardized = sense * spread(reliability.standardized)
    detectable = limits.noncentrality(settings.significance, settings.power) / np.sqrt(reliability.test_weight)
    height_reduction, scale_reduction = _reductions(selection, solution.step.state.position)
    is_vertical = given.of(Kind.VERTICAL_ANGLE)  # which is adjusted as a zenith angle
    mean_sense = np.abs(sense) * np.where(is_vertical, -1.0, 1.0)
    mean = spread(selection.observations.value)
    mean[is_vertical] = np.pi / 2 - mean[is_vertical]
    mean[given.of(*HORIZONTAL_ANGLES)] %= 2 * np.pi
    return Residuals(
        status=status,
        residual=sense * (spread(solution.residual) - readings.deviation),
        sigma=spread(solution.sigma),
        redundancy=spread(reliability.redundancy),
        standardized=standardized,
        studentized=standardized / (sigma0 or np.nan),
        outlier=(np.abs(standardized) > limit) | spread(~solution.used | screened.gross, False),
        gross=spread(screened.gross, False),
        detectable=spread(detectable),
        effect=spread(detectable * reliability.leverage),
        height_reduction=spread(height_reduction),
        scale_reduction=spread(scale_reduction),
        problems=problems,
        leader=readings.leader,
        mean=mean,
        mean_residual=mean_sense * spread(solution.residual),
        mean_standardized=mean_sense * spread(reliability.standardized),
    )


def _reductions(selection: Selection, position: FloatArray) -> FloatArray:
    """The adjustment needs none. They are listed for those who check it by hand."""
    frame = selection.frame
    observations = selection.observations
    reductions = np.full((2, len(observations)), np.nan)
    rows = np.flatnonzero(observations.of(Kind.DISTANCE, Kind.SLOPE))
    if not isinstance(frame, EarthFrame) or not len(rows):
        return reductions
    at = frame.geometry(position)
    start = observations.start[rows]
    end = observations.end[rows]
    slope = lengths(at.cartesian.take(end, axis=0) - at.cartesian.take(start, axis=0))
    on_ground = np.sqrt(np.maximum(slope**2 - (at.height[end] - at.height[start]) ** 2, 0))
    geodesic = frame.geodesic_lengths(position, start, end)
    reductions[0, rows] = geodesic - on_ground
    if frame.system.kind is CrsKind.PROJECTED:
        grid = frame.to_layer(position)[:, :2] * frame.system.metres_per_unit
        reductions[1, rows] = lengths(grid.take(end, axis=0) - grid.take(start, axis=0)) - geodesic
    return reductions
