"""Designs the mains of a large site on a coarse one, where each outlet stands for a group.

On the full site the search can hardly move a main, since hundreds of laterals would have to move
with it.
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
    """Return the site's layout problem, and a layout to start from if coarsening applies.

    That layout follows the mains of the coarse design, and the problem has extra links along them.
    A coarse site that is still large is coarsened again.
    """
    is_large = site.is_outlet.sum() >= COARSENING.min_outlets and run.settings.parts.good_starts
    has_time = not site.field_map.bends_pipes or run.deadline.used < COARSENING.latest_if_routed
    # The coarse site cannot represent drawn lines or pressure zones.
    if not (is_large and has_time) or site.lines or site.valves.are_placed:
        return LayoutProblem(site, links, rules, run), None

    representatives, group = _groups(site)
    coarse = _grouped(site, representatives, group, rules)
    early = run.stage(0, COARSENING.time_share)
    early = replace(early, progress=replace(early.progress.quiet(), show=early.progress.show))
    try:
        coarse_links = candidate_links(coarse, router, early.trial())
        problem, coarser = coarsened(coarse, coarse_links, router, rules, early)
        plan = Planner(problem).search(coarse_solution=coarser, share=COARSENING.step_share).plan
    except Refusal:
        return LayoutProblem(site, links, rules, run.stage(COARSENING.time_share, 1)), None
    parent = np.where(plan.layout < 0, np.arange(len(coarse)), plan.links.start[plan.layout])

    is_late = site.field_map.bends_pipes and early.deadline.passed
    choices = 1 if is_late else COARSENING.end_choices
    one, other = _pairs_along(parent, nearest(coarse.xy, site.xy, choices))
    known = links.start.astype(np.int64) * len(site) + links.end
    is_new = ~np.isin(one.astype(np.int64) * len(site) + other, known)
    more = router.links(site, one[is_new], other[is_new], run.progress.quiet(), for_mains=True)
    links = join_links([links, more.take(usable(site, more, rules, run.settings.downhill_only))])

    # Supply each group from its own representative, so that the mains carry the flows that they
    # were designed for.
    own = group[links.end]
    follows_coarse = np.where(
        representatives[own] == links.end,
        links.start == representatives[parent[own]],
        group[links.start] == own,
    )
    weight = links.length + ~follows_coarse * links.length.sum()
    coarse_solution = TreeGrower(site, links, weight, run.progress).grow(COARSENING.directness)
    return LayoutProblem(site, links, rules, run.stage(COARSENING.time_share, 1)), coarse_solution


def _groups(site: Site) -> tuple[np.ndarray, np.ndarray]:
    """Group the outlets by k-means, and return the groups' representatives and each node's group.

    A representative is the outlet nearest to its group's centre. Each source is a group by itself.
    """
    sources, outlets = np.flatnonzero(site.is_source), np.flatnonzero(site.is_outlet)
    xy = site.xy[outlets]
    centres = xy[np.lexsort(xy.T[::-1])[:: COARSENING.outlets_per_group]]
    for _ in range(COARSENING.k_means_steps):
        _, group = np.unique(nearest(xy, centres, 1)[:, 0], return_inverse=True)
        centres = np.column_stack([np.bincount(group, axis) / np.bincount(group) for axis in xy.T])
    representatives = np.append(sources, np.unique(outlets[nearest(centres, xy, 1)[:, 0]]))
    group = len(sources) + nearest(site.xy, site.xy[representatives[len(sources) :]], 1)[:, 0]
    group[representatives] = np.arange(len(representatives))
    return representatives, group


def _grouped(site: Site, representatives: np.ndarray, group: np.ndarray, rules: Rules) -> Site:
    """Return the coarse site, which has only the representatives.

    Each draws its group's share of the peak flow, and needs the highest head that any member needs.
    """
    floor = np.full(len(representatives), -np.inf)
    np.maximum.at(floor, group[site.is_outlet], site.floor(rules.max_trench_depth)[site.is_outlet])
    return replace(
        site,
        ids=[site.ids[node] for node in representatives],
        xy=site.xy[representatives],
        ground=site.ground[representatives],
        demand=np.bincount(group, site.demand) * site.peak_flow / site.demand.sum(),
        min_pressure=np.maximum(floor - site.ground[representatives], 0),
        optional_count=0,
        loadings=ALL_OPEN,
        rotation=Rotation(),
    )


def _pairs_along(parent: np.ndarray, near: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return pairs of nodes near the two ends of each coarse pipe.

    Short cuts from a coarse node's grandparent count as pipes too, if the node supplies others.
    """
    forks = np.unique(parent)
    upper = np.append(parent, parent[parent[forks]])
    lower = np.append(np.arange(len(parent)), forks)
    choices = near.shape[1]
    return near[upper].repeat(choices, axis=1).ravel(), np.tile(near[lower], choices).ravel()
