"""The opening of loops is compared with every spanning tree."""

import itertools
import math
import re
from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.drawn import size_drawn
from irritree.algorithms.model.lines import DrawnLine
from irritree.algorithms.model.sources import Source
from irritree.algorithms.support.errors import InputError, NoDesignError
from irritree.algorithms.support.progress import Progress
from irritree.tests import sites

RULES = sites.rules(min_velocity=0)
ANY_PIPE = np.ones(len(sites.SIZES), dtype=bool)
GRID = [(300, 0), (600, 0), (0, 250), (300, 250), (600, 250)]
LADDER = [(0, 1), (2, 1), (0, 3), (4, 1), (2, 5), (3, 4), (5, 4)]
SQUARE = sites.site([(300, 0), (300, 300), (0, 300)], 30)
RING = [(0, 1), (1, 2), (2, 3), (3, 0)]


def lines_of(site, pairs):
    return [DrawnLine(site.xy[[*pair]], f"L{n}", ANY_PIPE) for n, pair in enumerate(pairs)]


def opened(site, lines):
    free = [replace(line, may_be_left_out=True) for line in lines]
    return size_drawn(replace(site, lines=free), RULES, Progress(), sites.QUICK)


def left_out(result):
    return set(re.findall(r"(L\d+), from", " ".join(result.warnings)))


def cheapest_tree(site, lines, count):
    """Leave out any `count` lines in turn. Return the least cost, and the lines left out for it."""
    trees = [(math.inf, set())]
    for gone in itertools.combinations(range(len(lines)), count):
        kept = [line for row, line in enumerate(lines) if row not in gone]
        try:
            result = size_drawn(replace(site, lines=kept), RULES, Progress())
        except (InputError, NoDesignError):
            continue
        if result.feasible:
            trees.append((result.network.life_cost, {lines[row].name for row in gone}))
    return min(trees, key=lambda tree: tree[0])


def random_ladder(seed, sources=1):
    rng = np.random.default_rng(seed)
    places, ground = GRID + rng.uniform(-60, 60, (5, 2)), np.append(0, rng.uniform(-8, 8, 5))
    site = sites.site(places, 24, ground, rng.uniform(5, 60, 5))
    if sources == 2:
        site.demand[1] = 0
        site = replace(site, sources=[Source(24), Source(21)])
    return site, lines_of(site, LADDER)


@pytest.mark.parametrize("seed, sources", [(0, 1), (2, 2)])
def test_it_finds_the_cheapest_tree_and_lists_the_rest(seed, sources):
    site, lines = random_ladder(seed, sources)
    cost, gone = cheapest_tree(site, lines, 1 + sources)
    result = opened(site, lines)
    assert result.network.total_cost == pytest.approx(cost) and left_out(result) == gone


def test_a_tree_is_left_alone():
    result = opened(SQUARE, lines_of(SQUARE, RING[:3]))
    assert len(result.network.pipes) == 3 and not left_out(result)


def test_of_two_lines_between_the_same_nodes_the_shorter_stays():
    first, *rest = lines_of(SQUARE, RING[:3])
    long = replace(first, xy=np.array([(0, 0), (150, -200), (300, 0.0)]))
    short = replace(first, name="L9", xy=np.array([(0, 0), (150, 20), (300, 0.0)]))
    assert left_out(opened(SQUARE, [long, short, *rest])) == {"L0"}


def test_a_loop_of_tees_and_one_that_feeds_nothing():
    site = sites.site([(600, 0)], 30)
    corners = [(0, 0), (200, 0), (300, 200), (400, 0), (600, 0), (700, 100), (700, -100)]
    pairs = [(0, 1), (1, 2), (2, 3), (3, 1), (3, 4), (4, 5), (5, 6), (6, 4)]
    places = np.array(corners, dtype=float)
    lines = [DrawnLine(places[[*pair]], f"L{n}", ANY_PIPE) for n, pair in enumerate(pairs)]
    assert opened(site, lines).network.total_length == pytest.approx(600)


def existing(lines, sizes):
    offers = (RULES.catalogue.diameter == size for size in sizes)
    return [replace(a, offered=b, fixed=True, existing=True) for a, b in zip(lines, offers)]


def test_old_pipes_are_opened_where_the_rest_still_serve():
    result = opened(SQUARE, existing(lines_of(SQUARE, RING), [110, 110, 110, 40]))
    assert result.feasible and left_out(result) == {"L3"}


def test_old_pipes_that_cannot_serve_are_flagged():
    result = opened(SQUARE, existing(lines_of(SQUARE, RING), [40] * 4))
    assert not result.feasible and len(left_out(result)) == 1


def test_where_no_tree_can_serve_the_error_says_why():
    with pytest.raises(NoDesignError, match="B by 5.0"):
        opened(replace(SQUARE, ground=np.array([0.0, 0, 25, 0])), lines_of(SQUARE, RING))
