"""With fixed head values a tree's cost is a plain sum, which every linear estimate must follow."""

import numpy as np
import pytest

from irritree.algorithms.model.rules import Rules
from irritree.algorithms.model.tree import Tree
from irritree.algorithms.search.annealing.rounds import Annealing, Temperature
from irritree.algorithms.search.moves.edge_exchange import Loops
from irritree.algorithms.search.moves.linear_delta import linear_deltas
from irritree.algorithms.search.moves.neighbourhood import Neighbourhood
from irritree.algorithms.search.moves.streams import RandomStreams
from irritree.algorithms.search.moves.swaps import swap_pairs
from irritree.algorithms.search.starts.prim_dijkstra import TreeGrower
from irritree.algorithms.search.surrogate.assumptions import Assumptions
from irritree.algorithms.search.surrogate.cost_table import CostTable
from irritree.algorithms.search.surrogate.forest import Forest
from irritree.benchmarks.generated import rolling_site, without_terrain
from irritree.tests import sites
from irritree.tests.algorithms.search.test_search import all_links

OUTLETS = 40
SITE = without_terrain(rolling_site(OUTLETS, 2, slope=0.08, spare_head=25, demand=(3, 8)))
HEAD_VALUES = np.full(OUTLETS + 1, 16.0)


@pytest.fixture(autouse=True)
def quiet_numpy():
    with np.errstate(all="ignore"):
        yield


def annealing(directness, seeds, temperature=1e-9):
    rules = Rules(sites.pvc(), min_velocity=0)
    links = all_links(SITE, rules)
    cost_table = CostTable(SITE, links, rules, Assumptions.first(SITE, links, rules))
    layouts = np.array(list(map(TreeGrower(SITE, links, links.length).grow, directness)))
    forest, streams = Forest(cost_table, layouts), RandomStreams(np.array(seeds))
    return Annealing(forest, Neighbourhood(cost_table), Temperature(temperature, 3.0), streams)


def head_price(forest):
    return forest.summed(HEAD_VALUES[forest.node]).astype(np.float32)


def plain_costs(forest):
    table = forest.cost_table.link_table[forest.link]
    assert table.any()
    price = forest.cost_table.shadow_price(forest.flow, head_price(forest), table)
    length = forest.cost_table.links.length[forest.link] * (forest.link >= 0)
    return np.bincount(forest.tree, price * length)


@pytest.mark.parametrize("together", [1, 2])
def test_an_estimate_is_the_change_in_that_cost(together):
    one = annealing([0.6], [1])
    forest, loops = one.forest, Loops(one.forest, one.neighbourhood)
    drawn = one.neighbourhood.draw(forest, 6000, one.streams)
    moves = loops.moves(*drawn, np.arange(6000) % 3)
    moves = swap_pairs(loops, moves) if together == 2 else moves
    estimates = linear_deltas(loops, moves, head_price(forest), paired=together == 2)
    assert len(moves) > 10 and moves.reversals.any()

    for first in range(0, min(len(moves), 120), together):
        made = slice(first, first + together)
        after = Forest(forest.cost_table, loops.layouts_after(moves.take(made)))
        change = plain_costs(after) - plain_costs(forest)
        assert estimates[made].sum() == pytest.approx(change[0], abs=0.5)


@pytest.mark.parametrize(
    "round_", [Annealing.estimated_round, Annealing.swap_round, Annealing.fork_round]
)
def test_a_cold_round_only_saves_and_leaves_trees(round_):
    one = annealing([0.3, 0.6, 0.8, 0.95], [1, 2, 3, 4])
    costs = [plain_costs(one.forest)]
    for _ in range(25):
        round_(one, HEAD_VALUES)
        costs.append(plain_costs(one.forest))
    assert (np.diff(costs, axis=0) < 0.5).all() and costs[-1].sum() < costs[0].sum() - 10
    links = one.forest.cost_table.links
    assert all(len(Tree.of(SITE, links, layout)) == OUTLETS for layout in one.forest.layouts)


def test_a_birds_rounds_do_not_depend_on_the_birds_beside_it():
    alone, among = annealing([0.6], [7], 150), annealing([0.3, 0.6, 0.9], [1, 7, 2], 150)
    start = alone.forest.layouts
    for one in (alone, among) * 6:
        one.priced_round(24)
        for round_ in one.estimated_round, one.fork_round, one.swap_round:
            round_(HEAD_VALUES)
    assert (alone.forest.layouts[0] == among.forest.layouts[1]).all()
    assert (alone.forest.layouts != start).sum() > 5
