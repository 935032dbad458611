"""The last stage before the solution: the unknowns, the datum, and the order of elimination."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..errors import GeodesyError, quote
from ..network.findings import Findings
from ..network.model import Kind, Role
from ..network.selection import Selection
from ..network.start import Start
from ..network.tables import observed_dimensions
from ..network.weights import correlated_blocks
from ..progress import Progress
from ..sparse.elimination import Elimination
from .extras import chosen_extras, deflection_extras
from .rank import Datum, OpenExtras, RankAnalysis
from .rigidity import is_plainly_rigid
from .settings import Extra, Settings
from .unknowns import ExtraUnknown, Unknowns

_MOST_REASONS = 5
_LEAST_CONTROL = (2, 1)  # points that settle a datum, in position and in height


@dataclass(frozen=True)
class NetworkModel:
    """A network that can be solved."""

    selection: Selection
    start: Start
    settings: Settings
    unknowns: Unknowns
    plan: Elimination
    datum: Datum
    open_extras: OpenExtras


def settle_datum(
    selection: Selection, start: Start, settings: Settings, findings: Findings, progress: Progress
) -> NetworkModel:
    """Find what the observations leave open. Inner constraints take up the datum, and loose points are left out."""
    flat = selection.frame.to_flat(start.position)
    held, lean = _held_coordinates(selection, start)
    while True:
        _require_observations(selection, findings)
        observations = selection.observations
        extras = _extras(selection, settings, findings)
        unknowns = Unknowns(observations, held, extras)
        graph, node, owner = unknowns.graph(observations, correlated_blocks(selection.correlations, len(observations)))
        plan = Elimination(graph, node, np.nan_to_num(flat[owner, :2]), progress)
        progress.approach(0.3)
        if is_plainly_rigid(observations, unknowns, flat):
            datum = Datum.none()
            open_extras = OpenExtras.none()
            break
        analysis = RankAnalysis(observations, unknowns, flat, selection.frame.flat_frame())
        control = ((selection.fixed | start.is_weighted) & unknowns.observed).sum(axis=0)
        is_marked = selection.roles == Role.DATUM.code
        datum = analysis.datum(is_marked, ~np.isnan(selection.given[:, 1:]), control < _LEAST_CONTROL)
        loose = analysis.loose_points(plan, datum)
        if not loose.any():
            open_extras = analysis.open_extras(plan, datum)
            break
        is_level = loose[:, 1] & ~loose[:, 0] & has_only_slope_distances(selection)
        if is_level.any():
            name_weak_heights(selection, is_level, findings)
            held[is_level, 2] = True
        else:
            selection = selection.without_loose(loose, findings, is_placed=True)
    return NetworkModel(
        selection, start, settings, Unknowns(observations, held, extras, lean), plan, datum, open_extras
    )


def has_only_slope_distances(selection: Selection) -> BoolArray:
    """Tell for each point whether nothing but slope distances bears on its height."""
    others = selection.observations.take(~selection.observations.of(Kind.SLOPE))
    return ~observed_dimensions(others, len(selection.given))[:, 1]


def name_weak_heights(selection: Selection, chosen: BoolArray, findings: Findings) -> None:
    """Log that some heights are held, because the sights barely fix them."""
    findings.points.flag(
        chosen,
        lambda row: (
            f"The height of point {quote(selection.network.points.id[row])} is not determined: its slope distances are "
            "too nearly level. Its position is adjusted. Add a zenith angle or a height difference, or fix its height."
        ),
    )


def _held_coordinates(selection: Selection, start: Start) -> tuple[BoolArray, FloatArray]:
    """Each point's east, north and up that is held, and the lean of a point that is held on a grid line."""
    held = selection.fixed[:, [0, 0, 1]]
    held[:, 2] |= start.is_height_held
    lean = np.zeros(len(held))
    points = np.flatnonzero((selection.fixed_axis >= 0) & ~np.isnan(start.position[:, 0]))
    if len(points):
        each = np.arange(len(points))
        slope = selection.frame.grid(start.position[points]).slope[each, selection.fixed_axis[points]]
        axis = np.abs(slope).argmax(axis=1)
        held[points, axis] = True
        lean[points] = -slope[each, 1 - axis] / slope[each, axis]
    return held, lean


def _extras(selection: Selection, settings: Settings, findings: Findings) -> list[ExtraUnknown]:
    options = settings.extras
    if Extra.REFRACTION in options and not selection.frame.is_curved:
        findings.warn("A flat local frame has no refraction, so that is not estimated. Choose the Earth's curvature.")
        options -= {Extra.REFRACTION}
    deflections = deflection_extras(selection.network.points, selection.observations, settings.geoid is not None)
    return chosen_extras(options, selection.observations) + deflections


def _require_observations(selection: Selection, findings: Findings) -> None:
    if not len(selection.rows):
        reasons = list((findings.points or findings.observations).values()) or ["Add active observations."]
        raise GeodesyError(" ".join(["Nothing can be adjusted.", *reasons[:_MOST_REASONS]]))


def state_datum(model: NetworkModel, findings: Findings) -> None:
    """Warn of what the datum and the extra unknowns rest on, where the user has not chosen it."""
    datum = model.datum
    unknowns = model.unknowns
    for column, direction in zip(model.open_extras.held, model.open_extras.directions.T):
        extra = unknowns.extras[column - unknowns.first_extra]
        if np.count_nonzero(direction) == 1:
            findings.warn(f"{extra.name}: the network cannot tell it from the other unknowns, so it is held at zero.")
        else:
            first = column - unknowns.first_extra - extra.axis
            axis = ", ".join(f"{value:.3f}" for value in direction[first : first + 3])
            findings.warn(
                f"The network cannot show a rotation of the GNSS vectors about the axis ({axis}), as happens when the "
                "control lies on one line. That rotation is held at zero. Fix a point or a height off the line."
            )
    if datum.is_assumed and not model.settings.free:
        findings.warn(
            "The fixed and datum points do not define the datum, so inner constraints on the other points complete "
            "it. Coordinates and ellipses depend on that choice."
        )
    if datum.parts > 1:
        findings.warn(f"The network falls into {datum.parts} unconnected parts, each with its own datum.")
    carried = unknowns.point[datum.carriers], unknowns.axis[datum.carriers]
    if not np.isnan(model.selection.given[carried]).any():
        return
    if np.isin(datum.held, np.flatnonzero(unknowns.axis == 2)).all():
        findings.warn("Too few points have a height, so only the differences of the adjusted heights hold.")
    else:
        findings.warn("Too few points have coordinates, so the network's place or bearing is arbitrary.")
