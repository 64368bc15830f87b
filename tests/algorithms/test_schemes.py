"""The engine assumes no more than a list of sources and a list of loadings."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.design import design
from irritree.algorithms.model.links import lay_links
from irritree.algorithms.model.loadings import Loading
from irritree.algorithms.model.network import NodeKind
from irritree.algorithms.model.sources import Source
from irritree.algorithms.model.tree import Tree
from irritree.algorithms.review.verify import verify
from irritree.algorithms.routing.pairs import candidate_pairs
from irritree.algorithms.sizing import size_tree
from irritree.algorithms.support.errors import VerificationError
from irritree.benchmarks.cases import usable_links
from irritree.benchmarks.generated import buildings, rolling_site
from irritree.tests import sites

SHIFTS = Loading("odd", shut=(2, 4)), Loading("even", shut=(3, 5))


def with_second_source(site, lower_by):
    """Return the site with its first outlet turned into a source."""
    sources = [*site.sources, Source(site.max_source_head - lower_by)]
    return replace(site, sources=sources, demand=np.append([0, 0], site.demand[2:]))


def least_cost(trees, rules):
    """Size every tree that could be the best if it had the cheapest pipes that carry its flows."""

    def bound(tree):
        usable = rules.product_limits(tree.flow, tree.static).usable
        return np.where(usable, rules.prices, np.inf).min(axis=1) @ tree.links.length

    best = np.inf
    for tree in sorted(trees, key=bound):
        if bound(tree) > best:
            break
        sizing = size_tree(tree, rules)
        best = min(best, sizing.cost) if sizing else best
    assert best < np.inf
    return best


@pytest.mark.parametrize("seed, loadings", [(0, SHIFTS), (1, SHIFTS), (2, [Loading()])])
def test_the_search_finds_the_best_of_all_forests(seed, loadings):
    site = with_second_source(rolling_site(5, seed, spare_head=6), lower_by=4)
    site, rules = replace(site, loadings=loadings), sites.rules(min_velocity=0)
    links = usable_links(site, lay_links(site, rules, *candidate_pairs(site)), rules, False)
    options = [np.flatnonzero(links.end == node) for node in range(2, len(site))]
    trees = (Tree.of(site, links, np.array([-1, -1, *p])) for p in itertools.product(*options))
    best = least_cost([tree for tree in trees if len(tree) == 4], rules)
    assert design(site, rules, sites.QUICK).network.total_cost <= best + 1e-6


def test_each_outlet_has_the_heads_of_its_own_source_in_each_loading():
    site = sites.site([(2000, 0), (100, 0), (200, 0), (1900, 0), (1800, 0)], 30, demand=20)
    site = replace(with_second_source(site, lower_by=8), loadings=SHIFTS)
    network = design(site, sites.rules(), sites.QUICK).network
    assert sites.feeders(network) == {"B": "S", "C": "B", "D": "A", "E": "D"}
    assert [node.static_level for node in network.outlets] == [30, 30, 22, 22]
    assert [list(pipe.flows) for pipe in network.pipes] == [[20, 20], [20, 0], [20, 20], [20, 0]]

    network.nodes[3].heads[1] += 0.01
    with pytest.raises(VerificationError, match="P2: head"):
        verify(network)


def test_tees_routes_and_split_pipes_take_both_lists(without_second_search):
    site = replace(with_second_source(rolling_site(7, 1), lower_by=1), loadings=SHIFTS)
    road = np.array([site.xy[0], site.xy[1], site.xy[2]])
    field_map = replace(
        buildings(site, 8, 1),
        corridors=[road],
        off_corridor_cost=1,
        free_junctions=True,
        around_hills=True,
    )
    settings = replace(sites.QUICK, iterations=2)
    network = design(site, sites.rules(split_pipes=True), settings, field_map).network
    assert {node.source for node in network.outlets} == {0, 1}
    assert any(node.kind is NodeKind.TEE for node in network.nodes)
    assert any(pipe.is_split for pipe in network.pipes)
    assert any(len(pipe.plan) > 2 for pipe in network.pipes)
