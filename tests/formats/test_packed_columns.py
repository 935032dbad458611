"""Packed columns read as the lists from which they were made."""

import math

import pytest

from geodesy_plugin.formats.network.cells import CellTable
from geodesy_plugin.formats.network.packed import PackedNumbers, PackedTexts

TEXTS = ["A", None, " A ", "", "007", "A", "1,5"]
NUMBERS = [7.0, None, math.nan, -0.5, math.inf, None, 7.0]


def packed(kind, cells):
    column = kind()
    for part in (cells[:2], cells[2:5], cells[5:]):
        column.extend(part)
    return column


@pytest.mark.parametrize(("kind", "cells"), [(PackedTexts, TEXTS), (PackedNumbers, NUMBERS), (PackedTexts, [])])
def test_a_packed_column_gives_back_its_cells(kind, cells):
    column = packed(kind, cells)
    assert repr(list(column)) == repr([column[row] for row in range(len(column))]) == repr(cells)
    assert repr(column[1:4]) == repr(cells[1:4])


@pytest.mark.parametrize(("kind", "cells"), [(PackedTexts, TEXTS), (PackedNumbers, NUMBERS)])
def test_a_table_reads_a_packed_column_as_it_reads_the_list(kind, cells):
    found = []
    for column in (cells, packed(kind, cells)):
        table = CellTable({"a": column}, len(cells))
        found.append(repr((table.texts("a"), table.numbers("a"), table.lengths("a", needed=True), table.problems)))
    assert found[0] == found[1]
