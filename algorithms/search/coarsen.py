"""The mains of a large site, designed on a small one in which each outlet stands for a group.

On the site itself a main can hardly move, since hundreds of laterals would have to follow it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..diagnosis.causes import Refusal
from ..ground.neighbours import nearest
from ..model.links import Links, join_links
from ..model.loadings import ALL_OPEN, Rotation
from ..model.rules import Rules
from ..model.settings import Run
from ..model.site import Site
from ..routing.pairs import usable
from ..routing.router import Router
from .candidates import candidate_links
from .layout_problem import LayoutProblem
from .parameters import COARSENING
from .planner import Planner
from .starts.prim_dijkstra import TreeGrower


def coarsened(
    site: Site, links: Links, router: Router, rules: Rules, run: Run
) -> tuple[LayoutProblem, np.ndarray | None]:
    """Return the site's layout problem, and a coarse solution to start from if that can help."""
    is_large = site.is_outlet.sum() >= COARSENING.min_outlets and run.settings.parts.good_starts
    # Old pipes and the zones of valves would be lost on the small site.
    if not is_large or site.lines or site.valves.are_placed:
        return LayoutProblem(site, links, rules, run), None

    heads, group = _groups(site)
    small, early = _grouped(site, heads, group, rules), run.stage(0, COARSENING.time_share)
    early = replace(early, progress=replace(early.progress.quiet(), show=early.progress.show))
    try:
        small_links = candidate_links(small, router, early.trial())
        problem, coarser = coarsened(small, small_links, router, rules, early)
        plan = Planner(problem).search(coarse_solution=coarser, share=COARSENING.step_share).plan
    except Refusal:
        return LayoutProblem(site, links, rules, run.stage(COARSENING.time_share, 1)), None
    parent = np.where(plan.layout < 0, np.arange(len(small)), plan.links.start[plan.layout])

    one, other = _pairs_along(parent, nearest(small.xy, site.xy, COARSENING.end_choices))
    known = links.start.astype(np.int64) * len(site) + links.end
    is_new = ~np.isin(one.astype(np.int64) * len(site) + other, known)
    more = router.links(site, one[is_new], other[is_new], run.progress.quiet())
    links = join_links([links, more.take(usable(site, more, rules, run.settings.downhill_only))])

    # Each group hangs on its own head, so that the mains carry what they were sketched for.
    own = group[links.end]
    is_meant = np.where(
        heads[own] == links.end, links.start == heads[parent[own]], group[links.start] == own
    )
    weight = links.length + ~is_meant * links.length.sum()
    coarse_solution = TreeGrower(site, links, weight, run.progress).grow(COARSENING.directness)
    return LayoutProblem(site, links, rules, run.stage(COARSENING.time_share, 1)), coarse_solution


def _groups(site: Site) -> tuple[np.ndarray, np.ndarray]:
    """The node that heads each group, by k-means, and each node's group. A source is alone."""
    sources, outlets = np.flatnonzero(site.is_source), np.flatnonzero(site.is_outlet)
    xy = site.xy[outlets]
    centres = xy[np.lexsort(xy.T[::-1])[:: COARSENING.outlets_per_group]]
    for _ in range(COARSENING.k_means_steps):
        _, group = np.unique(nearest(xy, centres, 1)[:, 0], return_inverse=True)
        centres = np.column_stack([np.bincount(group, axis) / np.bincount(group) for axis in xy.T])
    heads = np.append(sources, np.unique(outlets[nearest(centres, xy, 1)[:, 0]]))
    group = len(sources) + nearest(site.xy, site.xy[heads[len(sources) :]], 1)[:, 0]
    group[heads] = np.arange(len(heads))
    return heads, group


def _grouped(site: Site, heads: np.ndarray, group: np.ndarray, rules: Rules) -> Site:
    """A head draws its group's share of the peak flow, at the level that the neediest asks."""
    floor = np.full(len(heads), -np.inf)
    np.maximum.at(floor, group[site.is_outlet], site.floor(rules.max_trench_depth)[site.is_outlet])
    return replace(
        site,
        ids=[site.ids[head] for head in heads],
        xy=site.xy[heads],
        ground=site.ground[heads],
        demand=np.bincount(group, site.demand) * site.peak_flow / site.demand.sum(),
        min_pressure=np.maximum(floor - site.ground[heads], 0),
        optional_count=0,
        loadings=ALL_OPEN,
        rotation=Rotation(),
    )


def _pairs_along(parent: np.ndarray, near: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of nodes near the ends of each sketched pipe, and of each short cut past one fork."""
    forks = np.unique(parent)
    upper = np.append(parent, parent[parent[forks]])
    lower = np.append(np.arange(len(parent)), forks)
    return near[upper].repeat(COARSENING.end_choices, axis=1).ravel(), np.tile(
        near[lower], COARSENING.end_choices
    ).ravel()
