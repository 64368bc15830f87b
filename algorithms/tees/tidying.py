"""Removes optional nodes that a plan does not need."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.links import Links, join_links
from ..model.rules import Rules
from ..model.site import Site
from ..model.tree import Tree
from ..model.variants import with_optional_nodes
from ..search.plan import Plan
from ..support.progress import Progress
from .proposal import LaidOut, lay_routes


def tidied(plan: Plan, rules: Rules, progress: Progress) -> Plan:
    """Return the plan without the optional nodes at which nothing branches.

    If the result cannot be sized, the plan is returned unchanged.
    """
    if _needed(plan.sizing.tree).all():
        return plan
    tidy = without_idle_nodes(plan.sizing.tree, plan.links, plan.layout, rules)
    return Plan.sized(*tidy, rules, progress) or plan


def tidy_plan(
    site: Site, links: Links, layout: np.ndarray, rules: Rules, progress: Progress
) -> Plan | None:
    """Size a layout without its idle optional nodes, or with them if only that is feasible."""
    tidy = tidy_layout(site, links, layout, rules)
    plan = Plan.sized(*tidy, rules, progress)
    return plan if plan or tidy[0] is site else Plan.sized(site, links, layout, rules, progress)


def tidy_layout(site: Site, links: Links, layout: np.ndarray, rules: Rules) -> LaidOut:
    """Return a layout without its idle optional nodes, with no sizing."""
    tree = Tree.of(site, links, layout)
    return (
        (site, links, layout)
        if _needed(tree).all()
        else without_idle_nodes(tree, links, layout, rules)
    )


def without_idle_nodes(tree: Tree, links: Links, layout: np.ndarray, rules: Rules) -> LaidOut:
    """Return the site, the links and the layout of a tree with only the nodes that it needs.

    The two pipes at a node that is removed become one, with a bend there.
    """
    site, pipes, kept = tree.site, tree.links, _needed(tree)
    # For each node: the pipes that lead to it from the last kept node, and all their bends.
    ways: dict[int, tuple[list[int], np.ndarray]] = {}
    for pipe, (start, end, bends) in enumerate(zip(pipes.start, pipes.end, pipes.bends)):
        ways[end] = [pipe], bends
        if not kept[start]:
            ways[end] = [*ways[start][0], pipe], np.vstack([ways[start][1], site.xy[start], bends])
    joined = pipes.end[kept[pipes.end] & ~kept[pipes.start]]
    first = np.array([ways[end][0][0] for end in joined], dtype=np.intp)
    # A drawn line keeps its length, unless that was computed without a DEM from the levels of nodes
    # that are now removed. NaN means that the length is measured again.
    keeps = [bool(line.length) or site.terrain is not None for line in site.lines]
    summed = [pipes.length[ways[end][0]].sum() for end in joined]
    length = np.where(np.array([*keeps, False])[pipes.line[first]], summed, np.nan)
    bends, valve_level = [ways[end][1] for end in joined], pipes.valve_level[first]
    through = lay_routes(site, rules, pipes.start[first], joined, bends, length, valve_level)
    through = replace(through, line=pipes.line[first])

    stays = kept[links.start] & kept[links.end]
    layout = np.where(layout < 0, -1, np.cumsum(stays)[layout] - 1)
    layout[joined] = stays.sum() + np.arange(len(joined))
    links = join_links([links.take(stays), through]).renumbered(np.cumsum(kept) - 1)
    tees = np.flatnonzero(kept)[site.required_count :]
    site = with_optional_nodes(site, site.xy[tees], site.ground[tees])
    return site, links, layout[kept]


def _needed(tree: Tree) -> np.ndarray:
    """Return a mask of the required nodes, the forks, and the nodes that must stay.

    Those are the ends of drawn lines, and the ends of the pipes that a revision keeps.
    """
    site, pipes = tree.site, tree.links
    needed, arriving = np.bincount(pipes.start, minlength=len(site)) > 1, np.full(len(site), -1)
    needed[: site.required_count] = True
    arriving[pipes.end] = pipes.line
    needed[pipes.start[arriving[pipes.start] != pipes.line]] = True
    needed[pipes.start[pipes.is_previous]] = needed[pipes.end[pipes.is_previous]] = True
    return needed
