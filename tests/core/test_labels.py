"""Numbering rows, against plain Python."""

import numpy as np
import pytest

from geodesy_plugin.core.statistics.labels import number_labels


@pytest.mark.parametrize("spread", [1, 3, 50, 10**12])
@pytest.mark.parametrize("count", [1, 2, 500])
def test_rows_are_numbered_in_their_sorted_order(spread, count):
    random = np.random.default_rng(count)
    columns = [random.integers(0, spread, count), np.full(count, "set", object), random.integers(0, 3, count) / 2]
    rows = list(zip(*(column.tolist() for column in columns)))
    distinct = sorted(set(rows))
    number, first = number_labels(*columns)
    assert number.tolist() == list(map(distinct.index, rows))
    assert first.tolist() == list(map(rows.index, distinct))


def test_texts_that_differ_only_in_the_middle_are_told_apart():
    assert number_labels(np.array(["a", "b", "a"], object))[0].tolist() == [0, 1, 0]
