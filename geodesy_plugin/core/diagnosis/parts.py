"""Small parts of a large network, on which a wrong convention shows at a fraction of the cost."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator

import numpy as np

from ..adjustment import Network, Settings
from ..arrays import BoolArray, IntArray
from ..deferred import csgraph, sparse
from ..network.model import ANGLES, Role
from ..problems import Problems
from ..progress import Progress
from .model import Suspicion
from .trials import Bench

LARGE_NETWORK = 1000
"""The number of points from which parts are looked at first."""

HOPELESS = 50.0
"""The σ0 from which a part may have a wrong convention."""

_PART = 40  # points
_SMALL_SHARE = 0.15  # of the points


def bench_of_part(network: Network, settings: Settings, is_inside: BoolArray, progress: Progress) -> Bench:
    """Fit a part. It takes no variance factors, as it may lack the groups that they name."""
    return Bench(part_of(network, is_inside), dataclasses.replace(settings, variance_factors=()), progress)


def without_refuted(bench: Bench, suspicions: Iterable[Suspicion]) -> Iterator[Suspicion]:
    """In a large network, pass over the suspicions whose correction ruins a part that fits."""
    is_inside = next(two_parts(bench.network), None) if len(bench.network.points) >= LARGE_NETWORK else None
    if is_inside is None:
        yield from suspicions
        return
    limit = max(HOPELESS, 2 * bench_of_part(bench.network, bench.settings, is_inside, bench.progress).sigma0)
    for suspicion in suspicions:
        if bench_of_part(suspicion.network, suspicion.settings, is_inside, bench.progress).sigma0 <= limit:
            yield suspicion


def two_parts(network: Network) -> Iterator[BoolArray]:
    """Mark the points around a station that has coordinates, and then those around the one that is farthest from it.

    Side shots are passed over, as they check nothing. If little else is left, all of that is the only part.
    """
    observations = network.observations
    count = len(network.points)
    start, end, back = observations.ends().compress(observations.active, axis=1)
    is_angle = back != end
    ends = np.append(start, start[is_angle]), np.append(end, back[is_angle])
    links = sparse.csr_matrix((np.ones(len(ends[0])), ends), (count, count))
    links = links + links.T
    is_control = np.isin(network.points.roles(), [Role.FIXED.code, Role.WEIGHTED.code]).any(axis=1)
    is_checked = (np.diff(links.indptr) > 1) | is_control
    if 0 < is_checked.sum() < min(_SMALL_SHARE * count, LARGE_NETWORK):
        yield is_checked
        return
    links = links.multiply(is_checked).tocsr()
    is_seed = np.zeros(count, dtype=bool)
    is_seed[observations.ends().compress(observations.active & observations.of(*ANGLES), axis=1)] = True
    is_seed &= is_checked
    is_seed &= ~np.isnan(network.points.x) | np.isnan(network.points.x[is_seed]).all()
    if not is_seed.any():
        return
    seed = is_seed.argmax()
    for _ in range(2):
        order: IntArray = csgraph.breadth_first_order(links, seed, return_predecessors=False)
        yield np.isin(np.arange(count), order[:_PART])
        seed = order[is_seed[order]][-1]


def part_of(network: Network, is_inside: BoolArray) -> Network:
    """Cut out the chosen points, with the observations among them."""
    rows = np.flatnonzero(is_inside[network.observations.ends()].all(axis=0))
    points = np.flatnonzero(is_inside)
    index = np.cumsum(is_inside) - 1
    kept = network.observations.take(rows)
    back = np.where(kept.back < 0, -1, index[kept.back])
    return dataclasses.replace(
        network,
        points=network.points.take(points),
        observations=kept.changed(start=index[kept.start], end=index[kept.end], back=back),
        correlations=None if network.correlations is None else network.correlations[rows][:, rows],
        point_problems=_among(network.point_problems, points),
        observation_problems=_among(network.observation_problems, rows),
    )


def _among(problems: Problems, rows: IntArray) -> Problems:
    return Problems((new, problems[old]) for new, old in enumerate(rows.tolist()) if old in problems)
