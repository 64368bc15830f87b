"""Choosing the pairs of nodes that get a link, and finding the links that can carry water."""

from __future__ import annotations

import numpy as np

from ..ground.neighbours import nearest
from ..model.links import Links
from ..model.rules import Rules
from ..model.site import Site

ALL_PAIRS_UP_TO = 64  # nodes
# On a larger site, each node is paired with this many neighbours and this many sources.
NEAR = 24
NEAR_SOURCES = 6
# It is also paired with this many nodes of each sample. Each sample has one in `SCALE_STEP` of the
# nodes of the sample before.
FAR_PER_SCALE = 3
SCALE_STEP = 4


def candidate_pairs(
    site: Site, downhill_only: bool = False, near: int = NEAR
) -> tuple[np.ndarray, np.ndarray]:
    """Return the upstream and the downstream nodes of the pairs to link, in both directions.

    Each node is paired with the nearest sources, with its near neighbours, and with a few nodes of
    ever sparser samples, which join distant clusters and give mains a straight run.
    """
    count = len(site)
    if count <= ALL_PAIRS_UP_TO:
        near = count
    sources = nearest(site.xy, site.xy[site.is_source], NEAR_SOURCES)
    partners = [sources, nearest(site.xy, site.xy, near + 1)]

    # The samples are taken from west to east, so that the order of the features does not matter.
    sample = np.lexsort(site.xy.T[::-1])
    while len(sample) > SCALE_STEP:
        sample = sample[::SCALE_STEP]
        partners.append(sample[nearest(site.xy, site.xy[sample], FAR_PER_SCALE)])
    if downhill_only:
        # The highest nodes may have nothing above them nearby.
        higher = np.argsort(-site.ground, kind="stable")
        while len(higher) > near:
            higher = higher[: len(higher) // 2]
            partners.append(higher[nearest(site.xy, site.xy[higher], FAR_PER_SCALE)])

    partner = np.hstack(partners)
    return both_ways(site, np.repeat(np.arange(count), partner.shape[1]), partner.ravel())


def both_ways(site: Site, one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each pair once in each direction, but never towards a source."""
    # The keys need 64 bits, which numpy 1 on Windows does not give by itself.
    count, one, other = len(site), one.astype(np.int64), other.astype(np.int64)
    end, start = np.divmod(np.unique([one * count + other, other * count + one]), count)
    wanted = (start != end) & ~site.is_source[end]
    return start[wanted], end[wanted]


def obstructions(
    site: Site, links: Links, rules: Rules, downhill_only: bool
) -> dict[str, np.ndarray]:
    """Return, for each reason that rules out a link whatever its pipe, a mask of the links.

    - "void": it crosses too long a void in the DEM.
    - "ridge": it needs a higher head than any source can give.
    - "class": its static pressure is too high for every pressure class.
    - "uphill": it climbs, although `downhill_only` is set.
    """
    uphill = ~site.is_source[links.start] & (site.ground[links.start] < site.ground[links.end])
    floor = site.floor(rules.max_trench_depth)
    highest = np.maximum(links.crests.highest(), np.maximum(floor[links.start], floor[links.end]))
    least_static = site.static_levels.min() - links.lowest
    # A valve upstream could reduce a pressure that no class withstands.
    has_valves = site.valves.are_placed or any(line.valve is not None for line in site.lines)
    too_deep = least_static > rules.max_statics[-1]
    return {
        "void": links.unknown,
        "ridge": highest > site.max_source_head,
        "class": too_deep & (links.line < 0) & (not has_valves),
        "uphill": uphill & (links.line < 0) & downhill_only,
    }


def usable(site: Site, links: Links, rules: Rules, downhill_only: bool) -> np.ndarray:
    """Return a mask of the links that nothing rules out, and that water can reach from a source."""
    is_open = ~np.any(list(obstructions(site, links, rules, downhill_only).values()), axis=0)
    return is_open & reached(site, links.start[is_open], links.end[is_open])[links.start]


def min_supply_heads(site: Site, links: Links, rules: Rules) -> np.ndarray:
    """Return the lowest head at a source that would supply each node if there were no friction.

    That is the highest crest or floor on the best path to the node. It is -inf at a source, and inf
    at a node that no path reaches.
    """
    crest = np.maximum(links.crests.highest(), site.floor(rules.max_trench_depth)[links.end])
    level = np.where(site.is_source, -np.inf, np.inf)
    while True:
        before = level.copy()
        np.minimum.at(level, links.end, np.maximum(level[links.start], crest))
        if (level == before).all():
            return level


def keeps_drawn_supply(links: Links, is_settled: np.ndarray) -> np.ndarray:
    """Return a mask of the links that remain if only drawn lines may supply the marked nodes."""
    return (links.line >= 0) | ~is_settled[links.end]


def reached(site: Site, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Return a mask of the nodes that a chain of these links joins to a source."""
    is_reached = site.is_source
    while True:
        onward = ~is_reached[end]
        start, end = start[onward], end[onward]
        if not is_reached[start].any():
            return is_reached
        is_reached[end[is_reached[start]]] = True
