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

    def of(self, test: Test) -> Test | None:
        """Revise a group that has passed. The result is None if the group stands, or if no other one passes."""
        searched = self._all - set(test.left_out)
        is_contradicted = bool(searched & self._moved(searched))
        if not is_contradicted and not self._has_gap(searched):
            return None
        core = self._core(searched)
        if not core:
            return None
        group, has_block = self._join_patches(self._grow(patches(core, self._neighbours)[0], core), core | searched)
        group = self._settle(group)
        if not is_contradicted and not has_block and len(group) <= len(searched):
            return None
        revised = self._congruence.test_of(group)
        return dataclasses.replace(revised, is_revised=True) if revised else None

    @cached_property
    def _neighbours(self) -> IntArray:
        return nearest(self._epochs, self._is_reference)

    def _rows_of(self, group: set[int]) -> BoolArray:
        return self._is_reference & np.isin(self._epochs.point, list(group))

    def _those(self, is_chosen: BoolArray) -> set[int]:
        return self._all.intersection(np.flatnonzero(is_chosen).tolist())

    def _displacements(self, group: set[int]) -> Displacements:
        return Displacements.in_datum_of(self._rows_of(group), self._epochs)

    def _moved(self, group: set[int]) -> set[int]:
        """The reference points whose displacements in the datum of a group are too large for chance."""
        return self._those(self._displacements(group).fails(self._strict))

    def _narrow(self, group: set[int]) -> set[int]:
        """The part of a group that passes, which is empty if none does."""
        return self._congruence.narrow(group, self._strict, self._progress)

    def _has_gap(self, group: set[int]) -> bool:
        """Whether the search may have eaten a border: it has cut the group apart, or left out a point that fits."""
        if group == self._all:
            return False
        if self._congruence.fitting(group, self._significance):
            return True
        return len(patches(group, self._neighbours)) > len(patches(self._all, self._neighbours))

    def _core(self, searched: set[int]) -> set[int]:
        """The safest points, which rest in the datum of the majority, as most of their neighbours do."""
        majority = better_half(self._epochs, self._is_reference, self._displacements(searched))
        is_resting = ~self._displacements(majority).fails(self._significance)
        is_among_resting = is_resting[self._neighbours].mean(axis=1) > 0.5
        return self._narrow(self._those(is_resting & is_among_resting))

    def _grow(self, group: set[int], datum: set[int]) -> set[int]:
        """Readmit the points that fit a group and have not moved in a datum."""
        candidates = self._all - self._moved(datum)
        return self._congruence.widen(group, candidates, self._neighbours, self._strict, self._progress)

    def _join_patches(self, group: set[int], candidates: set[int]) -> tuple[set[int], bool]:
        """Add the patches of candidates that have not moved with a block. Also tell whether any block has moved."""
        if not candidates - group:
            return group, False
        others = Congruence.of(self._epochs, self._rows_of(self._all - group), self._significance)
        in_blocks: set[int] = set()
        for patch in patches(candidates - group, self._neighbours):
            if patch & in_blocks:
                continue
            block = others.widen(patch, self._all - group, self._neighbours, self._strict, self._progress)
            if self._have_parted(group, block, others):
                in_blocks |= block
            else:
                group = group | patch
        return group, bool(in_blocks)

    def _have_parted(self, group: set[int], block: set[int], others: Congruence) -> bool:
        """Test whether a block has moved against a group, by what their union adds to the dᵀ W d of both."""
        union = self._congruence.test_of(group | block)
        if not union:
            return False
        parts = [test for test in (self._congruence.test_of(group), others.test_of(block)) if test]
        rank = union.rank - sum(part.rank for part in parts)
        squares = union.squares - sum(part.squares for part in parts)
        return bool(rank > 0 and squares / rank > critical_ratio(self._strict, rank, self._epochs.dof))

    def _settle(self, group: set[int]) -> set[int]:
        """Drop the points that fail in the group's datum and readmit those that fit, until nothing changes."""
        for _ in range(_MOST_ROUNDS):
            before = group
            group = self._narrow(self._grow(group, group) - self._moved(group))
            if not group or group == before:
                break
        return group
