"""Long tables and the lines of charts."""

from xml.etree import ElementTree

import numpy as np
import pytest

from geodesy_plugin.reports.chart import Chart
from geodesy_plugin.reports.html import TableColumn, document, long_table, text_column


@pytest.mark.parametrize("count", [1, 499, 500, 1001])
def test_a_long_table_has_each_row_and_each_title_once_and_in_order(count):
    names = [f"<{row}> & 100 %s" if row % 700 == 0 else f"P{row}" for row in range(count)]
    titles = {row: f"Setup <{row}>" for row in (0, 3, 500, 999) if row < count}
    table = long_table([text_column("Point", names), TableColumn("No.", list(map(str, range(count))))], titles)
    page = ElementTree.fromstring(document("List", [], {"Rows": [table]}).partition("</head>")[2][: -len("</html>")])
    expected = []
    for row, name in enumerate(names):
        if row in titles:
            expected.append([titles[row]])
        expected.append([name, str(row)])
    assert [[cell.text for cell in line] for line in page.find(".//tbody")] == expected


def test_a_line_is_broken_at_gaps_and_has_no_stroke_without_length():
    chart = Chart((0, 100), (100, 0), 100, 100)
    along = np.array([0, 0, 10, np.nan, 20, 20.01, np.nan, np.nan, 30, np.nan, 40, 50, 50])
    chart.line(along, along)
    assert 'd="M84.0 10.0L94.0 20.0M124.0 50.0L134.0 60.0"' in chart.svg()
