"""With head at a fixed worth a tree has a plain cost, which every guess must follow."""

import numpy as np
import pytest

from irritree.algorithms.model.rules import Rules
from irritree.algorithms.model.tree import Tree
from irritree.algorithms.search.annealing import Annealing, Temperature
from irritree.algorithms.search.dice import Dice
from irritree.algorithms.search.exchanges import exchanges
from irritree.algorithms.search.forest import Forest
from irritree.algorithms.search.guessing import guess_changes
from irritree.algorithms.search.moves import Loops
from irritree.algorithms.search.neighbourhood import Neighbourhood
from irritree.algorithms.search.outlook import Outlook
from irritree.algorithms.search.starts import Grower
from irritree.algorithms.search.tariff import Tariff
from irritree.benchmarks.generated import rolling_site, without_terrain
from irritree.tests import sites
from irritree.tests.algorithms.search.test_search import all_links

OUTLETS = 40
SITE = without_terrain(rolling_site(OUTLETS, 2, slope=0.08, spare_head=25, demand=(3, 8)))
WORTH = np.full(OUTLETS + 1, 16.0)


@pytest.fixture(autouse=True)
def quiet_numpy():
    with np.errstate(all="ignore"):
        yield


def annealing(directness, seeds, money=1e-9):
    rules = Rules(sites.pvc(), min_velocity=0)
    links = all_links(SITE, rules)
    tariff = Tariff(SITE, links, rules, Outlook.first(SITE, links, rules))
    layouts = np.array(list(map(Grower(SITE, links, links.length).grow, directness)))
    forest, dice = Forest(tariff, layouts), Dice(np.array(seeds))
    return Annealing(forest, Neighbourhood(tariff), Temperature(money, 3.0), dice)


def head_price(forest):
    return forest.summed(WORTH[forest.node]).astype(np.float32)


def plain_costs(forest):
    table = forest.tariff.link_table[forest.link]
    assert table.any()
    price = forest.tariff.shadow_price(forest.flow, head_price(forest), table)
    length = forest.tariff.links.length[forest.link] * (forest.link >= 0)
    return np.bincount(forest.tree, price * length)


@pytest.mark.parametrize("together", [1, 2])
def test_a_guess_is_the_change_in_that_cost(together):
    one = annealing([0.6], [1])
    forest, loops = one.forest, Loops(one.forest, one.neighbourhood)
    drawn = one.neighbourhood.draw(forest, 6000, one.dice)
    moves = loops.moves(*drawn, np.arange(6000) % 3)
    moves = exchanges(loops, moves) if together == 2 else moves
    guesses = guess_changes(loops, moves, head_price(forest), paired=together == 2)
    assert len(moves) > 10 and moves.turns.any()

    for first in range(0, min(len(moves), 120), together):
        made = slice(first, first + together)
        after = Forest(forest.tariff, loops.layouts_after(moves.take(made)))
        change = plain_costs(after) - plain_costs(forest)
        assert guesses[made].sum() == pytest.approx(change[0], abs=0.5)


@pytest.mark.parametrize("round_", [Annealing.guess, Annealing.exchange, Annealing.move_forks])
def test_a_cold_round_only_saves_and_leaves_trees(round_):
    one = annealing([0.3, 0.6, 0.8, 0.95], [1, 2, 3, 4])
    costs = [plain_costs(one.forest)]
    for _ in range(25):
        round_(one, WORTH)
        costs.append(plain_costs(one.forest))
    assert (np.diff(costs, axis=0) < 0.5).all() and costs[-1].sum() < costs[0].sum() - 10
    links = one.forest.tariff.links
    assert all(len(Tree.of(SITE, links, layout)) == OUTLETS for layout in one.forest.layouts)


def test_a_birds_rounds_do_not_depend_on_the_birds_beside_it():
    alone, among = annealing([0.6], [7], 150), annealing([0.3, 0.6, 0.9], [1, 7, 2], 150)
    start = alone.forest.layouts
    for one in (alone, among) * 6:
        one.price(24)
        for round_ in one.guess, one.move_forks, one.exchange:
            round_(WORTH)
    assert (alone.forest.layouts[0] == among.forest.layouts[1]).all()
    assert (alone.forest.layouts != start).sum() > 5
