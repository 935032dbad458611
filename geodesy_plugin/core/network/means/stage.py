"""The stage that puts the mean of a sight's readings in their place."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...angles import wrap_radians
from ...arrays import BoolArray, FloatArray, IntArray
from ...deferred import sparse
from ...errors import counted
from ...progress import Progress
from ...statistics.labels import number_labels
from ..findings import Findings
from ..instrument import Instrument, without_centring
from ..model import ANGLES, SIGHTED, Kind
from ..selection import Selection
from ..tables import Observations, setup_numbers
from ..weights import default_sigmas
from .directions import MOST_CORRELATED, adjust_directions
from .face_errors import face_errors

_STRAY = 8.0  # standard deviations from the mean of the sight, beyond which a reading stays out of it
_LARGEST_SCATTER = 3.0  # times the standard deviations, by which a kind that scatters more widens that limit
_STRAY_ROUNDS = 6
_NO_WEIGHT = 1e4  # times the standard deviation
_MANY_READINGS = 3


class Means(IntEnum):
    """When the readings of a sight are replaced by their mean."""

    WHERE_FACES_DIFFER = 0
    """If the two faces differ systematically anywhere in the network."""
    ALWAYS = 1
    NEVER = 2


@dataclass(frozen=True)
class _Merged:
    """A row for each reading."""

    mean: FloatArray
    sigma: FloatArray
    """Of that mean."""
    deviation: FloatArray
    set: np.ndarray
    correlations: sparse.csr_matrix
    """Of the means, by the numbers of their sights."""


def form_means(
    selection: Selection, choice: Means, instrument: Instrument, findings: Findings, progress: Progress
) -> Selection:
    """Merge the faces and the sets of each setup. A reading that strays far from the others stays on its own.

    Stated standard deviations are propagated. A mean of readings that have none takes the default of one observation.
    """
    is_reading = _mergeable(selection)
    readings = selection.observations if is_reading.all() else selection.observations.take(is_reading)
    if len(number_labels(readings.start, readings.end, readings.kind)[1]) == len(readings):
        return selection  # nothing is read twice
    setup = setup_numbers(readings)
    sight = _sight_numbers(readings, setup, across_sets=True)
    counts = np.bincount(sight)
    if counts.max() == 1:
        return selection
    defaults = default_sigmas(readings, np.full(selection.given.shape, np.nan), without_centring(instrument))
    sigma = np.where(np.isnan(readings.sigma), defaults, readings.sigma)
    errors = face_errors(readings, selection.readings.is_face_right[selection.rows[is_reading]], setup, sigma)
    if choice == Means.NEVER or (choice == Means.WHERE_FACES_DIFFER and not errors.are_systematic):
        _warn_of_single_readings(counts, errors.are_systematic, findings)
        return selection

    is_direction = readings.of(Kind.DIRECTION)
    targets = np.bincount(setup[is_direction], 1 / counts[sight[is_direction]], setup.max() + 1)
    sight = _sight_numbers(readings, setup, across_sets=(targets < MOST_CORRELATED + 0.5)[setup])
    corrected = readings.changed(value=readings.value - errors.error, sigma=sigma)
    merged, is_stray = _merge_without_strays(corrected, setup, sight, progress)
    with_means = _with_means(selection, is_reading, sight, merged, is_stray)
    reason = "The two faces differ systematically, so the" if choice == Means.WHERE_FACES_DIFFER else "The"
    findings.note(
        f"{reason} means of faces and sets are adjusted: {counted(len(readings), 'reading')} give "
        f"{counted(len(with_means.rows) - (~is_reading).sum(), 'observation')}. The residual of a reading is free of "
        "the collimation and index errors, and its tests are those of its mean."
    )
    if is_stray.any():
        findings.blame(
            f"{counted(is_stray.sum(), 'reading disagrees', 'readings disagree')} with the other readings of the same "
            f"sight, such as the {selection.describe(np.flatnonzero(is_reading)[is_stray][0])}. Such a reading is "
            "adjusted and tested on its own."
        )
    return with_means


def _mergeable(selection: Selection) -> BoolArray:
    """Readings with correlations of their own are left as they are, and so are the other directions of their sets."""
    observations = selection.observations
    is_sighted = observations.of(*SIGHTED)
    if selection.correlations is None:
        return is_sighted
    is_correlated = selection.correlations.getnnz(axis=1) > 0
    is_direction = observations.of(Kind.DIRECTION)
    sets = number_labels(observations.start, observations.set)[0]
    in_correlated_set = is_direction & np.isin(sets, sets[is_correlated & is_direction])
    return is_sighted & ~is_correlated & ~in_correlated_set


def _sight_numbers(readings: Observations, setup: IntArray, across_sets: BoolArray | bool) -> IntArray:
    """A number that the readings of one quantity from one setup share."""
    keeps_set = readings.of(Kind.DIRECTION) & np.logical_not(across_sets)
    own_set = np.where(keeps_set, readings.set, "") if keeps_set.any() else keeps_set
    heights = readings.instrument_height, readings.target_height, readings.back_height
    return number_labels(setup, readings.kind, readings.end, readings.back + 1, *heights, readings.group, own_set)[0]


def _warn_of_single_readings(counts: IntArray, do_faces_differ: bool, findings: Findings) -> None:
    if do_faces_differ:
        findings.warn(
            "The two faces differ systematically, and the collimation and index errors count as errors of the single "
            "readings. Choose to form the means of faces and sets."
        )
    if counts.max() >= _MANY_READINGS:
        findings.warn(
            f"Up to {counts.max()} repeated readings of one sight count as independent, although they share their "
            "centring and refraction. The ellipses are then too small. Choose to form the means of faces and sets."
        )


def _merge_without_strays(
    readings: Observations, setup: IntArray, sight: IntArray, progress: Progress
) -> tuple[_Merged, BoolArray]:
    """In each round the worst reading of each sight, or of a setup's directions, loses its weight.

    In the last round, all that still disagree do.
    """
    is_stray = np.zeros(len(readings), dtype=bool)
    rivals = np.where(readings.of(Kind.DIRECTION), sight.max() + 1 + setup, sight)
    for round_number in range(1, _STRAY_ROUNDS + 1):
        merged = _merge(readings, setup, sight, is_stray, progress)
        count = np.bincount(sight, ~is_stray)[sight]
        is_checked = ~is_stray & (count > 1)
        size = np.abs(merged.deviation) / readings.sigma * np.sqrt(count / np.maximum(count - 1, 1))
        size[~is_checked] = 0
        for code in np.unique(readings.kind[is_checked]):
            of_kind = is_checked & (readings.kind == code)
            scatter = 1.4826 * np.median(size[of_kind])
            size[of_kind] /= np.clip(scatter, 1.0, _LARGEST_SCATTER)
        order = np.argsort(-size, kind="stable")
        worst = order if round_number == _STRAY_ROUNDS else order[np.unique(rivals[order], return_index=True)[1]]
        worst = worst[size[worst] > _STRAY]
        if not len(worst):
            return merged, is_stray
        is_stray[worst] = True
    return _merge(readings, setup, sight, is_stray, progress), is_stray


def _merge(
    readings: Observations, setup: IntArray, sight: IntArray, is_stray: BoolArray, progress: Progress
) -> _Merged:
    """Weighted means. Where a sight's directions lie in several sets, its setup gets a station adjustment."""
    sigma = np.where(is_stray, _NO_WEIGHT * readings.sigma, readings.sigma)
    weight = sigma**-2.0
    total = np.bincount(sight, weight)[sight]
    first = np.unique(sight, return_index=True)[1][sight]
    offset = readings.value - readings.value[first]
    offset = np.where(readings.of(*ANGLES), wrap_radians(offset), offset)
    deviation = offset - np.bincount(sight, weight * offset)[sight] / total
    mean = readings.value - deviation
    mean_sigma = total**-0.5
    sets = readings.set.copy()

    is_direction = readings.of(Kind.DIRECTION)
    has_rounds = np.isin(setup, setup[is_direction & (readings.set != readings.set[first])])
    rows = np.flatnonzero(is_direction & has_rounds)
    rounds = readings.take(rows).changed(start=setup[rows], end=sight[rows], sigma=sigma[rows])
    bundles = adjust_directions(rounds, progress)
    of_sights, between = bundles.precision()
    mean[rows] = bundles.value[bundles.sight]
    mean_sigma[rows] = of_sights[bundles.sight]
    deviation[rows] = -bundles.residual
    bundle, earliest = number_labels(bundles.bundle[bundles.sight])
    sets[rows] = rounds.set[earliest][bundle]
    between = between.tocoo()
    places = bundles.target[between.row], bundles.target[between.col]
    correlations = sparse.csr_matrix((between.data, places), shape=(sight.max() + 1,) * 2)
    return _Merged(mean, mean_sigma, deviation, sets, correlations)


def _with_means(
    selection: Selection, is_reading: BoolArray, sight: IntArray, merged: _Merged, is_stray: BoolArray
) -> Selection:
    """The first reading of each sight takes the value of the mean, and the others go."""
    rows = np.flatnonzero(is_reading)
    members = np.flatnonzero(~is_stray)
    number, first = number_labels(sight[members])
    leaders = members[first]
    observations = selection.observations.changed()
    has_sigma = np.bincount(number, ~np.isnan(observations.sigma[rows[members]])) > 0
    observations.value[rows] = np.where(is_stray, merged.mean + merged.deviation, merged.mean)
    observations.set[rows] = merged.set
    observations.sigma[rows[leaders]] = np.where(has_sigma, merged.sigma[leaders], np.nan)

    shape = len(observations), merged.correlations.shape[0]
    placing = sparse.csr_matrix((np.ones(len(leaders)), (rows[leaders], sight[leaders])), shape=shape)
    correlations = (placing @ merged.correlations @ placing.T).tocsr()
    if selection.correlations is not None:
        correlations += selection.correlations

    in_network = selection.rows[rows]
    leader = selection.readings.leader.copy()
    leader[in_network[members]] = in_network[leaders][number]
    deviation = selection.readings.deviation.copy()
    deviation[in_network[members]] = merged.deviation[members]
    readings = dataclasses.replace(selection.readings, leader=leader, deviation=deviation)
    changed = dataclasses.replace(selection, observations=observations, correlations=correlations, readings=readings)
    return changed.only(leader[selection.rows] == selection.rows)
