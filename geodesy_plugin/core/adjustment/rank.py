"""What the observations leave open: the datum defect, points that can move on their own, and hidden extra unknowns.

All are found in a flat copy of the network with equal weights. There a defect is exact, whereas on the ellipsoid it
only comes close to one, and unequal weights would blur the line between weak and undetermined.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, groups, lengths
from ..deferred import csgraph, linalg, sparse
from ..network.frames import PlaneFrame
from ..network.model import HORIZONTAL_ANGLES, VERTICAL_ANGLES
from ..network.tables import Observations
from ..progress import Progress
from ..sparse.cholesky import Cholesky
from ..sparse.elimination import Elimination
from .equations import evaluate
from .linearisation import Linearisation
from .settings import Extra
from .unknowns import Unknowns

_SUSPECT_PIVOT = 1e-9
_NULL_PIVOT = 1e-14
_NULL_MOTION = 1e-10  # what a motion of length 1 may change in the observations, all in metres
_HIDDEN = 1e-5  # the share of an extra unknown's effect that the other unknowns cannot take up
_MOST_SUSPECTS = 40
_ANCHORINGS = 4


@dataclass(frozen=True)
class Datum:
    """The defect of a network, and how it is taken up."""

    held: IntArray
    """One unknown for each degree of the defect. Holding these makes the equations regular."""
    carriers: IntArray
    """The unknowns whose corrections the inner constraints keep least."""
    is_assumed: bool
    """Whether points carry it that were not marked for that."""
    parts: int
    """How many unconnected parts have a datum of their own, in position or in height, whichever is more."""
    free_parts: list[tuple[IntArray, FloatArray]]
    """The unknowns of each such part, and its open motions in columns."""

    @classmethod
    def none(cls) -> Datum:
        """Give that of a network with no defect."""
        nothing = np.empty(0, dtype=np.int64)
        return cls(held=nothing, carriers=nothing, is_assumed=False, parts=0, free_parts=[])


@dataclass(frozen=True)
class OpenExtras:
    """The combinations of extra unknowns that the other unknowns can stand in for. Each is held at zero."""

    held: IntArray
    """One unknown for each. Holding these makes the equations regular."""
    directions: FloatArray
    """A column for each, with a row for each extra unknown."""

    @classmethod
    def none(cls) -> OpenExtras:
        """Give those of a network with no extra unknowns."""
        return cls(np.empty(0, dtype=np.int64), np.empty((0, 0)))


class RankAnalysis:
    """The observation equations of the flat copy, all in metres."""

    def __init__(self, observations: Observations, unknowns: Unknowns, flat: FloatArray, frame: PlaneFrame) -> None:
        self._unknowns = unknowns
        self._ends = observations.ends()
        located = flat[~np.isnan(flat[:, 0]), :2]
        centre = located.mean(axis=0) if len(located) else np.zeros(2)
        self._flat = np.nan_to_num(flat - np.append(centre, 0))
        bare = observations.changed(instrument_height=0.0, target_height=0.0, back_height=0.0)
        at = Linearisation(frame, bare, unknowns, unknowns.state_at(self._flat))
        evaluate(at)
        start, end, back = self._flat.take(self._ends, axis=0)
        lever = np.minimum(lengths(end - start), lengths(back - start))
        design = at.design
        is_angle = observations.of(*HORIZONTAL_ANGLES, *VERTICAL_ANGLES)
        design.data *= np.where(is_angle, lever, 1.0).repeat(np.diff(design.indptr))
        norms = np.sqrt(np.bincount(design.indices, design.data**2, unknowns.count))
        # Coordinates keep their metres, so that a direction in which nothing is observed shows as a small pivot.
        norms[: unknowns.first_orientation] = 1
        self._norms = np.maximum(norms, 1e-12)
        design.data *= (1 / self._norms).take(design.indices)
        self._design = design
        self._normal = design.T.tocsr() @ design
        self._extras = np.arange(unknowns.first_extra, unknowns.count)

    def datum(self, marked: BoolArray, given: BoolArray, is_open: BoolArray) -> Datum:
        """Find the defect of each connected part that has datum points.

        `marked` and `given` tell for each point's position and height whether it is a datum point, and whether it has
        a value from the user. Where `is_open` says that a dimension lacks fixed points, its largest part counts too.
        """
        dimension = self._unknowns.axis // 2
        is_marked = marked[self._unknowns.point, dimension]
        is_given = given[self._unknowns.point, dimension]
        lacking = [which for which in (0, 1) if is_open[which] and (dimension == which).any()]
        if not lacking and not is_marked.any():
            return Datum.none()
        part = self._parts()
        largest = {int(np.argmax(np.bincount(part[dimension == which]))) for which in lacking}
        by_column = self._design.tocsc()
        members = groups(part)
        held: list[int] = []
        carriers: list[int] = []
        free_parts = []
        counts = np.zeros(2, dtype=int)
        for number in sorted(largest | set(part[is_marked].tolist())):
            columns = members[number]
            motions = self._defect(columns, by_column)
            choices = _carrier_choices(is_marked[columns], is_given[columns], dimension[columns], number in largest)
            carrying = next((choice for choice in choices if _spans(motions[choice], motions.shape[1])), None)
            if motions.size and carrying is not None:
                held += columns[_pivots(motions)].tolist()
                carriers += columns[carrying].tolist()
                counts[np.unique(dimension[columns])] += 1
                free_parts.append((columns, motions))
        return Datum(
            held=np.array(held, dtype=np.int64),
            carriers=np.array(carriers, dtype=np.int64),
            is_assumed=not is_marked[carriers].all(),
            parts=int(counts.max()),
            free_parts=free_parts,
        )

    def _parts(self) -> IntArray:
        """For each unknown coordinate, the number of its connected part."""
        unknowns = self._unknowns
        count = unknowns.first_extra
        east, north = unknowns.column[(unknowns.column[:, :2] >= 0).all(axis=1), :2].T
        pairs = sparse.csr_matrix((np.ones(len(east)), (east, north)), shape=(count, count))
        part = csgraph.connected_components(abs(self._normal[:count, :count]) + pairs, directed=False)[1]
        return np.unique(part[: unknowns.first_orientation], return_inverse=True)[1]

    def _defect(self, columns: IntArray, design: sparse.csc_matrix) -> FloatArray:
        """The shifts, turns and scalings of a part that no observation notices, in columns."""
        unknowns = self._unknowns
        axis = unknowns.axis[columns]
        at = self._flat[unknowns.point[columns]]
        at = at - at.mean(axis=0)
        at = at / max(np.abs(at).max(), 1e-9)
        fields = [np.broadcast_to(shift, at.shape) for shift in np.eye(3)]
        if (axis < 2).any():
            turning_axes = np.eye(3) if (axis == 2).any() else np.eye(3)[2:]
            fields += [at, *(np.cross(about, at) for about in turning_axes)]
        motions = linalg.orth(np.column_stack([one[np.arange(len(at)), axis] for one in fields]), rcond=1e-9)
        change = design[:, columns] @ motions
        orientations = design[:, unknowns.first_orientation : unknowns.first_extra]
        change -= orientations @ (orientations.T @ change)
        return motions @ _null_space(change[change.any(axis=1)])

    def _firmness(self, columns: IntArray, doubted: BoolArray) -> FloatArray:
        """Greatest at the best observed point and its neighbours, from which the others are judged."""
        points = self._unknowns.point[columns]
        degree = np.bincount(self._ends[:2].ravel(), minlength=len(self._flat))
        best = points[np.argmax(degree[points])]
        is_near = np.zeros(len(degree), dtype=bool)
        is_near[self._ends[:, (self._ends == best).any(axis=0)]] = True
        firmness = (degree[points] / degree[points].max()) ** 2 * np.where(is_near[points], 1, 1e-3)
        return np.where(doubted[points] & (firmness < 1), 1e-4 * firmness[firmness > 0].min(), firmness)

    def _anchors(self, datum: Datum, doubted: BoolArray) -> IntArray:
        """Unknowns at firm points that take up the defect."""
        chosen = [
            columns[_pivots(motions * self._firmness(columns, doubted)[:, None])]
            for columns, motions in datum.free_parts
        ]
        return np.concatenate([np.empty(0, dtype=np.int64), *chosen])

    def _factor(self, plan: Elimination, anchors: IntArray) -> Cholesky:
        return Cholesky(plan, self._normal, np.concatenate([anchors, self._extras]), _SUSPECT_PIVOT)

    def rank(self, plan: Elimination) -> int:
        """Find the rank of the observation equations, with no datum set."""
        return self._unknowns.count - len(self._factor(plan, self._extras[:0]).dropped)

    def loose_points(self, plan: Elimination, datum: Datum) -> BoolArray:
        """Tell, in two columns, whether each point can move and whether it can rise, once the datum is set."""
        doubted = np.zeros(len(self._flat), dtype=bool)
        tries = []
        for _ in range(_ANCHORINGS):
            anchors = self._anchors(datum, doubted)
            loose = self._loose_in(self._factor(plan, anchors))
            tries.append(loose)
            # A loose point that anchors a free network makes all the others seem loose.
            if not len(anchors) or 2 * loose.any(axis=1).sum() <= self._unknowns.observed.any(axis=1).sum():
                break
            doubted |= ~loose.any(axis=1)
            doubted[self._unknowns.point[anchors]] = True
        return min(tries, key=np.sum)

    def _loose_in(self, factor: Cholesky) -> BoolArray:
        if not factor.dropped:
            return np.zeros((len(self._flat), 2), dtype=bool)
        columns = np.array(list(factor.dropped))
        pivots = np.array(list(factor.dropped.values()))
        # A long traverse has small pivots too, so the equations themselves decide which suspects are loose.
        suspects = columns[np.argsort(-pivots)[: min((np.abs(pivots) > _NULL_PIVOT).sum(), _MOST_SUSPECTS)]]
        pushes = np.zeros((self._unknowns.count, 2 + len(suspects)))
        pushes[columns, :2] = np.random.default_rng(0).uniform(1, 2, (len(columns), 2))
        pushes[suspects, :2] = 0
        pushes[suspects, 2 + np.arange(len(suspects))] = 1
        motions = self._relax(factor, pushes)
        doubtful = np.linalg.qr(motions[:, 2:])[0]
        motions = np.hstack([motions[:, :2], doubtful @ _null_space(self._design @ doubtful)])
        largest = np.abs(motions).max(axis=0)
        moves = self._unknowns.spread((np.abs(motions) > 1e-7 * largest).any(axis=1)) > 0
        return np.column_stack([moves[:, :2].any(axis=1), moves[:, 2]])

    def _relax(self, factor: Cholesky, pushes: FloatArray) -> FloatArray:
        """Let the free unknowns follow a push on the held ones, so that the observations change least."""
        for _ in range(2):
            pushes = pushes - factor.solve(self._design.T @ (self._design @ pushes))
        return pushes

    def open_extras(self, plan: Elimination, datum: Datum) -> OpenExtras:
        """Find what the other unknowns can stand in for. Call it when there are no loose points.

        The three rotations of a group are judged together, as the open one may be about any axis.
        """
        count = len(self._extras)
        held: list[int] = []
        directions = [np.empty((count, 0))]
        if not count:
            return OpenExtras.none()
        pushes = np.zeros((self._unknowns.count, count))
        pushes[self._extras, np.arange(count)] = 1
        factor = self._factor(plan, self._anchors(datum, np.zeros(len(self._flat), dtype=bool)))
        changes = np.asarray(np.linalg.qr(self._design @ self._relax(factor, pushes), mode="r"))
        seen = np.empty((len(changes), 0))
        for members in self._judged_together():
            change = changes[:, members] - seen @ (seen.T @ changes[:, members])
            shown, sizes, _ = np.linalg.svd(change, full_matrices=False)
            seen = np.column_stack([seen, shown[:, sizes >= _HIDDEN]])
            hidden = _null_space(change, _HIDDEN) / self._norms[self._extras[members], None]
            if hidden.size:
                is_whole = hidden.shape[1] == len(members)
                hidden = np.eye(len(members)) if is_whole else np.linalg.qr(hidden)[0]
                held += self._extras[members[_pivots(hidden)]].tolist()
                directions.append(np.eye(count)[:, members] @ hidden)
        return OpenExtras(np.array(held, dtype=np.int64), np.hstack(directions))

    def _judged_together(self) -> list[IntArray]:
        starts_anew = [extra.option is not Extra.GNSS_ROTATION or extra.axis == 0 for extra in self._unknowns.extras]
        return groups(np.cumsum(starts_anew) - 1)


def count_redundant(observations: Observations, flat: FloatArray, progress: Progress) -> int:
    """Count the observations beyond the rank of their equations, for a free network at these places on a plane."""
    if not len(observations):
        return 0
    unknowns = Unknowns(observations, np.zeros(flat.shape, dtype=bool))
    graph, node, owner = unknowns.graph(observations, np.arange(len(observations)))
    plan = Elimination(graph, node, flat[owner, :2], progress)
    return len(observations) - RankAnalysis(observations, unknowns, flat, PlaneFrame()).rank(plan)


def _carrier_choices(marked: BoolArray, given: BoolArray, dimension: IntArray, may_add: bool) -> list[BoolArray]:
    """The sets of unknowns that could carry a part's datum, the most wanted first."""
    choices = [marked & given, marked]
    if may_add:
        has_marks = np.array([marked[dimension == which].any() for which in (0, 1)])
        added = marked | ~has_marks[dimension]
        choices += [added & given, added, given, np.ones(len(marked), dtype=bool)]
    return choices


def _null_space(matrix: FloatArray, limit: float = _NULL_MOTION) -> FloatArray:
    size = matrix.shape[1]
    if not size:
        return np.empty((0, 0))
    triangle = np.linalg.qr(np.vstack([matrix, np.zeros((size, size))]), mode="r")
    _, values, directions = np.linalg.svd(triangle)
    return directions[values < limit].T


def _spans(rows: FloatArray, rank: int) -> bool:
    return len(rows) >= rank and (not rank or np.linalg.svd(rows, compute_uv=False)[-1] > 1e-8)


def _pivots(motions: FloatArray) -> IntArray:
    """The rows that best tell the motions apart."""
    return linalg.qr(motions.T, mode="r", pivoting=True)[1][: motions.shape[1]]
