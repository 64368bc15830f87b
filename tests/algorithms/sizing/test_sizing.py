import itertools
from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.model.catalogue import Catalogue, Product
from irritree.algorithms.model.hydraulics import Friction, FrictionLaw, velocity
from irritree.algorithms.model.network import NodeKind
from irritree.algorithms.model.rules import Rules
from irritree.algorithms.review.verify import verify
from irritree.algorithms.sizing import discrete_dp, size_tree
from irritree.algorithms.sizing.assemble import assemble
from irritree.benchmarks.generated import rolling_site, without_terrain
from irritree.benchmarks.highs import size_with_highs
from irritree.tests import sites


def random_tree(outlets, seed, rules, **kind):
    site = rolling_site(outlets, seed, **kind)
    return sites.tree(site, rules, sites.random_parents(site, np.random.default_rng(seed)))


def brute_force(tree, rules):
    site, links = tree.site, tree.links
    picks = np.array(list(itertools.product(range(len(rules.catalogue)), repeat=len(tree))))
    inner = rules.catalogue.inner[picks]
    loss = rules.friction.gradient(tree.flow, inner) * links.length
    head = np.full((len(picks), len(site)), site.max_source_head)
    for pipe in range(len(tree)):
        head[:, links.end[pipe]] = head[:, links.start[pipe]] - loss[:, pipe]
    speed = velocity(tree.flow, inner)
    valid = (head - site.ground >= 10)[:, 1:] & (speed >= 0.5) & (speed <= 3)
    return (rules.prices[picks] @ links.length)[valid.all(axis=1)].min()


@pytest.mark.parametrize("seed", range(12))
def test_whole_pipes_equal_brute_force(seed):
    rules = sites.rules((50, 63, 75, 90, 110, 160))
    site = without_terrain(rolling_site(6, seed, spare_head=9))
    tree = sites.tree(site, rules, sites.random_parents(site, np.random.default_rng(seed)))
    assert size_tree(tree, rules).cost == pytest.approx(brute_force(tree, rules))


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("seed", range(9))
def test_sizing_over_terrain_equals_highs(seed, split):
    law = Friction(FrictionLaw(seed % 3))
    rules = sites.rules(
        friction=law, split_pipes=split, min_stretch=0, max_trench_depth=1, min_velocity=0.2
    )
    site = rolling_site(14, seed, slope=0.1, relief=9, spare_head=14)
    # With no pressure asked for, it is the crests that bind.
    site = replace(site, min_pressure=np.full(len(site), 10.0 * (seed % 2)))
    tree = sites.tree(site, rules, sites.random_parents(site, np.random.default_rng(seed)))
    sizing = size_tree(tree, rules)
    verify(assemble(sizing, rules))
    assert sizing.cost == pytest.approx(size_with_highs(tree, rules).cost, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_thinning_long_fronts_costs_under_a_ten_thousandth(monkeypatch, seed):
    rules = sites.rules((*sites.SIZES, 400, 500, 630), min_velocity=0.1)
    site = rolling_site(1000, seed, slope=0.002, relief=1, spare_head=25, demand=(1, 5))
    parents = sites.random_parents(site, np.random.default_rng(seed))
    tree = sites.tree(without_terrain(site), rules, parents)
    cost, kept = size_tree(tree, rules).cost, discrete_dp.FRONT_POINTS

    lengths = []
    monkeypatch.setattr(
        discrete_dp, "thinned", lambda head, *_: lengths.append(len(head)) or slice(None)
    )
    assert cost == pytest.approx(size_tree(tree, rules).cost, rel=1e-4)
    assert max(lengths) > kept


@pytest.mark.parametrize("shortest", [6, 60])
@pytest.mark.parametrize("seed", range(5))
def test_no_stretch_is_shorter_than_the_minimum(seed, shortest):
    rules = sites.rules(split_pipes=True, min_stretch=shortest)
    tree = random_tree(25, seed, rules, slope=0.005, relief=4, spare_head=7)
    sizing = size_tree(tree, rules)
    verify(assemble(sizing, rules))
    split = [length for parts in sizing.stretches if len(parts) > 1 for _, length in parts]
    assert min(split) >= shortest - 1e-9
    least = size_tree(tree, replace(rules, min_stretch=0)).cost
    assert least - 1e-6 <= sizing.cost < size_tree(tree, replace(rules, split_pipes=False)).cost


def test_a_crest_makes_three_diameters_worthwhile():
    ridge = sites.terrain(lambda x, y: 100 - 0.05 * x + 32 * np.exp(-(((x - 600) / 60) ** 2)))
    rules = sites.rules(split_pipes=True)
    network = assemble(
        size_tree(sites.tree(sites.site([(1400, 0)], 102, ridge, 30), rules, [0]), rules), rules
    )
    verify(network)
    diameters = [pipe.product.diameter for pipe in network.pipes]
    assert len(diameters) > 2 and diameters == sorted(diameters, reverse=True)
    assert {node.kind for node in network.nodes[2:]} == {NodeKind.REDUCER}


@pytest.mark.parametrize("margin, bar", [(0, 10), (40, 16)])
def test_the_class_bears_the_lowest_point_not_the_ends(margin, bar):
    valley = sites.terrain(lambda x, y: 100 - 50 * np.exp(-(((x - 250) / 80) ** 2)))
    classes = Catalogue(Product(90, 90 - pn, pn, pn) for pn in (6, 10, 16))
    rules = replace(sites.rules(pressure_margin=margin), catalogue=classes)
    sizing = size_tree(sites.tree(sites.site([(500, 0)], 125, valley), rules, [0]), rules)
    assert classes.products[sizing.stretches[0][0][0]].pn == bar


def test_slow_pipes_are_laid_only_towards_the_outlet_that_needs_them():
    rules = sites.rules()
    site = sites.site([(1000, 0), (0, 100)], 12, ground=[0, 0, -20])
    pipes = assemble(size_tree(sites.tree(site, rules, [0, 0]), rules), rules).pipes
    assert [pipe.velocity < 0.5 for pipe in pipes] == [True, False]


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("level", [18, 18.2, 19, 30])
def test_no_class_is_bought_for_its_bore(level, split):
    rules = Rules(sites.pvc(), split_pipes=split)
    tree = sites.tree(sites.site([(1000, 0)], level, demand=4.4), rules, [0])
    sizing = size_tree(tree, rules)
    assert {rules.catalogue.products[row].pn for row, _ in sizing.stretches[0]} == {6}
    assert sizing.cost <= 1840


@pytest.mark.parametrize("seed", range(25))
def test_a_split_tree_is_never_dearer_nor_slower(seed):
    rules = Rules(sites.pvc(), min_stretch=[0, 6, 60][seed % 3])
    tree = random_tree(
        6, seed, rules, slope=0.002, relief=1, spare_head=1 + seed % 4, demand=(1, 9)
    )
    whole, split = size_tree(tree, rules), size_tree(tree, replace(rules, split_pipes=True))
    assert split.cost <= whole.cost and split.is_slow <= whole.is_slow
