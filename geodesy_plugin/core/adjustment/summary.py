"""From a solution to the result: precision, tests, and what the user must be told."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import quote
from ..network.findings import Findings
from ..network.model import OF_ONE_POINT, Role
from ..network.tables import Observations, dependence
from ..problems import Problems
from ..progress import Progress
from ..statistics import limits
from ..statistics.ellipses import Ellipses
from ..statistics.labels import mean_by
from .model import NetworkModel
from .outliers import w_limit
from .quality import Quality, Reliability
from .residuals import list_residuals
from .result import AdjustedPoints, Adjustment, ExtraEstimate, Group
from .screening import Screened
from .solver import Converged
from .variance import components, variance_groups
from .verdict import objections


def summarise(model: NetworkModel, screened: Screened, findings: Findings, progress: Progress) -> Adjustment:
    """Compute the precision and the tests, and gather them with the findings."""
    settings = model.settings
    selection = model.selection
    solution = screened.solution
    dof = solution.dof
    quality = Quality(model, solution)
    progress.reach(0.9)
    reliability = quality.reliability(progress)
    sigma0 = math.sqrt(solution.sum_of_squares / dof) if dof and not settings.planned else math.nan
    is_a_posteriori = settings.a_posteriori and not math.isnan(sigma0)
    variance = sigma0**2 if is_a_posteriori else 1.0
    scaling_dof = dof if is_a_posteriori else None
    limit = w_limit(settings, solution.sum_of_squares, dof)
    everyone = np.arange(len(selection.given))
    own = quality.between(everyone, everyone)
    sights = _sights(selection.observations, len(everyone))
    relative = _relative_cofactors(model, solution, quality, sights, own[:, :2, :2])
    result = Adjustment(
        network=selection.network,
        settings=settings,
        frame=selection.frame,
        points=_points(model, solution, variance * own, findings),
        residuals=list_residuals(model, screened, reliability, sigma0, limit, findings),
        sights=sights,
        relative_ellipses=Ellipses.of(variance * relative),
        groups=_groups(model, solution, reliability),
        estimates=_estimates(model, solution, quality, variance, scaling_dof),
        sigma0=sigma0,
        sigma0_limits=limits.sigma0_limits(settings.confidence, dof) if dof else (math.nan, math.nan),
        dof=dof,
        unknowns=model.unknowns.count - len(model.open_extras.held),
        defect=len(model.datum.held),
        iterations=solution.iterations,
        is_a_posteriori=is_a_posteriori,
        ellipse_factor=limits.ellipse_factor(settings.confidence, scaling_dof),
        test_limit=limit,
        warnings=[],
        notes=findings.notes,
        blaming=tuple(findings.blaming),
    )
    progress.reach(1.0)
    return dataclasses.replace(result, warnings=objections(result) + findings.warnings)


def _points(model: NetworkModel, solution: Converged, covariance: FloatArray, findings: Findings) -> AdjustedPoints:
    selection = model.selection
    points = selection.network.points
    frame = selection.frame
    problems = Problems(findings.points)
    is_wanted = ~selection.fixed.any(axis=1) & (selection.roles != Role.UNUSED.code).any(axis=1)
    problems.flag(
        is_wanted & ~model.unknowns.observed.any(axis=1),
        lambda row: f"Point {quote(points.id[row])} has no observation that can be used. Add one, or remove the point.",
    )
    is_adjusted = model.unknowns.source >= 0
    is_fixed = selection.fixed[:, [0, 0, 1]] & ~np.isnan(selection.given)
    is_known = is_adjusted | is_fixed
    is_lost = problems.mask(len(points))[:, None] & ~is_known
    position = np.where(is_adjusted, solution.step.state.position, np.where(is_lost, np.nan, selection.given))
    as_given = np.where(np.isnan(position), np.nan, np.column_stack([points.x, points.y, points.z]))
    coordinates = np.where(is_adjusted, frame.to_layer(position), as_given)

    axes = frame.grid(position).slope
    axes = np.nan_to_num(axes / np.linalg.norm(axes, axis=2, keepdims=True))
    along_axes = np.einsum("nij,njk,nik->ni", axes, covariance[:, :2, :2], axes)
    sigma = np.sqrt(np.maximum(np.column_stack([along_axes, covariance[:, 2, 2]]), 0))
    is_on_line = (selection.fixed_axis[:, None] == np.arange(3)) & is_adjusted
    coordinates[is_on_line] = as_given[is_on_line]
    sigma[is_on_line] = 0
    covariance = np.where(is_known[:, :, None] & is_known[:, None, :], covariance, np.nan)
    return AdjustedPoints(
        coordinates=coordinates,
        position=position,
        sigma=np.where(is_known, sigma, np.nan),
        covariance=covariance,
        ellipses=Ellipses.of(covariance),
        shift=np.where(is_adjusted, frame.offset(position, selection.given), np.nan),
        roles=_acting_roles(model),
        problems=problems,
    )


def _acting_roles(model: NetworkModel) -> IntArray:
    selection = model.selection
    carriers = model.datum.carriers
    roles = np.where(selection.roles == Role.DATUM.code, Role.FREE.code, selection.roles)
    roles[model.start.is_weighted & ~selection.fixed] = Role.WEIGHTED.code
    roles[model.unknowns.point[carriers], model.unknowns.axis[carriers] // 2] = Role.DATUM.code
    return roles


def _sights(observations: Observations, point_count: int) -> IntArray:
    links_positions = dependence(observations)[:, 0] & ~observations.of(*OF_ONE_POINT)
    start, end, back = observations.ends().compress(links_positions, axis=1)
    is_angle = back != end
    pairs = (start, end), (start[is_angle], back[is_angle])
    keys = [np.minimum(*pair) * point_count + np.maximum(*pair) for pair in pairs]
    return np.column_stack(np.divmod(np.unique(np.concatenate(keys)), point_count))


def _relative_cofactors(
    model: NetworkModel, solution: Converged, quality: Quality, sights: IntArray, own: FloatArray
) -> FloatArray:
    """Of the second point against the first, after turning its north onto the first one's.

    `own` holds each point's cofactors east and north.
    """
    first, second = sights.T
    basis = model.selection.frame.geometry(solution.step.state.position).basis
    tilt = basis[first, :2] @ basis[second, :2].transpose(0, 2, 1)
    angle = np.arctan2(tilt[:, 1, 0] - tilt[:, 0, 1], tilt[:, 0, 0] + tilt[:, 1, 1])
    back = np.transpose([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]], (2, 0, 1))
    mixed = quality.between(first, second, 2) @ back
    turned = back.transpose(0, 2, 1) @ own[second] @ back
    return own[first] + turned - mixed - mixed.transpose(0, 2, 1)


def _groups(model: NetworkModel, solution: Converged, reliability: Reliability) -> list[Group]:
    observations = model.selection.observations
    group, names = variance_groups(observations)
    sigma0, shares = components(solution, reliability.redundancy, group)
    if model.settings.planned:
        sigma0[:] = np.nan
    factors = mean_by(group, solution.sigma / observations.sigma)
    counts = np.bincount(group, solution.used).astype(int)
    columns = names, counts.tolist(), shares.tolist(), sigma0.tolist(), factors.tolist()
    return [Group(*values) for values in zip(*columns)]


def _estimates(
    model: NetworkModel, solution: Converged, quality: Quality, variance: float, dof: int | None
) -> list[ExtraEstimate]:
    unknowns = model.unknowns
    level = 1 - model.settings.confidence
    limit = limits.normal_limit(level) if dof is None else limits.student_limit(level, dof)
    columns = np.arange(unknowns.first_extra, unknowns.count)
    sigmas = np.sqrt(variance * np.abs(quality.cofactors(columns, columns)))
    is_held = (model.open_extras.directions**2).sum(axis=1) > 1 - 1e-9
    return [
        ExtraEstimate(extra.name, extra.unit, float(value / extra.unit_size), float(sigma / extra.unit_size), limit)
        for extra, value, sigma, held in zip(unknowns.extras, solution.step.state.extra, sigmas, is_held)
        if not held
    ]
