"""A pump's head where classes depend on it: branch and bound over ranges of head.

Within a range, the pipes are sized as if they had to bear only its least head. If they bear the
head that comes out, that is the optimum there. If not, it is a bound, and the range is divided.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..model.rules import Rules
from ..model.site import Site
from ..model.tree import NO_HEAD_M, Tree
from ..model.variants import with_pumps
from .problem import HEAD_TOLERANCE, SizingProblem, flattened, unsplit
from .solution import Sizing, cheapest

GAP = 2e-5
STEP_M = 1e-6
# Past its budget the search goes on only until it has some design, and for no more than this.
MOST_RANGES = 60
NEGLIGIBLE_HEAD_M = 0.1

Solve = Callable[[Tree], "Sizing | None"]


def size_pumped(tree: Tree, rules: Rules, solve: Solve, ranges: int) -> Sizing | None:
    """The best that is found in so many `ranges`."""
    best: Sizing | None = None
    order, thresholds = itertools.count(), _thresholds(tree, rules)
    waiting = [(0.0, next(order), with_pumps(tree.site, min_head=min_heads(tree, rules)))]
    for tried in range(MOST_RANGES):
        if not waiting or (best and (tried >= ranges or waiting[0][0] > _worth(best) * (1 - GAP))):
            break
        site = heapq.heappop(waiting)[2]
        bound = solve(replace(tree, site=site))
        if bound is None or (best and _worth(bound) > _worth(best) * (1 - GAP)):
            continue
        excess = bound.highest_pump_heads - class_limited_heads(bound, rules)
        if excess.max() <= STEP_M / 2:
            best = cheapest(best, bound)
            continue
        heads = bound.highest_pump_heads
        best = cheapest(
            best,
            solve(replace(tree, site=with_pumps(site, max_head=heads, class_design_head=heads))),
        )
        source = int(excess.argmax())
        for half in _halves(site, source, thresholds[source], heads[source]):
            heapq.heappush(waiting, (_worth(bound), next(order), half))
    return best


def capped(tree: Tree, rules: Rules) -> Tree:
    """With no more pump head than its fixed pipes, its valves and its outlets can bear."""
    site, links, admissible = tree.site, tree.links, SizingProblem.of(tree, rules).admissible
    ratings = np.where(
        tree.where_drawn("fixed") & ~admissible.class_unknown, admissible.strongest, np.inf
    )
    at_outlet = np.where(site.is_outlet, site.ground + site.valves.kept_pressure, np.inf)
    levels = np.minimum(
        links.lowest + rules.design_pressure.max_static(ratings), at_outlet[links.end]
    )
    inlet = site.valves.highest_inlet(links.valve_level, site.ground[links.start])
    most = _lowest_heads(tree, np.where(tree.has_valve, inlet, levels))
    least, limit = (_column(site, name) for name in ("min_head", "max_head"))
    return replace(tree, site=with_pumps(site, max_head=(most - STEP_M).clip(least, limit)))


def without_negligible_pumps(tree: Tree, heads: np.ndarray) -> Tree | None:
    """Nobody buys a pump for a few centimetres, however little its kilowatts cost."""
    least, most = _column(tree.site, "min_head"), _column(tree.site, "max_head")
    is_negligible = (heads >= NO_HEAD_M) & (heads < NEGLIGIBLE_HEAD_M) & (least == 0)
    if not is_negligible.any():
        return None
    is_idle = is_negligible | (heads < NO_HEAD_M)
    return replace(tree, site=with_pumps(tree.site, max_head=np.where(is_idle, 0, most)))


def min_heads(tree: Tree, rules: Rules) -> np.ndarray:
    """What each pump must give even with the best pipes."""
    site, problem = tree.site, SizingProblem.of(tree, rules).with_slow_pipes()
    least, most = _column(site, "min_head"), _column(site, "max_head")
    if not problem.allowed.any(axis=1).all():
        return least
    need = problem.attainable().needed_levels(unsplit(tree, problem.best_products())).max(axis=0)
    need = np.where(np.isfinite(need), need - site.least_levels + least - STEP_M, 0)
    return need.clip(least, most)


def _worth(sizing: Sizing) -> float:
    return sizing.rank[1]


def _column(site: Site, name: str) -> np.ndarray:
    return np.array([getattr(source.pump, name) for source in site.sources])


def _heads_at(tree: Tree, static_level: np.ndarray) -> np.ndarray:
    """The head at each pipe's pump that gives it this static level; infinite behind a valve."""
    site, source = tree.site, tree.source
    at_rest = np.array([one.static_at(0) for one in site.sources])[source]
    shutoff = _column(site, "shutoff")[source]
    behind_valve = tree.fed_by(tree.has_valve)
    # A valve itself feels the pump, if no other stands before it.
    is_first = tree.has_valve & ~np.isin(tree.links.start, tree.links.end[behind_valve])
    feels = (shutoff > 0) & (~behind_valve | is_first)
    return np.where(feels, (static_level - at_rest) / np.maximum(shutoff, 1e-9), np.inf)


def _lowest_heads(tree: Tree, static_level: np.ndarray) -> np.ndarray:
    """For each source, the least of those."""
    lowest = np.full(len(tree.site.sources), np.inf)
    np.minimum.at(lowest, tree.source, _heads_at(tree, static_level))
    return lowest


def _borne(tree: Tree, rules: Rules, rating: np.ndarray) -> np.ndarray:
    """The static level that pipes of these ratings bear. Behind a valve that is no concern."""
    level = tree.links.lowest + rules.design_pressure.max_static(rating)
    return np.where(tree.links.valve_level <= level + 10 * HEAD_TOLERANCE, np.inf, level)


def class_limited_heads(sizing: Sizing, rules: Rules) -> np.ndarray:
    """The most at each pump that the pipes bear, other than fixed ones with no stronger class."""
    tree, (pipe, product, _) = sizing.tree_with_valves, flattened(sizing.stretches)
    rating = np.full(len(tree), np.inf)
    np.minimum.at(rating, pipe, rules.catalogue.rating_m[product])
    if tree.lines:
        admissible = SizingProblem.of(tree, rules).admissible
        is_alone = ~np.isin(np.arange(len(tree)), list(sizing.doubled))
        rating[tree.where_drawn("fixed") & is_alone & (rating >= admissible.strongest)] = np.inf
    return _lowest_heads(tree, _borne(tree, rules, rating))


def _thresholds(tree: Tree, rules: Rules) -> list[np.ndarray]:
    """For each source, the heads above which some pipe needs another class."""
    ratings = np.unique(rules.catalogue.rating_m)
    heads = np.array([_heads_at(tree, _borne(tree, rules, rating)) for rating in ratings])
    return [np.unique(heads[:, tree.source == row]) for row in range(len(tree.site.sources))]


def _halves(site: Site, source: int, thresholds: np.ndarray, head: float) -> list[Site]:
    least, most = _column(site, "min_head"), _column(site, "max_head")
    passed = thresholds[(thresholds >= least[source]) & (thresholds < head)]
    if not len(passed):
        return []
    middle, is_divided = passed[len(passed) // 2], np.arange(len(least)) == source
    return [
        with_pumps(site, max_head=np.where(is_divided, middle, most)),
        with_pumps(site, min_head=np.where(is_divided, min(middle + STEP_M, head), least)),
    ]
