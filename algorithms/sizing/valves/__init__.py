"""Where valves or break tanks pay or are needed, and the level that each holds."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.links import join_links, lay_links, with_new_valves
from ...model.profiles import Profile
from ...model.rules import Rules
from ...model.tree import Tree
from ...model.variants import with_more_nodes
from ...support.progress import Progress
from ..problem import flattened
from ..solution import Sizing
from .placing import ValvePlace, ValvePlacer

# A level is written to the millimetre, and must still hold when it is read again.
DECIMALS = 3


def place_valves(tree: Tree, rules: Rules, progress: Progress, fineness: int) -> Tree | None:
    """The tree with the valves that look best, if any do."""
    if not tree.site.valves.are_placed:
        return None
    spots = ValvePlacer(tree, rules, progress, fineness).spots()
    return _cut(tree, rules, spots) if spots else None


def raise_valves(sizing: Sizing, rules: Rules) -> Tree | None:
    """With each valve as high as all below it bears, which leaves more head; None if all are."""
    tree, site, links = (
        sizing.tree_with_valves,
        sizing.tree_with_valves.site,
        sizing.tree_with_valves.links,
    )
    if site.valves.are_tanks:
        return None
    pipe, product, _ = flattened(sizing.stretches)
    rating = np.full(len(tree), np.inf)
    np.minimum.at(rating, pipe, rules.catalogue.rating_m[product])
    borne = np.where(site.is_outlet, site.ground + site.valves.kept_pressure, np.inf)
    valve_level, is_ours = links.valve_level.copy(), tree.has_valve & ~tree.has_given_valve
    for index in reversed(range(len(tree))):
        start = links.start[index]
        level = links.lowest[index] + rules.design_pressure.max_static(rating[index])
        level = min(level, borne[links.end[index]])
        if is_ours[index] and level < tree.static_levels[start]:
            valve_level[index] = max(
                valve_level[index], np.floor(level * 10**DECIMALS) / 10**DECIMALS
            )
        if valve_level[index] < np.inf:
            level = site.valves.highest_inlet(valve_level[index], site.ground[start])
        borne[start] = min(borne[start], level)
    is_raised = (valve_level > links.valve_level + 0.01).any()
    return replace(tree, links=replace(links, valve_level=valve_level)) if is_raised else None


def _cut(tree: Tree, rules: Rules, spots: list[ValvePlace]) -> Tree:
    """A valve part of the way down a pipe gets a node of its own."""
    site, links, valve_level = tree.site, tree.links, tree.links.valve_level.copy()
    inner: dict[int, list[ValvePlace]] = {}
    for spot in spots:
        if spot.distance:
            inner.setdefault(spot.pipe, []).append(spot)
        else:
            valve_level[spot.pipe] = spot.level
    links = with_new_valves(site, rules, links, valve_level)
    if not inner:
        return replace(tree, links=links)

    parts, starts, ends, levels, pipes = [], [], [], [], []
    joints: list[Profile] = []  # the parts that begin at a new node
    for (pipe, own), profile in zip(inner.items(), links.profiles(site, np.array(list(inner)))):
        stops = [0.0, *(spot.distance for spot in own), profile.length]
        nodes = [len(site) + len(joints) + place for place in range(len(own))]
        parts += list(map(profile.between, stops, stops[1:]))
        joints += parts[-len(own) :]
        starts += [links.start[pipe], *nodes]
        ends += [*nodes, links.end[pipe]]
        levels += [valve_level[pipe], *(spot.level for spot in own)]
        pipes += [pipe] * (len(own) + 1)

    xy, ground = [part.xy[0] for part in joints], [part.ground[0] for part in joints]
    site = with_more_nodes(site, np.array(xy), np.array(ground))
    pieces = lay_links(
        site,
        rules,
        np.array(starts),
        np.array(ends),
        bends=[part.plan()[1:-1] for part in parts],
        length=np.array([part.length for part in parts]),
        valve_level=np.array(levels),
    )
    pieces = replace(pieces, line=links.line[pipes])
    uncut = links.take(~np.isin(np.arange(len(tree)), pipes))
    links, layout = join_links([uncut, pieces]), np.full(len(site), -1)
    layout[links.end] = np.arange(len(links))
    return Tree.of(site, links, layout)
