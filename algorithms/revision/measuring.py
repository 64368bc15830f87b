"""The levels and the lengths of a revised tree.

A *run* is a chain of pipes with no branch between them. The ground is sampled along a whole run, so
the length of a pipe changes by millimetres when it is measured alone. A design may have no head to
spare, and those millimetres would then force a change. So a run that stays is not measured again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..drawn.measuring import SAME_LENGTH_M, over_reducers, runs_through
from ..model.links import Links, lay_links
from ..model.network import Network, Pipe
from ..model.rules import Rules
from ..model.site import Site
from ..model.tree import Tree
from .matching import RouteIndex

# The previous measurements hold if no place and no level differs by more than this.
UNCHANGED_M = 1e-4


def remeasured(tree: Tree, previous: Network, rules: Rules) -> Tree:
    """Measure each run of a tree as a whole, or give it the levels and lengths that it had."""
    site, links = tree.site, tree.links
    leaving = np.bincount(links.start, minlength=len(site))
    is_optional = np.arange(len(site)) >= site.required_count
    is_in_line, is_drawn = is_optional & (leaving == 1), links.line >= 0

    ground, tees = site.ground.copy(), np.flatnonzero(is_optional & (leaving > 1))
    level = site.ground_at(site.xy[tees]) if len(tees) else ground[tees]
    ground[tees] = np.where(np.isnan(level), ground[tees], level)
    is_on_line = np.isin(np.arange(len(site)), [links.start[is_drawn], links.end[is_drawn]])
    site, length = over_reducers(replace(site, ground=ground), links, is_in_line & ~is_on_line)
    ground, length = site.ground.copy(), np.where(is_drawn, links.length, length)

    route, is_forward = RouteIndex.of(previous, previous.pipes).find(site, links)
    for run in runs_through(is_in_line, links.start, links.end):
        pipes = [previous.pipes[index] for index in route[run]]
        differs = any(abs(length[link] - pipe.length) > 1e-9 for link, pipe in zip(run, pipes))
        if (
            differs
            and is_forward[run].all()
            and _is_as_before(replace(tree, site=site), run, previous, pipes)
        ):
            length[run] = [pipe.length for pipe in pipes]
            ground[links.end[run[:-1]]] = [pipe.profile.ground[-1] for pipe in pipes[:-1]]

    site = replace(site, ground=ground)
    placed = np.where(tree.has_given_valve, np.inf, links.valve_level)
    given = replace(links, valve_level=np.where(tree.has_given_valve, links.valve_level, np.inf))
    again = lay_links(
        site,
        rules,
        links.start,
        links.end,
        bends=list(links.bends),
        length=length,
        valve_level=valve_levels(site, given, placed),
    )
    return Tree(site, replace(again, line=links.line), tree.chosen)


def valve_levels(site: Site, links: Links, placed: np.ndarray) -> np.ndarray:
    """Return the links' own valve levels, or else those of `placed`. A tank is at ground level."""
    if site.valves.are_tanks:
        placed = np.where(np.isinf(placed), placed, site.ground[links.start])
    return np.where(np.isinf(links.valve_level), placed, links.valve_level)


def _is_as_before(tree: Tree, run: list[int], previous: Network, pipes: list[Pipe]) -> bool:
    """Tell whether a run consists of whole previous runs, with the same ground and survey."""
    site, links = tree.site, tree.links
    nodes = np.append(links.start[run[0]], links.end[run])
    ends = previous.nodes[pipes[0].upstream], previous.nodes[pipes[-1].downstream]
    lines = [tree.lines.get(pipe) for pipe in run]
    surveyed = [line and line.length for line in lines]
    longer = links.length[run].sum() - sum(pipe.length for pipe in pipes)
    if (
        any(node.kind.is_in_line for node in ends)
        or surveyed != [pipe.line and pipe.line.length for pipe in pipes]
        or abs(longer) > (1e-6 if any(surveyed) else SAME_LENGTH_M)
    ):
        return False

    profiles = [pipe.profile for pipe in pipes]
    places = np.array([profiles[0].xy[0], *(profile.xy[-1] for profile in profiles)])
    differences = [
        (places - site.xy[nodes]).ravel(),
        site.ground[nodes[[0, -1]]] - [profiles[0].ground[0], profiles[-1].ground[-1]],
    ]
    if site.terrain is not None:
        differences += [site.terrain.heights(p.xy)[1:-1] - p.ground[1:-1] for p in profiles]
    if (site.terrain is None) != (previous.site.terrain is None):
        return False
    for before, after in zip(profiles, profiles[1:]):
        # A joint lies between the stations beside it, or on the ground itself.
        levels = [before.ground[-2], after.ground[1], *site.ground_at(after.xy[:1])]
        level = after.ground[:1]
        differences.append(level - level.clip(np.nanmin(levels), np.nanmax(levels)))
    return not (np.abs(np.concatenate(differences)) > UNCHANGED_M).any()
