"""Standard deviations from the instrument's specifications, and the inverse of the correlations."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..angles import ARCSECOND
from ..arrays import BoolArray, FloatArray, IntArray
from ..deferred import csgraph, sparse
from ..errors import GeodesyError, counted
from .instrument import Instrument, centring_errors
from .model import DISTANCES, WITH_BACKSIGHT, Quantity, kinds_of
from .tables import Observations

LARGEST_BLOCK = 5000
SHORTEST_SIGHT = 0.01
"""Metres. A shorter sight counts as this long in the effect of centring."""

_LEAST_EIGENVALUE = 1e-12
_USUAL_SIGHT = 100.0  # metres, where the length is not known
_USUAL_LEVELLING_LINE = 1000.0


def default_sigmas(observations: Observations, cartesian: FloatArray, instrument: Instrument) -> FloatArray:
    """Compute each observation's standard deviation from the instrument's specifications, in metres or radians.

    With p for pointing, c for centring and s for the length of the sight, a direction has √(p² + 2c²/s²), and a zenith
    angle the same with the error of the heights for c. An angle between sights a and b, whose targets are d apart, has
    √(2p² + c² (a² + b² + d²) / (ab)²). A distance has √((mm + ppm·s)² + 2c²), and levelling grows with the root of its
    length. See Ghilani (2010), chapters 7 and 9.
    """
    start, end, back = cartesian[observations.ends()]
    chord = np.linalg.norm(end - start, axis=1)
    line = np.where(chord > 0, chord, _USUAL_LEVELLING_LINE)
    line = np.where(np.isnan(observations.length), line, observations.length)
    ahead = _sight_length(np.where(np.isnan(chord) & observations.of(*DISTANCES), observations.value, chord))
    behind = _sight_length(np.linalg.norm(back - start, axis=1))
    across = _sight_length(np.linalg.norm(end - back, axis=1))

    pointing = instrument.angle_arcsec * ARCSECOND
    centring, height = centring_errors(instrument)
    both_ends = np.sqrt(2) * centring
    direction = np.hypot(pointing, both_ends / ahead)
    angle_centring = centring * np.sqrt(ahead**2 + behind**2 + across**2) / (ahead * behind)
    angle = np.hypot(np.sqrt(2) * pointing, angle_centring)
    distance = np.hypot(instrument.distance_mm / 1000 + instrument.distance_ppm * 1e-6 * ahead, both_ends)
    by_quantity = {
        Quantity.HORIZONTAL_ANGLE: np.where(observations.of(*WITH_BACKSIGHT), angle, direction),
        Quantity.VERTICAL_ANGLE: np.hypot(pointing, np.sqrt(2) * height / ahead),
        Quantity.ASTRONOMIC: instrument.astronomic_arcsec * ARCSECOND,
        Quantity.HORIZONTAL_DISTANCE: distance,
        Quantity.SLOPE_DISTANCE: distance,
        Quantity.LEVELLED: instrument.levelling_mm / 1000 * np.sqrt(line / 1000),
        Quantity.VECTOR: np.hypot(instrument.gnss_mm / 1000 + instrument.gnss_ppm * 1e-6 * ahead, both_ends),
        Quantity.COORDINATE: instrument.coordinate_mm / 1000,
        Quantity.GEOCENTRIC: instrument.coordinate_mm / 1000,
    }
    chosen = [observations.of(*kinds_of(quantity)) for quantity in by_quantity]
    return np.select(chosen, list(by_quantity.values()), np.nan)


def _sight_length(length: FloatArray) -> FloatArray:
    return np.maximum(np.nan_to_num(length, nan=_USUAL_SIGHT), SHORTEST_SIGHT)


def default_sigma_note(count: int) -> str:
    """Say how many observations took a default standard deviation."""
    return f"The instrument's specifications give the standard deviation of {counted(count, 'observation')}."


def correlated_blocks(correlations: sparse.csr_matrix | None, count: int) -> IntArray:
    """Give each observation a number, which it shares with those that it is correlated with."""
    if correlations is None or not correlations.nnz:
        return np.arange(count)
    return csgraph.connected_components(correlations, directed=False)[1]


def inverse_correlations(
    correlations: sparse.csr_matrix | None, used: BoolArray, describe: Callable[[int], str]
) -> sparse.csr_matrix:
    """Invert the correlation matrix of the used observations, block by block. The others get zeros."""
    chosen = sparse.diags(used.astype(float), format="csr")
    if correlations is None or not correlations.nnz:
        return chosen
    among = chosen @ correlations @ chosen
    among.eliminate_zeros()
    block = correlated_blocks(among, len(used))
    order = np.argsort(block, kind="stable")
    sizes = np.bincount(block)[block]
    inverse = sparse.diags((used & (sizes == 1)).astype(float), format="csr")
    for size in np.unique(sizes[sizes > 1]).tolist():
        members = order[sizes[order] == size].reshape(-1, size)
        if size > LARGEST_BLOCK:
            raise GeodesyError(
                f"The {describe(members[0, 0])} is one of {size:,} correlated observations; the limit is "
                f"{LARGEST_BLOCK:,}. Split the block."
            )
        rows = np.repeat(members, size, axis=1).ravel()
        columns = np.tile(members, size).ravel()
        dense = np.asarray(among[rows, columns]).reshape(-1, size, size) + np.eye(size)
        wrong = _not_positive(dense)
        if wrong.size:
            raise GeodesyError(
                f"The covariances of the {describe(members[wrong[0], 0])} and its block are not positive definite. "
                "Check their order and their digits."
            )
        inverse = inverse + sparse.csr_matrix((np.linalg.inv(dense).ravel(), (rows, columns)), shape=inverse.shape)
    return inverse


def _not_positive(blocks: FloatArray) -> IntArray:
    """The blocks that are not positive definite. A factorisation shows quickly that there is none."""
    with suppress(np.linalg.LinAlgError):
        np.linalg.cholesky(blocks - _LEAST_EIGENVALUE * np.eye(blocks.shape[-1]))
        return np.empty(0, dtype=np.int64)
    return np.flatnonzero(np.linalg.eigvalsh(blocks)[:, 0] < _LEAST_EIGENVALUE)
