import itertools
from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.design import design
from irritree.algorithms.model.hydraulics import velocity
from irritree.algorithms.model.links import lay_links
from irritree.algorithms.model.settings import Method, Parts, Settings
from irritree.algorithms.model.tree import Tree
from irritree.algorithms.routing.pairs import candidate_pairs
from irritree.algorithms.search.annealing.evaluator import Evaluator
from irritree.algorithms.search.annealing.flock import Flock
from irritree.algorithms.search.moves.front_delta import front_deltas
from irritree.algorithms.search.moves.neighbourhood import Neighbourhood
from irritree.algorithms.search.moves.streams import RandomStreams
from irritree.algorithms.search.starts import population
from irritree.algorithms.search.starts.prim_dijkstra import TreeGrower
from irritree.algorithms.search.surrogate.assumptions import Assumptions
from irritree.algorithms.search.surrogate.cost_table import CostTable
from irritree.algorithms.search.surrogate.forest import Forest
from irritree.algorithms.sizing import size_tree
from irritree.algorithms.support.errors import Cancelled
from irritree.algorithms.support.progress import Progress
from irritree.benchmarks.cases import CASES, paper_rules, usable_links
from irritree.benchmarks.generated import rolling_site
from irritree.tests import sites


def all_links(site, rules):
    return usable_links(site, lay_links(site, rules, *candidate_pairs(site)), rules, False)


def least_cost(tree, rules):
    """Return a lower bound: each pipe is the cheapest that keeps the maximum velocity."""
    fits = velocity(tree.flow[:, None], rules.catalogue.inner) <= rules.max_velocity * 1.001
    return np.where(fits, rules.prices, np.inf).min(axis=1) @ tree.links.length


@pytest.mark.parametrize("seed, split", [(0, False), (1, False), (2, False), (3, True)])
def test_the_search_finds_the_best_of_all_trees(seed, split):
    site = rolling_site(5, seed, relief=7, spare_head=3 + 3 * seed)
    rules = sites.rules(split_pipes=split, min_stretch=0)
    links = all_links(site, rules)
    options = [np.flatnonzero(links.end == node) for node in range(1, len(site))]
    trees = (Tree.of(site, links, np.array([-1, *picks])) for picks in itertools.product(*options))
    bounded = [(least_cost(tree, rules), tree) for tree in trees if len(tree) == 5]
    best = None
    for bound, tree in sorted(bounded, key=lambda pair: pair[0]):
        if best and not best.is_slow and bound > best.cost:
            break
        sizing = size_tree(tree, rules)
        if sizing and (best is None or sizing.rank < best.rank):
            best = sizing
    assert design(site, rules).network.total_cost == pytest.approx(best.cost)


def test_the_papers_small_case_reaches_its_proven_optimum():
    network = design(*CASES["li2020-15 downhill"].load(), Settings(downhill_only=True)).network
    assert network.total_cost == pytest.approx(39_039.47, abs=0.01)


def test_the_largest_pipe_limits_the_flow_and_the_baseline_is_beaten():
    case = CASES["li2020-40"]
    result = design(*case.load(), sites.QUICK)
    assert result.baseline_cost == pytest.approx(170_593, abs=1)
    assert result.network.total_cost < 1.05 * case.best_known


@np.errstate(all="ignore")
def test_a_moves_price_is_what_sizing_anew_would_give():
    site, rules = rolling_site(25, 4, relief=6, spare_head=15), sites.rules()
    links, rng = all_links(site, rules), np.random.default_rng(1)
    cost_table = CostTable(site, links, rules, Assumptions.first(site, links, rules))
    layout = TreeGrower(site, links, links.length).grow(0.7)
    forest = Forest(cost_table, layout[None])
    tree_fronts, loops = Evaluator(cost_table, Progress()).evaluate(forest, 256)
    drawn = loops.neighbourhood.draw(forest, 80, RandomStreams(np.array([1])))
    moves = loops.moves(*drawn, rng.integers(3, size=80))
    before = size_tree(Tree.of(site, links, layout), rules).cost

    changes = front_deltas(loops, moves, tree_fronts)
    assert np.isfinite(changes).sum() > 30 and moves.reversals.any()
    errors = []
    for move in np.flatnonzero(np.isfinite(changes)):
        after = loops.layouts_after(moves.take(np.array([move])))[0]
        exact = size_tree(Tree.of(site, links, after), rules).cost - before
        errors.append(abs(changes[move] - exact) / before)
    # Between two samples, a front may miss one pipe's step to the next diameter.
    assert (np.percentile(errors, [50, 90, 100]) < [0.0005, 0.003, 0.01]).all()


@np.errstate(all="ignore")
def test_with_no_minimum_velocity_a_layouts_price_is_still_close():
    # Every pipe of a long list is then allowed, and the search can be offered only a few.
    site, rules = rolling_site(30, 4, slope=0.002, spare_head=8), paper_rules("wide")
    rules = replace(rules, min_velocity=0)
    links = all_links(site, rules)
    cost_table = CostTable(site, links, rules, Assumptions.first(site, links, rules))
    layout = TreeGrower(site, links, links.length).grow(0.7)
    price = Evaluator(cost_table, Progress()).costs(layout[None], 160)[0]
    assert price == pytest.approx(size_tree(Tree.of(site, links, layout), rules).cost, rel=0.01)


@pytest.mark.parametrize("method", Method)
def test_a_seed_repeats_and_another_differs(method):
    site, rules = CASES["li2020-15" if method else "li2020-40"].load()
    settings = replace(sites.QUICK, method=method, iterations=100 if method else 2)
    one, again, other = (design(site, rules, replace(settings, seed=s)) for s in (3, 3, 5))
    assert sites.feeders(one.network) == sites.feeders(again.network)
    assert one.history == again.history != other.history


def test_the_published_method_is_downhill_and_more_expensive():
    case = CASES["li2020-15 downhill"]
    result = design(*case.load(), Settings(Method.PUBLISHED))
    assert case.best_known < result.network.total_cost < 1.6 * case.best_known
    assert not any("sized exactly" in warning for warning in result.warnings)


def test_the_published_method_says_when_its_layout_had_to_be_sized():
    result = design(
        *CASES["li2020-15"].load(), Settings(Method.PUBLISHED, population=4, iterations=1, seed=2)
    )
    assert any("sized exactly" in warning for warning in result.warnings)


@pytest.mark.parametrize("left_out", ["", "swarm", "local_search", "good_starts"])
def test_each_part_can_be_left_out(monkeypatch, left_out):
    used = set()

    def spy(owner, method, part):
        real = getattr(owner, method)
        monkeypatch.setattr(owner, method, lambda *given: used.add(part) or real(*given))

    spy(Flock, "fly", "swarm")
    spy(Neighbourhood, "draw", "local_search")
    spy(population, "within_sectors", "good_starts")
    case, parts = CASES["li2020-15"], Parts(**{left_out: False} if left_out else {})
    result = design(*case.load(), replace(sites.QUICK, parts=parts))
    assert used == {"swarm", "local_search", "good_starts"} - {left_out}
    assert result.network.total_cost < case.best_known * (1.06 if left_out else 1.001)


def test_cancelling_stops_the_search_and_the_bar_only_rises():
    shown = []
    progress = Progress(show=shown.append, is_cancelled=lambda: len(shown) > 30)
    with pytest.raises(Cancelled):
        design(*CASES["li2020-40"].load(), progress=progress)
    assert len(shown) == 31 and shown == sorted(shown) and shown[-1] > shown[0]


def test_a_time_limit_that_has_passed_still_gives_a_valid_network():
    result = design(*CASES["li2020-40"].load(), Settings(time_limit=1e-6))
    assert len(result.network.pipes) == 39
    assert "time limit" in result.warnings[0]


def test_candidate_links_grow_in_step_with_the_outlets():
    site = rolling_site(3000, 1, cell_size=200)
    assert len(candidate_pairs(site)[0]) < 70 * len(site)
