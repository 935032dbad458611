import numpy as np

from geodesy_plugin.core.problems import Problems


def test_a_row_names_its_first_bad_point_and_keeps_an_earlier_reason():
    ends = np.array([[0, 0, 3, 2], [1, 1, 2, 3], [1, 2, 2, 3]])
    problems = Problems({3: "unreadable"})
    problems.flag_at_points(ends, ends >= 2, lambda point: f"point {point}")
    assert problems == {1: "point 2", 2: "point 3", 3: "unreadable"}
