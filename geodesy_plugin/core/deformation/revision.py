"""The revision of the stable points, for blocks that slide or turn.

Inside a block, each point agrees with its neighbours. So the search, which leaves out the worst point in each step,
removes both sides of the block's border. It stops when the gap is wide enough for the congruence test to pass, and
that test is weak if the points are many. The inside of the block is then still in the group.
"""

from __future__ import annotations

import dataclasses
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, IntArray
from ..progress import Progress
from .congruence import Congruence, Test, critical_ratio
from .displacements import Displacements
from .epochs import Epochs
from .majority import better_half
from .neighbours import nearest, patches

_SHARE_OF_ALARMS = 0.1  # of the significance level, for the tests of all single points together
_MOST_ROUNDS = 5
_LEAST_PATCH = 3  # points; fewer cannot be tested as a block
_CROWDING = 0.15  # by which the share of left-out points among their own neighbours may exceed their share of all


def strict_significance(significance: float, count: int) -> float:
    """Give the level for each of `count` tests at which a false alarm among all of them is rare (Bonferroni)."""
    return _SHARE_OF_ALARMS * significance / count


class Revision:
    """Tests the outcome of the search point by point, and builds the group anew if that casts doubt on it.

    A group is a set of rows of the first epoch's points.
    """

    def __init__(
        self, congruence: Congruence, epochs: Epochs, is_reference: BoolArray, significance: float, progress: Progress
    ) -> None:
        """`is_reference` marks the differences that `congruence` tests."""
        self._congruence = congruence
        self._epochs = epochs
        self._is_reference = is_reference
        self._all = set(epochs.point[is_reference].tolist())
        self._significance = significance
        self._strict = strict_significance(significance, len(self._all))
        self._progress = progress
        self._latest: tuple[set[int], Displacements] | None = None

    def of(self, test: Test) -> list[Test]:
        """Revise the search's last test, which has passed. Return it, and that of a better group if there is one."""
        searched = self._all - set(test.left_out)
        is_contradicted = bool(searched & self._moved(searched))
        fitting = self._fitting(searched)
        if not (is_contradicted or fitting or self._shows_border(searched)):
            return [test]
        try:
            group, has_block = self._rebuild(searched)
        except np.linalg.LinAlgError:  # a patch is too small to carry the datum; contradictions get their warnings
            return [dataclasses.replace(test, fitting=fitting)]
        is_better = is_contradicted or has_block or len(group) > len(searched) or self._strands(group, searched)
        revised = self._congruence.test_of(group) if is_better and group != searched else None
        if not revised:
            return [dataclasses.replace(test, fitting=fitting)]
        return [test, dataclasses.replace(revised, is_revised=True, fitting=self._fitting(group))]

    def _rebuild(self, searched: set[int]) -> tuple[set[int], bool]:
        """Grow a group from the safest points. It is empty if none passes. Also tell whether a block has moved."""
        core = self._core(searched)
        if not core:
            return core, False
        main = self._widen(patches(core, self._neighbours)[0], self._all - self._moved(core), self._significance)
        group, in_blocks = self._join_patches(main, core | searched)
        return self._settle(group, in_blocks), bool(in_blocks)

    @cached_property
    def _neighbours(self) -> IntArray:
        return nearest(self._epochs, self._is_reference)

    def _rows_of(self, group: set[int]) -> BoolArray:
        return self._is_reference & np.isin(self._epochs.point, list(group))

    def _those(self, is_chosen: BoolArray) -> set[int]:
        return self._all.intersection(np.flatnonzero(is_chosen).tolist())

    def _displacements(self, group: set[int]) -> Displacements:
        """The latest are kept, as several tests in a row ask for those of one group."""
        if self._latest is None or self._latest[0] != group:
            self._latest = set(group), Displacements.in_datum_of(self._rows_of(group), self._epochs)
        return self._latest[1]

    def _moved(self, group: set[int]) -> set[int]:
        """The reference points whose displacements in the datum of a group are too large for chance."""
        return self._those(self._displacements(group).fails(self._strict))

    def _narrow(self, group: set[int]) -> set[int]:
        """The part of a group that passes, which is empty if none does."""
        return self._congruence.narrow(group, self._strict, self._progress)

    def _widen(self, group: set[int], candidates: set[int], significance: float) -> set[int]:
        return self._congruence.widen(group, candidates, self._neighbours, significance, self._progress)

    def _fitting(self, group: set[int]) -> int:
        """How many points are outside a group although each of them fits it."""
        return len(self._congruence.fitting(group, self._significance)) if group != self._all else 0

    def _shows_border(self, group: set[int]) -> bool:
        """Whether the points outside a group crowd together, or cut it apart."""
        outside = list(self._all - group)
        if not outside:
            return False
        if np.isin(self._neighbours[outside], outside).mean() > len(outside) / len(self._all) + _CROWDING:
            return True
        return len(patches(group, self._neighbours)) > len(patches(self._all, self._neighbours))

    def _strands(self, group: set[int], searched: set[int]) -> bool:
        """Whether the search has kept a point that is significant, and has no neighbour in the new group."""
        if not group:
            return False
        lost = (searched - group) & self._those(self._displacements(group).fails(self._significance))
        return any(group.isdisjoint(self._neighbours[point].tolist()) for point in lost)

    def _core(self, searched: set[int]) -> set[int]:
        """The safest points, which rest in the datum of the majority, as most of their neighbours do."""
        majority = better_half(self._epochs, self._is_reference, self._displacements(searched))
        is_resting = ~self._displacements(majority).fails(self._significance)
        is_among_resting = is_resting[self._neighbours].mean(axis=1) > 0.5
        return self._narrow(self._those(is_resting & is_among_resting))

    def _join_patches(self, group: set[int], candidates: set[int]) -> tuple[set[int], set[int]]:
        """Add the patches of candidates that have not moved with a block. Also return the points of moved blocks."""
        large = [patch for patch in patches(candidates - group, self._neighbours) if len(patch) >= _LEAST_PATCH]
        if not large:
            return group, set()
        others = Congruence.of(self._epochs, self._rows_of(self._all - group), self._significance)
        in_blocks: set[int] = set()
        for patch in large:
            if patch & in_blocks:
                continue
            block = others.widen(patch, self._all - group, self._neighbours, self._significance, self._progress)
            if self._have_parted(group, block, others):
                in_blocks |= block
            else:
                group = group | patch
        return group, in_blocks

    def _have_parted(self, group: set[int], block: set[int], others: Congruence) -> bool:
        """Test whether a block has moved against a group, by what their union adds to the dᵀ W d of both."""
        union = self._congruence.test_of(group | block)
        if not union:
            return False
        parts = [test for test in (self._congruence.test_of(group), others.test_of(block)) if test]
        rank = union.rank - sum(part.rank for part in parts)
        squares = union.squares - sum(part.squares for part in parts)
        return bool(rank > 0 and squares / rank > critical_ratio(self._strict, rank, self._epochs.dof))

    def _settle(self, group: set[int], in_blocks: set[int]) -> set[int]:
        """Drop the points that fail in the group's datum and readmit those that fit, until nothing changes."""
        for _ in range(_MOST_ROUNDS):
            before = group
            moved = self._moved(group)
            group = self._narrow(self._widen(group, self._all - moved - in_blocks, self._strict) - moved)
            if not group or group == before:
                break
        return group
