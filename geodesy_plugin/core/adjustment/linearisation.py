"""The geometry of sights at one state, and the design matrix that the equations fill in."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import FloatArray, IntArray
from ..deferred import sparse
from ..network.frames import NetworkFrame
from ..network.frames.geometry import GridCoordinates
from ..network.tables import Observations
from .unknowns import State, Unknowns


class Linearisation:
    """What an equation reads, and where it writes its derivatives. `rows` are always those of `observations`."""

    def __init__(
        self,
        frame: NetworkFrame,
        observations: Observations,
        unknowns: Unknowns,
        state: State,
        *,
        clockwise: bool = True,
        refraction: float = 0.0,
        needs_design: bool = True,
    ) -> None:
        """Without `needs_design`, the derivatives are passed over, and there is no `design`."""
        self.frame = frame
        self.observations = observations
        self.unknowns = unknowns
        self.state = state
        self.geometry = frame.geometry(state.position)
        self.sense = 1.0 if clockwise else -1.0
        self.refraction = refraction if frame.is_curved else 0.0
        self.needs_design = needs_design
        self._axes = 3 if (unknowns.source[:, 2] >= 0).any() else 2
        self._entries: list[tuple[np.ndarray, np.ndarray, FloatArray]] = []

    @cached_property
    def grid(self) -> GridCoordinates:
        """The layer's x and y of each point."""
        return self.frame.grid(self.state.position)

    @cached_property
    def design(self) -> sparse.csr_matrix:
        """The derivatives that were added. Nothing can be added afterwards."""
        if not self.needs_design:
            raise RuntimeError("The equations were evaluated without their derivatives.")
        shape = len(self.observations), self.unknowns.count
        if not self._entries:
            return sparse.csr_matrix(shape)
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries))
        self._entries.clear()
        return sparse.csr_matrix((values, (rows, columns)), shape=shape)

    def ends(self, rows: IntArray) -> tuple[IntArray, IntArray]:
        """Give the station and the target."""
        return self.observations.start[rows], self.observations.end[rows]

    def chord(self, rows: IntArray, *, back: bool = False) -> FloatArray:
        """Compute the Cartesian vector from the instrument to the target, or to the backsight."""
        given = self.observations
        at = self.geometry
        start = given.start[rows]
        target = (given.back if back else given.end)[rows]
        instrument_height = given.instrument_height[rows]
        target_height = (given.back_height if back else given.target_height)[rows]
        chord = at.cartesian.take(target, axis=0) - at.cartesian.take(start, axis=0)
        if instrument_height.any() or target_height.any():
            chord += target_height[:, None] * at.plumb[target, 2] - instrument_height[:, None] * at.plumb[start, 2]
        return chord

    def seen(self, rows: IntArray, *, back: bool = False) -> FloatArray:
        """Compute the same vector as east, north and up of the levelled instrument."""
        chord = self.chord(rows, back=back)
        return self._rotate(self.geometry.plumb, self.observations.start[rows], chord)

    def local(self, points: IntArray, vectors: FloatArray) -> FloatArray:
        """Turn Cartesian vectors into east, north and up at their points."""
        return self._rotate(self.geometry.basis, points, vectors)

    def add(self, rows: IntArray, columns: IntArray | int, values: FloatArray | float) -> None:
        """Add derivatives with respect to some unknowns. A column of −1 is passed over."""
        if not self.needs_design:
            return
        rows, columns, values = np.broadcast_arrays(rows, columns, values)
        kept = (columns >= 0) & (values != 0)
        self._entries.append((rows[kept].astype(np.int32), columns[kept].astype(np.int32), values[kept]))

    def add_point(self, rows: IntArray, points: IntArray, gradient: FloatArray) -> None:
        """Add derivatives with respect to east and north of some points, and to up if `gradient` has three columns."""
        if not self.needs_design:
            return
        for axis in range(min(gradient.shape[1], self._axes)):
            share = self.unknowns.share[:, axis].take(points)
            self.add(rows, self.unknowns.source[:, axis].take(points), gradient[:, axis] * share)

    def add_height(self, rows: IntArray, points: IntArray, derivative: float) -> None:
        """Add a derivative with respect to the heights of some points."""
        self.add(rows, self.unknowns.column[points, 2], derivative)

    def add_sight(self, rows: IntArray, target: IntArray, seen: FloatArray, gradient: FloatArray) -> None:
        """Add derivatives that are given with respect to `seen`, whose horizon turns as the station moves."""
        if not self.needs_design:
            return
        start = self.observations.start[rows]
        cartesian = self._rotate(self.geometry.plumb, start, gradient, back=True)
        self.add_point(rows, target, self.local(target, cartesian))
        is_plumb_tilted = self.geometry.deflection.any()
        at_start = -self.local(start, cartesian) if is_plumb_tilted else -gradient
        if self.frame.is_curved:
            by_turn = np.cross(gradient, seen) * self.geometry.turn.take(start, axis=0)
            at_start[:, 0] += by_turn[:, 1] + by_turn[:, 2]
            at_start[:, 1] += by_turn[:, 0]
        self.add_point(rows, start, at_start)

    def _rotate(self, matrices: FloatArray, points: IntArray, vectors: FloatArray, back: bool = False) -> FloatArray:
        if not self.frame.is_curved:
            return vectors.copy()
        entries = matrices.transpose(1, 2, 0).take(points, axis=2)  # with the points last, it takes half the time
        return np.einsum("jin,jn->in" if back else "ijn,jn->in", entries, np.ascontiguousarray(vectors.T)).T
