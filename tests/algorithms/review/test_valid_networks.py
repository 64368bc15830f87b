"""The verifier must not withhold a valid network because its site is unusual."""

from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.design import design
from irritree.algorithms.ground.terrain import Terrain
from irritree.algorithms.model.lines import DrawnLine
from irritree.algorithms.review.verify import verify
from irritree.algorithms.sizing import size_tree
from irritree.algorithms.sizing.assemble import assemble
from irritree.tests import sites

RULES = sites.rules(min_velocity=0)


def beds(x):
    return 100 + 0.4 * np.cos(2 * np.pi * x / 10)


def ditches(x):
    return 100 - 1.5 * ((x - 15) % 30 < 2.5)


@pytest.mark.parametrize(
    "height, length", [(beds, 170), (beds, 413), (ditches, 330), (ditches, 678)]
)
def test_a_pipe_need_not_follow_small_regular_bumps(height, length):
    terrain = Terrain(np.tile(height(np.arange(700.0)), (3, 1)), lambda xy: xy + [0, 1], 1.0)
    site = sites.site([(length, 0)], 140, terrain)
    network = assemble(size_tree(sites.tree(site, RULES, [0]), RULES), RULES)
    assert verify(network) == []
    assert network.total_length == pytest.approx(length, rel=1e-3)


def test_an_outlet_at_its_source_needs_no_drawn_line():
    line = DrawnLine(np.array([[300.0, 0], [300, 200]]), "far", RULES.catalogue.for_sale)
    site = replace(sites.site([(0, 0), (300, 0), (300, 200)], 40), lines=[line])
    assert sites.feeders(design(site, RULES, sites.QUICK).network)["A"] == "S"
