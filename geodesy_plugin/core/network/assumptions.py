"""What the user should know of the assumptions under which a network is computed."""

from __future__ import annotations

import numpy as np

from ..crs.geoid_statement import are_alike
from ..ellipsoid import EARTH_RADIUS, Ellipsoid
from ..errors import GeodesyError, counted, quote
from ..statistics.labels import number_labels
from .findings import Findings
from .frames import EarthFrame, Ground
from .frames.vector_frames import GLOBAL_FRAME
from .model import GEOCENTRIC, VECTOR, Kind
from .selection import Selection
from .start import Start
from .tables import Observations
from .weights import default_sigma_note

_GRS80 = Ellipsoid.from_inverse_flattening(6378137.0, 298.257222101, "GRS 1980")
_NOTABLE_PPM = 0.5  # the frames of one plate differ from the ITRF by less
_USUAL_PPM = 10.0  # by which a classical datum is turned or out of scale
_USUAL_REFRACTION = 0.13
_NOTABLE_SHIFT = 0.1  # metres


def state_assumptions(selection: Selection, start: Start, ground: Ground, findings: Findings, planned: bool) -> None:
    """Log what was taken for granted, as a warning where it can spoil the result."""
    is_default = np.isnan(selection.network.observations.sigma[selection.rows])
    if is_default.any():
        findings.note(default_sigma_note(is_default.sum()))
    if names := selection.names(start.is_doubtful & selection.observed[:, 0]):
        findings.warn(
            f"The active observations may fit a second place for some points: {names}. The place was chosen by the "
            "excluded observations, or else by the shorter sight. Check it, and give approximate coordinates."
        )
    frame = selection.frame
    if isinstance(frame, EarthFrame):
        _area_of_use(selection, findings)
        _geoid(selection, frame, findings)
        if not planned:
            _mean_height(selection, start, ground, findings)
    else:
        _local_frame(selection, ground, findings)
        if not (planned or frame.is_curved):
            _curvature(selection, start, findings)


def _local_frame(selection: Selection, ground: Ground, findings: Findings) -> None:
    points = selection.network.points
    if ground.geoid or not np.isnan([points.xi, points.separation]).all():
        findings.warn("A local frame has no geoid and no deflections, so those given are not used.")
    if (selection.observations.frame != "").any():
        findings.warn(
            "The GNSS vectors have a frame, but the points have no CRS, so the vectors are taken along the local axes. "
            "If they are geocentric, give the points their CRS."
        )


def _curvature(selection: Selection, start: Start, findings: Findings) -> None:
    """The level surface falls away from a sight by (1 − k) d² / 2R."""
    rows = np.flatnonzero(selection.observations.of(Kind.ZENITH))
    zeniths = selection.observations.take(rows)
    length = np.linalg.norm(start.position[zeniths.end, :2] - start.position[zeniths.start, :2], axis=1)
    fall = (1 - _USUAL_REFRACTION) * length**2 / (2 * EARTH_RADIUS)
    fall[fall <= np.maximum(zeniths.sigma * length, 0.001)] = 0
    if fall.any():
        worst = fall.argmax()
        findings.warn(
            f"The local frame is flat, so the Earth's curvature and refraction are left out. They make "
            f"{1000 * fall[worst]:,.0f} mm of height on the {selection.describe(rows[worst])}. Unless the zenith "
            "angles are corrected already, choose the Earth's curvature."
        )


def _area_of_use(selection: Selection, findings: Findings) -> None:
    network = selection.network
    rows = np.flatnonzero(selection.observed[:, 0] & ~np.isnan(selection.given[:, 0]))
    outside = rows[~network.system.is_in_area(network.points.x[rows], network.points.y[rows])]
    if len(outside):
        findings.warn(
            f"{counted(len(outside), 'point lies', 'points lie')} outside the area of use of {network.system.name}: "
            f"{selection.names(outside)}. The projection may stretch the network there. If these are site coordinates, "
            "remove the layer's CRS; otherwise assign the right one."
        )


def _mean_height(selection: Selection, start: Start, ground: Ground, findings: Findings) -> None:
    observations = selection.observations
    is_assumed = np.zeros(len(start.position), dtype=bool)
    is_assumed[observations.ends().compress(observations.of(Kind.DISTANCE, Kind.SLOPE), axis=1)] = True
    if start.knows_heights:
        is_assumed &= ~start.has_height
    if is_assumed.any():
        where = f"At {counted(is_assumed.sum(), 'point')} with no height"
        message = f"{where}, distances are reduced from {start.mean_height:.1f} m"
        if ground.mean_height is None:
            findings.warn(f"{message}; 64 m of error there is 10 ppm. State the mean height.")
        else:
            findings.note(f"{message}.")


def _geoid(selection: Selection, frame: EarthFrame, findings: Findings) -> None:
    observations = selection.observations
    if frame.has_geoid:
        if frame.has_ellipsoidal_heights:
            findings.note("The heights are above the ellipsoid. The geoid serves only levelling and the plumb lines.")
        else:
            findings.note("The heights are taken as above the geoid.")
        is_guessed = frame.is_separation_interpolated & selection.observed.any(axis=1)
        if is_guessed.any():
            names = selection.names(is_guessed)
            findings.warn(f"Some points have no geoid_separation, and take one from their neighbours: {names}.")
        return
    is_physical = not frame.has_ellipsoidal_heights or observations.of(Kind.HEIGHT_DIFFERENCE).any()
    if is_physical and observations.of(*VECTOR, *GEOCENTRIC).any():
        findings.warn(
            "GNSS gives heights above the ellipsoid, and levelling above the geoid. With no geoid grid, the slope of "
            "the geoid goes into the residuals and heights."
        )


def state_vector_frames(selection: Selection, findings: Findings, *, is_turn_estimated: bool) -> None:
    """Log how the GNSS observations of each frame are brought into the datum of the points."""
    frame = selection.frame
    if not isinstance(frame, EarthFrame):
        return
    gnss = selection.observations.take(selection.observations.of(*VECTOR, *GEOCENTRIC))
    label, first = number_labels(gnss.frame)
    for number, name in enumerate(gnss.frame[first]):
        of_frame = gnss.take(label == number)
        if name:
            _stated_frame(frame, of_frame, findings, is_turn_estimated)
        elif not is_turn_estimated or of_frame.of(*GEOCENTRIC).any():
            _unstated_frame(frame, of_frame, findings)


def _stated_frame(frame: EarthFrame, gnss: Observations, findings: Findings, is_turn_estimated: bool) -> None:
    change = frame.change_to(gnss.frame[0], gnss.epoch[0])
    if not change.ppm and not change.shift.any() and not change.accuracy:
        return
    findings.note(
        f"GNSS observations in {quote(gnss.frame[0])} are brought into the datum of the points by "
        f"{quote(change.operation, 200)}. That changes a vector by up to {change.ppm:.2f} ppm."
    )
    if change.doubt and (not is_turn_estimated or gnss.of(*GEOCENTRIC).any()):
        findings.warn(f"{change.doubt} Check it, or estimate the rotation and the scale of the vectors.")
    if change.is_rough_shift and not is_turn_estimated and gnss.of(*VECTOR).any():
        findings.warn(
            f"The known change from {quote(gnss.frame[0])} is a shift alone, but a classical datum is commonly turned "
            f"and scaled by some {_USUAL_PPM:.0f} ppm. Estimate the rotation and the scale of the vectors."
        )
    if change.depends_on_epoch and np.isnan(gnss.epoch).any():
        findings.warn(
            f"The change from {quote(gnss.frame[0])} depends on the time, but GNSS observations have no epoch. A year "
            "makes some centimetres in a position, and 0.01 ppm in a vector. Give the epoch."
        )
    if gnss.of(*GEOCENTRIC).any() and not change.accuracy < _NOTABLE_SHIFT:
        quality = "has no stated accuracy" if np.isnan(change.accuracy) else f"is good to {change.accuracy:g} m only"
        findings.warn(f"The change of the geocentric positions from {quote(gnss.frame[0])} {quality}.")


def _unstated_frame(frame: EarthFrame, gnss: Observations, findings: Findings) -> None:
    """Vectors are nearly always given in a global frame, so one that differs much from the datum is worth a warning."""
    try:
        change = frame.change_to(GLOBAL_FRAME, np.nan)
    except GeodesyError:
        change = None
    if change and change.ppm > _NOTABLE_PPM:
        ppm = change.ppm
        cause = f"A global frame is turned and scaled against that datum by up to {ppm:.1f} ppm"
    elif change.is_rough_shift if change else not are_alike(frame.ellipsoid, _GRS80):
        ppm = _USUAL_PPM
        cause = f"A classical datum is commonly turned and scaled against a global frame by some {ppm:.0f} ppm"
    else:
        return
    vectors = gnss.take(gnss.of(*VECTOR))
    if len(vectors):
        pair = number_labels(vectors.start, vectors.end)[0]
        longest = np.sqrt(3 * (np.bincount(pair, vectors.value**2) / np.bincount(pair)).max())
        cause += f", which is {ppm * longest / 1000:,.0f} mm on the longest vector"
    if gnss.of(*GEOCENTRIC).any():
        cause += ", and positions may differ by hundreds of metres"
    findings.warn(
        f"The GNSS observations have no frame, and are taken as in the datum of {frame.system.name}. {cause}. Give "
        "the frame of the vectors, such as ETRS89 or ITRF2020, or estimate their rotation and scale."
    )
