"""What is drawn can be built, or the pipe says why not."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point

from irritree.algorithms.design import design
from irritree.algorithms.model.fieldmap import FieldMap
from irritree.algorithms.model.variants import raised
from irritree.algorithms.review.advice import advise
from irritree.algorithms.review.verify import verify
from irritree.algorithms.sizing import size_tree
from irritree.algorithms.sizing.assemble import assemble
from irritree.algorithms.support.progress import Progress
from irritree.benchmarks.generated import rolling_site
from irritree.tests import sites

pytestmark = pytest.mark.usefixtures("without_second_search")


def advised(site, parents, rules):
    sizing = size_tree(sites.tree(site, rules, parents), rules)
    network = assemble(sizing, rules)
    verify(network)
    advise(network, Progress())
    assert network.total_cost == pytest.approx(sizing.cost)
    return network


def test_pipes_in_one_trench_are_flagged_and_pay_for_it_once():
    site = sites.site([(300, 0), (500, 0), (600, 0), (0, 200)], 60)
    network = advised(site, [0, 0, 0, 0], sites.rules(trench_cost=10))
    pipe_cost = sum(pipe.product.price * pipe.length for pipe in network.pipes)
    assert network.total_cost - pipe_cost == pytest.approx(10 * (600 + 200))
    assert [pipe.warnings for pipe in network.pipes[1::2]] == [
        ["shares a trench with P1 for 300 m, P3 for 500 m", "passes outlet A"],
        [],
    ]


def test_no_main_is_necked_down_between_outlets_at_one_spot():
    site = sites.site([(500, 0), (500.002, 0), (1500, 0)], 11.5, demand=[1, 1, 40])
    network = advised(site, [0, 1, 2], sites.rules(min_velocity=0))
    assert network.pipes[1].product.diameter == network.pipes[2].product.diameter > 100


def test_a_pipe_wider_than_its_feeder_is_flagged():
    site = sites.site([(100, 0), (1500, 0)], 11.2, demand=[0, 40])
    site.xy[1] = 3, 0
    first, second = advised(site, [0, 1], sites.rules(min_velocity=0)).pipes
    assert second.warnings == [f"wider than the {first.product.diameter:g} mm pipe that feeds it"]


def test_outlets_in_a_row_get_one_pipe():
    site = sites.site([(100 * step, 0) for step in range(1, 7)], 14)
    network = design(site, sites.rules(trench_cost=2), sites.QUICK).network
    assert network.total_length == pytest.approx(600)


def along_roads(seed):
    site = rolling_site(9, seed, spare_head=2 + seed % 5)
    (x, y), side = site.xy[0], site.xy.max()
    roads = [
        [(x, y), (x, side)],
        *([(0, across), (side, across)] for across in (0.3 * side, 0.8 * side)),
    ]
    site.xy[1:4, 1] = 0.3 * side
    site = raised(replace(site, ground=site.terrain.heights(site.xy)), 3)
    rules = sites.rules(max_gradient=[None, 5][seed % 2], split_pipes=seed % 3 == 0)
    field_map = FieldMap(corridors=np.array(roads), off_corridor_cost=[5, 40][seed % 4 // 2])
    return design(site, rules, replace(sites.QUICK, iterations=2), field_map).network


@pytest.mark.parametrize("seed", range(6))
def test_along_roads_no_pipe_lies_on_another_or_passes_an_outlet_without_a_word(seed):
    network = along_roads(seed)
    lines = [LineString(pipe.plan) for pipe in network.pipes]
    for pipe, line in zip(network.pipes, lines):
        said = "; ".join(pipe.warnings)
        shared = max(line.intersection(o.buffer(0.05)).length for o in lines if o is not line)
        passed = [n for n in network.outlets if line.distance(Point(n.xy)) < 0.05]
        passed = [n for n in passed if line.boundary.distance(Point(n.xy)) > 1]
        assert ("shares a trench" in said) == (shared > 5) and ("passes outlet" in said) == bool(
            passed
        )
