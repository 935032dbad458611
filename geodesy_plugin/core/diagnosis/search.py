"""The search for the mistake that explains a misfit better than any single gross error does."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..adjustment import Means, Network, Settings
from ..progress import Progress
from ..statistics.limits import sigma0_limits
from . import control, conventions, gnss, parts, scale, setups
from .model import AngleReading, Diagnosis, Mistake, Suspicion
from .trials import MARGIN, Bench, readings_used

_LARGEST_SIGMA0 = 3.0  # that standard deviations which are merely too small account for
_LEAST_EXPLAINED = 0.6  # of the excess of vᵀPv, where the trial still fails its test
_OVERWHELMING = 20.0  # the fall of σ0 that shows a wrong convention, whatever other errors remain
_GROSS_SIGMA0 = 5.0  # below which the angle unit and the axes are beyond doubt
_GROSS_SCALE = 0.01
_PRICE = 6.0  # in vᵀPv / σ0², of each number that is estimated
_AS_GOOD = 5.0  # the difference in the same, within which two mistakes cannot be told apart
_MOST_ALTERNATIVES = 3
_OMISSIONS = (Mistake.VECTOR_FRAME, Mistake.GEOID)  # which are named beside a simpler mistake that fits as well
_LEAST_BLOCKING = 0.1  # metres. A smaller error of the control cannot be why there is no solution.
_CERTAIN = 0.999
_NO_COINCIDENCE = 50.0  # standard deviations, from which a gross error hardly mimics a known correction


@dataclass(frozen=True)
class _Trial:
    suspicion: Suspicion
    squares: float
    dof: int
    cause: str
    has_more_readings: bool
    spent: int
    """The degrees of freedom that the correction has cost."""

    @property
    def sigma0(self) -> float:
        return math.sqrt(self.squares / self.dof)

    @property
    def passes(self) -> bool:
        return self.sigma0 < sigma0_limits(_CERTAIN, self.dof)[1]


def diagnose(
    network: Network,
    settings: Settings | None = None,
    progress: Progress | None = None,
    *,
    angles: AngleReading | None = None,
) -> Diagnosis | None:
    """Find the usual mistake that explains why a network fits badly, or None if none does.

    Linear tests choose the suspects, and each is then undone in a trial fit. A mistake is named if its trial fits, and
    fits clearly better than the network does without any single observation. A known correction that removes a large
    misfit need only fit as well. The angle unit is tested only if `angles` says how they were read. The network itself
    is not changed.

    >>> from geodesy_plugin.core.network import Kind, Observations, Points, Role
    >>> roles = [Role.FIXED.code] * 3 + [Role.FREE.code]
    >>> points = Points(["A", "B", "C", "N"], z=[10.0, 12.0, 13.5, math.nan], height_role=roles)
    >>> rises = [1.001, -0.999, -2.000, 2.999, 1.001]
    >>> runs = Observations([Kind.HEIGHT_DIFFERENCE.code] * 5, [0, 1, 2, 0, 1], [3, 3, 3, 2, 2], rises, sigma=0.001)
    >>> diagnose(Network(points, runs)).cause
    'control point “C” has moved or is mistyped: the observations put it 0.500 m lower'
    """
    bench = Bench(network, settings or Settings(), progress or Progress())
    if found := _hidden_by_means(bench):
        return found
    trials = []
    for trial in _try(bench, _suspicions(bench, angles)):
        trials.append(trial)
        if trial.passes and not trial.suspicion.estimated and not bench.is_nearly_linear:
            break
    return _choose(bench, trials)


def diagnose_parts(
    network: Network, settings: Settings, progress: Progress, angles: AngleReading | None
) -> Diagnosis | None:
    """Name a wrong angle unit or swapped axes, if two small parts far from each other both show it."""
    if conventions.directions_agree(network):
        return None
    found = []
    suspicions: list[Suspicion] = []
    for is_inside in parts.two_parts(network):
        bench = parts.bench_of_part(network, settings, is_inside, progress)
        if bench.sigma0 < parts.HOPELESS and not conventions.has_lost_its_angles(bench.network):
            return None
        if not suspicions:
            suspicions += conventions.angle_units(network, bench.settings, angles)
            suspicions += conventions.swapped_axes(network, bench.settings)
        in_part = (dataclasses.replace(each, network=parts.part_of(each.network, is_inside)) for each in suspicions)
        diagnosis = _choose(bench, list(_try(bench, in_part)))
        if diagnosis is None:
            return None
        found.append(dataclasses.replace(diagnosis, tested_points=int(is_inside.sum())))
    return found[0] if len({diagnosis.cause for diagnosis in found}) == 1 else None


def _hidden_by_means(bench: Bench) -> Diagnosis | None:
    """Means across two setups spread the turn between them over all targets, so the single readings are searched."""
    if bench.fit is None or not setups.has_discordant_means(bench.fit):
        return None
    single = Bench(bench.network, dataclasses.replace(bench.settings, means=Means.NEVER), bench.progress)
    if single.fit is None:
        return None
    suspicions = setups.second_setups(single, single.fit)
    trials = sorted(_try(single, suspicions), key=lambda trial: trial.squares)
    if not trials or not _explains(single, trials[0]):
        return None
    with_means = bench.attempt(trials[0].suspicion.network, bench.settings)
    return dataclasses.replace(_worded(trials[0]), sigma0=with_means.sigma0) if with_means else None


def _suspicions(bench: Bench, angles: AngleReading | None) -> Iterator[Suspicion]:
    yield from parts.without_refuted(bench, _of_conventions(bench, angles))
    if bench.fit:
        yield from scale.scales(bench, bench.fit)
        yield from scale.prism_constant(bench, bench.fit)
        yield from gnss.vector_frames(bench, bench.fit)
        yield from gnss.missing_geoid(bench, bench.fit)
        yield from setups.second_setups(bench, bench.fit)
        yield from setups.wrong_heights(bench, bench.fit)
    yield from setups.unnumbered_sets(bench)
    yield from control.control_points(bench)


def _of_conventions(bench: Bench, angles: AngleReading | None) -> Iterator[Suspicion]:
    """In a CRS, swapped axes and heights in feet may show as no more than a scale."""
    network = bench.network
    settings = bench.settings
    is_gross = bench.sigma0 > _GROSS_SIGMA0
    scale_gain, scale_size = scale.scale_error(bench.fit) if bench.fit else (math.inf, math.inf)
    is_out_of_scale = bench.is_promising(scale_gain)
    if is_gross or conventions.has_lost_its_angles(network):
        yield from conventions.angle_units(network, settings, angles)
    if is_gross or is_out_of_scale:
        yield from conventions.swapped_axes(network, settings)
    if is_gross and abs(scale_size) > _GROSS_SCALE:
        yield from conventions.length_units(network, settings)
    if is_gross or is_out_of_scale:
        yield from conventions.height_units(network, settings)
    if is_out_of_scale:
        yield from scale.without_projection(network, settings)
    if not bench.is_nearly_linear:
        yield from gnss.other_zones(network, settings)


def _try(bench: Bench, suspicions: Iterable[Suspicion]) -> Iterator[_Trial]:
    """A trial counts only if it keeps the observations, and some redundancy to judge it by."""
    needed = readings_used(bench.fit) if bench.fit else 0
    for suspicion in suspicions:
        fit = bench.attempt(suspicion.network, suspicion.settings)
        if fit is None or fit.dof < 1 or readings_used(fit) < needed:
            continue
        cause = suspicion.cause
        spent = suspicion.estimated
        if suspicion.mistake is Mistake.CONTROL_POINT:
            spent = bench.fit.dof - fit.dof if bench.fit else spent
            if spent >= suspicion.estimated:  # otherwise the other control does not hold the network
                offset = control.offset_of(bench.network, suspicion, fit)
                if bench.fit is None and np.nansum(np.abs(offset)) < _LEAST_BLOCKING:
                    continue
                cause = control.with_offset(cause, offset)
        yield _Trial(suspicion, fit.sum_of_squares, fit.dof, cause, readings_used(fit) > needed, spent)


def _choose(bench: Bench, trials: list[_Trial]) -> Diagnosis | None:
    if not trials:
        return None
    variance = max(1.0, min(trial.sigma0 for trial in trials) ** 2)

    def cost(trial: _Trial) -> float:
        estimated = min(trial.suspicion.estimated, max(trial.spent, 1))
        return trial.squares / variance + _PRICE * estimated + trial.suspicion.rarity

    best, *others = sorted(trials, key=cost)
    if not _explains(bench, best):
        return None
    named = {(best.suspicion.mistake, best.suspicion.points)}
    alternatives = []
    for trial in others:
        key = trial.suspicion.mistake, trial.suspicion.points
        is_as_good = (trial.squares - best.squares) / variance < _AS_GOOD
        is_as_simple = trial.spent <= max(best.spent, 1) or trial.suspicion.mistake in _OMISSIONS
        if is_as_good and is_as_simple and key not in named:
            named.add(key)
            alternatives.append(_worded(trial))
    return dataclasses.replace(_worded(best), alternatives=tuple(alternatives[:_MOST_ALTERNATIVES]))


def _explains(bench: Bench, trial: _Trial) -> bool:
    fit = bench.fit
    suspicion = trial.suspicion
    if fit is None:
        return trial.sigma0 < _LARGEST_SIGMA0
    if suspicion.mistake is Mistake.ANGLE_UNIT and trial.has_more_readings and trial.sigma0 < _LARGEST_SIGMA0:
        return True
    if not trial.passes and fit.sum_of_squares - trial.squares < _LEAST_EXPLAINED * (fit.sum_of_squares - fit.dof):
        return False
    if trial.sigma0 > _LARGEST_SIGMA0 and (suspicion.estimated or trial.sigma0 * _OVERWHELMING > fit.sigma0):
        return False
    rival = bench.squares_without_one(suspicion.points)
    if trial.sigma0 > _LARGEST_SIGMA0:
        return trial.squares * _OVERWHELMING**2 < rival
    lead = (rival - trial.squares) / max(1.0, trial.sigma0**2)
    is_exact_match = (
        not suspicion.estimated and trial.passes and fit.sum_of_squares - trial.squares > _NO_COINCIDENCE**2
    )
    if is_exact_match:
        return lead > -MARGIN
    return lead > MARGIN + _PRICE / 2 * max(suspicion.estimated - 1, 0)


def _worded(trial: _Trial) -> Diagnosis:
    suspicion = trial.suspicion
    return Diagnosis(
        mistake=suspicion.mistake,
        cause=trial.cause,
        remedy=suspicion.remedy,
        sigma0=trial.sigma0,
        points=suspicion.points,
    )
