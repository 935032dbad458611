"""The course of a comparison, and its result."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..adjustment import Adjustment, Network, Settings
from ..arrays import BoolArray, FloatArray
from ..errors import GeodesyError, counted, listing, quote
from ..network.model import Role
from ..problems import Problems
from ..progress import Progress
from ..statistics.ellipses import Ellipses
from .congruence import LEAST_CARRIED, Congruence, Test, critical_ratio
from .displacements import Displacements
from .epochs import Epochs
from .revision import Revision, strict_significance

_LARGE_SHARE = 0.1  # of the reference points, from which those that are not stable may be the ones at rest
_LEAST_BLOCK = 3  # points
_LEAST_DOUBTFUL = 3  # one or two points that fit are left out by chance


@dataclass(frozen=True)
class Comparison:
    """The result of `compare_epochs`: the tests, the stable points and the displacements.

    Arrays have a row for each point of the first epoch, with NaN where it is not compared.
    """

    adjustments: tuple[Adjustment, Adjustment]
    confidence: float
    dof: float
    steps: list[Test]
    """The first is the global test of all reference points, and the last is that of the stable ones."""
    reference: BoolArray
    stable: BoolArray
    displacement: FloatArray
    """Metres east, north and up, in the datum of the stable points."""
    sigma: FloatArray
    ellipses: Ellipses
    """At the confidence level."""
    height_interval: FloatArray
    ratio: FloatArray
    """Of each point's test, with all its components."""
    limit: FloatArray
    problems: Problems
    warnings: list[str]

    @property
    def significant(self) -> BoolArray:
        """Whether each point's displacement fails its test."""
        return self.ratio > self.limit

    @property
    def ids(self) -> np.ndarray:
        """The ids of the first epoch's points."""
        return self.adjustments[0].network.points.id


def compare_epochs(
    first: Network, second: Network, settings: Settings | None = None, progress: Progress | None = None
) -> Comparison:
    """Find which points of a network have moved between two epochs, and by how much.

    Stable points are sought among those with the role datum or fixed, or among all if none has it. A point's confidence
    ellipse is its standard ellipse times √(2 F), with the quantile F of Fisher's distribution for 2 and `dof` degrees
    of freedom. See Pelzer (1971).

    >>> from geodesy_plugin.core.network import Kind, Observations, Points
    >>> points = Points(["A", "B", "C"], z=[100.0, 101.0, 102.0])
    >>> def levelled(rises):
    ...     runs = Observations([Kind.HEIGHT_DIFFERENCE.code] * 3, [0, 1, 0], [1, 2, 2], rises, sigma=0.001)
    ...     return Network(points, runs)
    >>> found = compare_epochs(levelled([1, 1, 2]), levelled([1, 0.98, 1.98]), Settings(a_posteriori=False))
    >>> found.ids[found.significant].tolist(), round(float(found.displacement[2, 2]), 4)
    (['C'], -0.02)
    """
    settings = settings or Settings()
    progress = progress or Progress()
    significance = 1 - settings.confidence
    ids = first.points.id
    epochs = Epochs(first, second, settings, progress)

    is_reference = _reference_rows(first, epochs)
    steps = _search(epochs, is_reference, significance, progress.part(0.8, 1))
    has_passed = bool(steps) and steps[-1].passes
    left_out = steps[-1].left_out if has_passed else ()
    carries = is_reference & ~np.isin(epochs.point, left_out)
    reference = np.isin(np.arange(len(ids)), epochs.point[is_reference])
    stable = np.isin(np.arange(len(ids)), epochs.point[carries]) & (has_passed or not steps)

    moves = Displacements.in_datum_of(carries, epochs)
    covariance = moves.covariance
    sigma = np.sqrt(np.maximum(np.einsum("nii->ni", covariance), 0))
    findings = _findings(steps, ids, int(reference.sum()), set(second.points.id) - set(ids))
    findings += _contradictions(ids[stable & moves.fails(strict_significance(significance, int(reference.sum())))])
    return Comparison(
        adjustments=epochs.adjustments,
        confidence=settings.confidence,
        dof=epochs.dof,
        steps=steps,
        reference=reference,
        stable=stable,
        displacement=moves.vectors,
        sigma=sigma,
        ellipses=Ellipses.of(covariance * 2 * critical_ratio(significance, 2, epochs.dof)),
        height_interval=sigma[:, 2] * np.sqrt(critical_ratio(significance, 1, epochs.dof)),
        ratio=moves.ratio,
        limit=moves.limit(significance),
        problems=_problems(epochs.adjustments[0], ~np.isnan(moves.vectors).all(axis=1)),
        warnings=findings + epochs.warnings + _of_epochs(epochs),
    )


def _reference_rows(first: Network, epochs: Epochs) -> BoolArray:
    """Which differences belong to reference points. Position and height have a role each."""
    is_marked = np.isin(first.points.roles(), [Role.DATUM.code, Role.FIXED.code])
    is_reference = is_marked[epochs.point, epochs.axis // 2]
    return is_reference if is_reference.any() else np.ones_like(is_reference)


def _search(epochs: Epochs, is_reference: BoolArray, significance: float, progress: Progress) -> list[Test]:
    carried = np.linalg.svd(epochs.motions[is_reference], full_matrices=False)[1]
    if is_reference.sum() < epochs.motions.shape[1] or carried.min(initial=1) < LEAST_CARRIED:
        raise GeodesyError(
            "Too few reference points are common to both epochs to settle the datum. Mark more as datum."
        )
    congruence = Congruence.of(epochs, is_reference, significance)
    steps = congruence.search(progress)
    if not steps or not steps[-1].passes or congruence.is_exhaustive:
        return steps
    return steps[:-1] + Revision(congruence, epochs, is_reference, significance, progress).of(steps[-1])


def _problems(first: Adjustment, is_compared: BoolArray) -> Problems:
    ids = first.network.points.id
    problems = Problems((row, reason) for row, reason in first.points.problems.items() if not is_compared[row])
    problems.flag(~is_compared, lambda row: f"Point {quote(ids[row])} is not determined in both epochs.")
    return problems


def _findings(steps: list[Test], ids: np.ndarray, references: int, newcomers: set[str]) -> list[str]:
    found = []
    if not steps:
        found.append("The reference points are just enough for the datum, so their stability cannot be tested.")
    elif not steps[-1].passes:
        found.append("No group of reference points is stable. The displacements refer to all of them, and may mislead.")
    elif steps[-1].left_out:
        names = listing([quote(name) for name in ids[list(steps[-1].left_out)]], 12)
        cause = "The global congruence test fails."
        if steps[0].passes:
            cause = "The global congruence test passes, but the tests of single points fail."
        found.append(f"{cause} These reference points are not stable: {names}.")
        if rivals := steps[-1].rivals:
            found.append(f"{counted(rivals, 'other group')} of as many points would pass too, though less well.")
        found += _doubts(steps[-1], references)
    if newcomers:
        found.append(f"Only in the second epoch: {listing(sorted(map(quote, newcomers)))}.")
    return found


def _doubts(last: Test, references: int) -> list[str]:
    """Why the group that has passed may not be the one at rest."""
    if 2 * len(last.left_out) >= references:
        return ["Half or more of the reference points have moved, so the rest may agree by chance."]
    found = []
    may_be_block = last.is_revised or len(last.left_out) >= _LEAST_BLOCK
    if may_be_block and len(last.left_out) >= _LARGE_SHARE * references:
        found.append(
            "The largest group of reference points that has kept its shape counts as stable. If that group has moved "
            "as a block, the displacements are wrong. Check that it stands on firm ground."
        )
    if last.fitting >= _LEAST_DOUBTFUL:
        found.append(
            f"{last.fitting:,} of the reference points that are not stable would each fit the stable ones. They may "
            "belong to a block whose movement is small against its precision, and some stable points may have moved "
            "with it. Give the role datum only to points on firm ground, and compare again."
        )
    return found


def _contradictions(names: np.ndarray) -> list[str]:
    if not len(names):
        return []
    return [
        "These reference points count as stable, but their displacements are too large for chance: "
        f"{listing(list(map(quote, names)), 12)}. They may have moved, which would bias all displacements. Give the "
        "role datum only to points on firm ground, and compare again."
    ]


def _of_epochs(epochs: Epochs) -> list[str]:
    return [
        f"{name} epoch: {text}"
        for name, result in zip(("First", "Second"), epochs.adjustments)
        for text in result.warnings
    ]
