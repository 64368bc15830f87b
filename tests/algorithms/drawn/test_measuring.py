"""Measuring drawn routes."""

import numpy as np
import pytest

from irritree.algorithms.drawn.measuring import Routes, over_reducers, runs_through
from irritree.algorithms.model.links import STRAIGHT
from irritree.tests import sites


@pytest.mark.parametrize(
    "pairs", [[(0, 1), (1, 2), (0, 3), (3, 2)], [(0, 1), (0, 3), (1, 2), (3, 2)]]
)
def test_both_lines_that_meet_in_a_loop_are_measured(pairs):
    site = sites.site([(300, 0), (300, 400), (0, 400)], 30)
    start, end = np.array(pairs).T
    is_reducer = np.arange(len(site)) == 1
    assert sorted(sum(runs_through(is_reducer, start, end), [])) == [0, 1, 2, 3]
    routes = Routes(start, end, [STRAIGHT] * 4, 0 * start, 0 * start + 1, 0 * start + np.inf)
    on_map = np.hypot(*(site.xy[end] - site.xy[start]).T)
    assert over_reducers(site, routes, is_reducer)[1] == pytest.approx(on_map, rel=0.01)
