"""The directions at each station, from its sets and angles alone (Pizzetti 1907, §31)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...angles import ARCSECOND, wrap_radians
from ...arrays import FloatArray, IntArray, groups
from ...deferred import csgraph, sparse
from ...progress import Progress
from ...sparse.cholesky import Cholesky
from ...sparse.elimination import Elimination
from ...statistics.labels import number_labels
from ..approximate.spreading import spread
from ..model import Kind
from ..tables import Observations

MOST_CORRELATED = 200
"""Targets of a station whose mean directions keep their correlations."""


@dataclass(frozen=True)
class Bundles:
    """A bundle is a station's targets that observations link. Its first sight has the direction zero."""

    station: IntArray
    """This and the next three have a row for each sight."""
    target: IntArray
    bundle: IntArray
    value: FloatArray
    cofactors: list[FloatArray]
    """This and the next two have an entry for each bundle.

    Of a bundle too large for correlations, only the diagonal is kept, in the datum in which its sights sum to zero.
    """
    dof: IntArray
    sum_of_squares: FloatArray
    sight: IntArray
    """This and the next two have a row for each observation: −1 or NaN for the other kinds."""
    residual: FloatArray
    weight: FloatArray

    @cached_property
    def index(self) -> dict[tuple[int, int], int]:
        """From station and target to the sight."""
        return {pair: row for row, pair in enumerate(zip(self.station.tolist(), self.target.tolist()))}

    def precision(self) -> tuple[FloatArray, sparse.csr_matrix]:
        """Give each sight a standard deviation, and the correlations with which its angles are as precise as found."""
        count = len(self.station)
        rows = self.sight >= 0
        weights = np.bincount(self.sight[rows], self.weight[rows], count)
        sigma = np.empty(count)
        entries = [np.empty((3, 0))]
        for members, tied in zip(groups(self.bundle), self.cofactors):
            if len(members) > MOST_CORRELATED:
                sigma[members] = np.sqrt(_untied_variances(tied))
                continue
            cofactors = _untied(tied) if len(members) > 1 else np.diag(1 / weights[members])
            sigma[members] = np.sqrt(cofactors.diagonal())
            between = np.round(cofactors / np.outer(sigma[members], sigma[members]) - np.eye(len(members)), 9)
            one, other = np.nonzero(between)
            entries.append(np.array([members[one], members[other], between[one, other]]))
        first, second, values = np.hstack(entries)
        return sigma, sparse.csr_matrix((values, (first.astype(int), second.astype(int))), shape=(count, count))


def adjust_directions(observations: Observations, progress: Progress) -> Bundles:
    """Solve each station's sets and angles by least squares. Readings must be in face left; sets may be incomplete.

    With no standard deviation, a direction counts 1″ and an angle √2″.
    """
    rows = np.flatnonzero(observations.of(Kind.DIRECTION, Kind.ANGLE))
    given = observations.take(rows)
    is_angle = given.back >= 0
    starts = np.append(given.start, given.start[is_angle])
    ends = np.append(given.end, given.back[is_angle])
    number, first = number_labels(starts, ends)
    turn = np.append(np.arange(len(rows)), np.flatnonzero(is_angle) - 0.5)  # a backsight comes before its target
    order = np.argsort(turn[first], kind="stable")
    number = np.argsort(order)[number]
    first = first[order]
    count = len(first)

    # Each observation is the difference of two unknowns: a sight, and another sight or the zero of a set.
    ahead = number[: len(rows)]
    behind = np.empty(len(rows), dtype=np.int64)
    behind[is_angle] = number[len(rows) :]
    behind[~is_angle] = count + number_labels(given.start[~is_angle], given.set[~is_angle])[0]
    size = max(count, behind.max(initial=-1) + 1)
    graph = sparse.csr_matrix((np.ones(len(rows)), (ahead, behind)), shape=(size, size))
    bundle = csgraph.connected_components(graph, directed=False)[1] if size else np.empty(0, dtype=np.int64)
    value = spread(np.full(size, np.nan), behind, ahead, given.value, 0.0)
    weight = np.where(np.isnan(given.sigma), ARCSECOND * np.sqrt(1 + is_angle), given.sigma) ** -2.0
    residual = wrap_radians(value[ahead] - value[behind] - given.value)
    cofactors = []
    for members, observed in zip(groups(bundle), groups(bundle[ahead])):
        progress.pulse()
        pairs = members.searchsorted([ahead[observed], behind[observed]])
        normals = _Normals(len(members), pairs, residual[observed], weight[observed])
        step, of_sights = normals.solve(int((members < count).sum()), progress)
        value[members] += step - value[members[0]]
        residual[observed] += step[pairs[0]] - step[pairs[1]]
        cofactors.append(of_sights)

    def for_all_rows(values: np.ndarray, otherwise: float) -> np.ndarray:
        whole = np.full(len(observations), otherwise, dtype=values.dtype)
        whole[rows] = values
        return whole

    return Bundles(
        station=starts[first],
        target=ends[first],
        bundle=bundle[:count],
        value=value[:count] % (2 * np.pi),
        cofactors=cofactors,
        dof=np.bincount(bundle[ahead]) - np.bincount(bundle) + 1,
        sum_of_squares=np.bincount(bundle[ahead], weight * residual**2).astype(float),
        sight=for_all_rows(ahead, -1),
        residual=for_all_rows(residual, np.nan),
        weight=for_all_rows(weight, np.nan),
    )


class _Normals:
    """The normal equations of unknowns whose differences are observed. The sights come first, and the first is held."""

    def __init__(self, size: int, pairs: IntArray, misclosure: FloatArray, weight: FloatArray) -> None:
        ahead, behind = pairs
        self._size = size
        self._rows = np.concatenate([ahead, behind, ahead, behind])
        self._columns = np.concatenate([ahead, behind, behind, ahead])
        self._entries = np.concatenate([weight, weight, -weight, -weight])
        pull = weight * misclosure
        self._right = (np.bincount(behind, pull, size) - np.bincount(ahead, pull, size)).astype(float)

    def solve(self, sights: int, progress: Progress) -> tuple[FloatArray, FloatArray]:
        """Give the corrections to the unknowns, and the cofactors of the sights as `Bundles` keeps them."""
        size = self._size
        if size <= MOST_CORRELATED:
            normal = np.bincount(self._rows * size + self._columns, self._entries, size**2).reshape(size, size)
            inverse = np.zeros((size, size))
            inverse[1:, 1:] = np.linalg.inv(normal[1:, 1:])
            return inverse @ self._right, inverse[:sights, :sights].copy()
        matrix = sparse.csr_matrix((self._entries, (self._rows, self._columns)), shape=(size, size))
        plan = Elimination(abs(matrix), np.arange(size), np.zeros((size, 2)), progress)
        factor = Cholesky(plan, matrix, held=np.array([0]))
        step = factor.solve(self._right)
        if sights <= MOST_CORRELATED:
            return step, factor.solve(np.eye(size, sights))[:sights]
        row_means = factor.solve(np.where(np.arange(size) < sights, 1 / sights, 0.0))[:sights]
        return step, factor.selected_inverse().diagonal()[:sights] - 2 * row_means + row_means.mean()


def _untied_variances(centred: FloatArray) -> FloatArray:
    """The diagonal of what `_untied` gives, from the diagonal of the centred cofactors alone."""
    size = len(centred)
    nearest = (size * centred - centred.sum() / (size - 1)) / (size - 2)
    return nearest if (nearest > 0).all() else centred + centred.mean() / (size - 1)


def _untied(cofactors: FloatArray) -> FloatArray:
    """Of all cofactors that give the same angles, those nearest to a diagonal. Complete sets reach it."""
    size = len(cofactors)
    centred = cofactors - cofactors.mean(axis=0) - cofactors.mean(axis=1, keepdims=True) + cofactors.mean()
    if size > 2:
        others = centred.sum(axis=1) - centred.diagonal()
        added = (others.sum() / (2 * size - 2) - others) / (size - 2)
        nearest = centred + added + added[:, None]
        is_regular = np.linalg.eigvalsh(nearest)[0] > 1e-3 * nearest.diagonal().max()
        if is_regular and (nearest.diagonal() > 0).all():
            return nearest
    return centred + centred.diagonal().mean() / (size - 1)
