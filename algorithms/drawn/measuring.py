"""Measure drawn routes over the ground, in the same way as the routes of a design."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..ground.geometry import corners, plan_length
from ..model.links import Links, lay_links
from ..model.profiles import STRAIGHT_WITHIN_M, survey
from ..model.rules import Rules
from ..model.site import Site
from ..support.errors import InputError
from ..support.messages import listing, tr
from ..support.progress import Progress

# A surveyed length gets a warning if it differs from the map's by more than both of these.
FAR_SHARE, FAR_M = 0.2, 5.0
# The ground is sampled at other points once a route is cut, which changes its length a little. So a
# pipe of an earlier result keeps its stated length if the map's is this close to it.
SAME_LENGTH_M = 0.05


class Routes(NamedTuple):
    """The routes to measure. Each runs downstream, and comes after the one that supplies it."""

    start: np.ndarray
    end: np.ndarray
    bends: list[np.ndarray]
    line: np.ndarray  # the index of the drawn line that it follows
    share: np.ndarray  # its share of that line's length
    valve_level: np.ndarray  # infinite where there is no valve at its top


def measured(
    site: Site, rules: Rules, routes: Routes, progress: Progress, may_branch: bool
) -> tuple[Site, Links]:
    """Return the site with the levels of its reducers, and a link for each route.

    With `may_branch`, the search may put a tee at any node, so the nodes keep their ground level.
    """
    site, on_map = over_reducers(site, routes, _reducers(site, routes, may_branch))
    surveyed = np.array([site.lines[line].length or np.nan for line in routes.line]) * routes.share
    stated = np.array([site.lines[line].stated_length for line in routes.line]) * routes.share
    _check_lengths(site, routes, surveyed, stated, on_map, progress)
    on_map = np.where(np.abs(stated - on_map) < SAME_LENGTH_M, stated, on_map)
    length = np.where(np.isnan(surveyed), on_map, surveyed)
    links = lay_links(
        site,
        rules,
        routes.start,
        routes.end,
        bends=routes.bends,
        length=length,
        valve_level=routes.valve_level,
    )
    if links.unknown.any():
        text = tr("These lines leave the DEM or cross a large void in it: {names}. Fill the void.")
        raise InputError(text.format(names=_names(site, routes.line[links.unknown])))
    return site, replace(links, line=routes.line)


def _reducers(site: Site, routes: Routes, may_branch: bool) -> np.ndarray:
    """Mark the optional nodes at which one route only continues into another.

    Both routes must be existing or both new, and no branch may start there later, unless the DEM
    has no level at the node.
    """
    is_old = np.array([site.lines[line].existing for line in routes.line])
    leaving, arriving = (np.bincount(at, minlength=len(site)) for at in (routes.start, routes.end))
    old = np.bincount(np.append(routes.start[is_old], routes.end[is_old]), minlength=len(site))
    is_reducer = (leaving == 1) & (arriving == 1)
    is_reducer &= np.isnan(site.ground) | ((old != 1) & (not may_branch))
    is_reducer[: site.required_count] = False
    return is_reducer


def runs_through(is_joint: np.ndarray, start: np.ndarray, end: np.ndarray) -> list[list[int]]:
    """Return the runs: the chains of routes that follow one another through the marked nodes.

    Each route must come after the one that supplies it. It is in exactly one run, also if it ends
    at the same node as another, as a twin does or a line that closes a loop.
    """
    runs: list[list[int]] = []
    into: dict[int, list[int]] = {}
    for route, (top, foot) in enumerate(zip(start.tolist(), end.tolist())):
        if not is_joint[top]:
            runs.append([])
        into[foot] = into[top] if is_joint[top] else runs[-1]
        into[foot].append(route)
    return runs


def over_reducers(
    site: Site, routes: Routes | Links, is_reducer: np.ndarray
) -> tuple[Site, np.ndarray]:
    """Return the site with its reducers' levels, and each route's length over the ground.

    The routes on both sides of a reducer are measured as one, as the pipe was before it was split.
    """
    in_void = np.isnan(site.ground) & ~is_reducer
    if in_void.any():
        text = tr("Lines meet where the DEM has no data, at {places}. Fill the void, or move them.")
        raise InputError(text.format(places=listing(list(map(site.place, site.xy[in_void])))))

    runs = runs_through(is_reducer, routes.start, routes.end)
    lines = list(map(site.line, routes.start, list(routes.bends), routes.end))
    bends = [np.vstack([lines[route][1:] for route in run])[:-1] for run in runs]
    firsts = routes.start[[run[0] for run in runs]]
    profiles = survey(site, firsts, routes.end[[run[-1] for run in runs]], bends)

    ground, length = site.ground.copy(), np.empty(len(lines))
    for index, run in enumerate(runs):
        profile = profiles[index]
        along = np.append(0, np.cumsum(np.hypot(*np.diff(profile.xy, axis=0).T)))
        stops = np.cumsum([plan_length(lines[route]) for route in run])
        # A reducer adds no station: it lies on the straight line between those on either side.
        read = np.abs(along[:, None] - stops[:-1]).min(axis=1, initial=1) > 1e-9
        if len(run) > 1:
            read |= corners(profile.xy, STRAIGHT_WITHIN_M)
        length[run] = np.diff(np.interp(stops, along[read], profile.distance[read]), prepend=0)
        ground[routes.end[run[:-1]]] = np.interp(stops[:-1], along[read], profile.ground[read])
    return replace(site, ground=ground), length


def _check_lengths(
    site: Site,
    routes: Routes,
    surveyed: np.ndarray,
    stated: np.ndarray,
    on_map: np.ndarray,
    progress: Progress,
) -> None:
    """Refuse a length that neither the levels nor the map allow, and warn of one that is odd.

    A length that an EPANET model or an earlier result `stated` is in metres, so it is accepted.
    """

    def described(marked: np.ndarray, against: np.ndarray) -> str:
        text = tr("{name} ({surveyed:,.1f length} against {other:,.1f length})")
        return listing(
            [
                text.format(name=site.lines[line].name, surveyed=own, other=other)
                for line, own, other in zip(routes.line[marked], surveyed[marked], against[marked])
            ]
        )

    drop = np.abs(site.ground[routes.start] - site.ground[routes.end])
    short = surveyed < drop - 0.01
    far = np.abs(surveyed - on_map) > np.maximum(FAR_SHARE * on_map, FAR_M)
    impossible = short & far & ~np.isclose(surveyed, stated, atol=1e-3)
    if impossible.any():
        text = tr(
            "These lines are said to be shorter than the difference in level between their ends: "
            "{names}. Check the levels, and check that the lengths are in metres. Or empty those "
            "cells of LENGTH_FIELD."
        )
        raise InputError(text.format(names=described(impossible, drop)))
    if short.any():
        text = tr(
            "These lengths are used, but are shorter than the difference in level between the ends "
            "of their line: {names}. A real pipe is longer, so check them before you order."
        )
        progress.warn(text.format(names=described(short, drop)))
    far &= ~short
    if far.any():
        text = tr("These surveyed lengths are used, but are far from the map's: {names}.")
        progress.warn(text.format(names=described(far, on_map)))


def _names(site: Site, lines: np.ndarray) -> str:
    return listing(sorted({site.lines[line].name for line in lines}))
