"""Find the nodes and the pipes that two designs have in common.

A function that matches returns, for each item of its first set, the index of its counterpart in the
second set, or -1. No two nodes, and no two pipes, have the same counterpart.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..ground.geometry import Segments
from ..ground.neighbours import nearest
from ..model.links import Links
from ..model.network import Network, Pipe
from ..model.site import Site

# Points this near to each other are at the same place. Files and projections round coordinates.
SAME_PLACE_M = 0.05


def same_places(points: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Match (n, 2) points to those at the same place."""
    # Most points are equal to the last bit, and a dictionary finds those fastest.
    row_at = {place: row for row, place in enumerate(map(tuple, among.tolist()))}
    found = np.array([row_at.pop(place, -1) for place in map(tuple, points.tolist())], np.intp)
    left, is_left = np.array([*row_at.values(), -1]), found < 0
    found[is_left] = left[_mutual_nearest(points[is_left], among[left[:-1]], SAME_PLACE_M)]
    return found


def _mutual_nearest(points: np.ndarray, among: np.ndarray, within: float = np.inf) -> np.ndarray:
    """Match points to those that are `within` a distance, if each is the other's nearest."""
    if not (len(points) and len(among)):
        return np.full(len(points), -1)
    there = nearest(points, among, 1)[:, 0]
    is_near = np.hypot(*(among[there] - points).T) <= within
    if is_near.any():
        is_near[is_near] = nearest(among[there[is_near]], points, 1)[:, 0] == np.flatnonzero(
            is_near
        )
    return np.where(is_near, there, -1)


def is_same_route(one: np.ndarray, other: np.ndarray) -> bool:
    """Tell whether two polylines with the same ends and direction run together all the way."""
    if len(one) == len(other) and np.abs(one - other).max() <= SAME_PLACE_M:
        return True
    return all(
        len(Segments.of([line]).near(points, SAME_PLACE_M)[0]) == len(points)
        for line, points in ((one, other), (other, one))
    )


class RouteIndex:
    """Some routes between `places`, in which the route of a link can be looked up."""

    def __init__(
        self, places: np.ndarray, start: np.ndarray, end: np.ndarray, lines: Sequence[np.ndarray]
    ) -> None:
        self.places, self.start, self.end, self.lines = places, start, end, lines
        # A twin has the route of the existing pipe before it, and takes its place here.
        self._route_into = np.full(len(places) + 1, -1)
        np.maximum.at(self._route_into, end, np.arange(len(end)))

    @classmethod
    def of(cls, network: Network, pipes: Sequence[Pipe]) -> RouteIndex:
        """Index the routes of some pipes of a network, in their order."""
        start, end = np.array([[pipe.upstream, pipe.downstream] for pipe in pipes]).T
        places = np.array([node.xy for node in network.nodes])
        return cls(places, start, end, [pipe.plan for pipe in pipes])

    def find(self, site: Site, links: Links) -> tuple[np.ndarray, np.ndarray]:
        """Return the route that each link follows or -1, and whether it runs the same way."""
        place = same_places(site.xy, self.places)
        found = self.between(place[links.start], place[links.end])
        is_forward = (found >= 0) & (self.end[found] == place[links.end])
        for link in np.flatnonzero(found >= 0).tolist():
            route, bends = self.lines[found[link]], links.bends[link]
            if len(bends) or len(route) > 2:
                line = site.line(links.start[link], bends, links.end[link])
                if not is_same_route(line if is_forward[link] else line[::-1], route):
                    found[link], is_forward[link] = -1, False
        return found, is_forward

    def between(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """Return the route that joins each pair of places, or -1. A place of -1 has no route."""
        found = np.full(len(one), -1)
        for upper, lower in (one, other), (other, one):
            route = self._route_into[lower]
            found = np.where((route >= 0) & (self.start[route] == upper), route, found)
        return found


def matched_given_nodes(previous: Site, site: Site) -> np.ndarray:
    """Match the previous sources and outlets to those of `site`, by name or else by place."""
    found = []
    for old, new in (previous.is_source, site.is_source), (previous.is_outlet, site.is_outlet):
        before, now = np.flatnonzero(old), np.flatnonzero(new)
        names = [previous.ids[node] for node in before], [site.ids[node] for node in now]
        found.append(np.append(now, -1)[_matched(*names, previous.xy[old], site.xy[new])])
    return np.concatenate(found)


def _matched(
    old_names: list[str], names: list[str], old_xy: np.ndarray, xy: np.ndarray
) -> np.ndarray:
    """Match previous points to present ones, by the first of these signs that applies.

    1. The place is the same, and the name is an old one. Names that are row numbers pass from one
       outlet to the next when a row is deleted, and that moves no outlet.
    2. The name is the same.
    3. Each is the other's nearest.
    """
    row_of, known = {name: row for row, name in enumerate(names)}, set(old_names)
    in_place = same_places(old_xy, xy)
    has_old_name = np.array([*(name in known for name in names), False])[in_place]
    by_name = np.array([row_of.get(name, -1) for name in old_names], dtype=np.intp)
    found = np.where(has_old_name, in_place, -1)
    for proposed in by_name, _mutual_nearest(old_xy, xy):
        found = np.where((found < 0) & ~np.isin(proposed, found), proposed, found)
    return found


def matched_nodes(previous: Network, network: Network) -> np.ndarray:
    """Match the previous nodes. Those that the design added are matched by place alone."""
    old, new = previous.site.required_count, network.site.required_count
    old_xy, xy = (np.array([node.xy for node in one.nodes]) for one in (previous, network))
    added = same_places(old_xy[old:], xy[new:])
    given = matched_given_nodes(previous.site, network.site)
    return np.append(given, np.where(added < 0, -1, added + new))


def matched_pipes(previous: Network, network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Match the previous pipes, and return a mask of those that keep their route too.

    A pipe's counterpart is the pipe on the same route, or else the pipe between the same two nodes.
    """
    old_xy, xy = (np.array([node.xy for node in one.nodes]) for one in (previous, network))
    between = {
        (frozenset((pipe.upstream, pipe.downstream)), pipe.is_twin): index
        for index, pipe in enumerate(network.pipes)
    }
    found, node = np.full(len(previous.pipes), -1), same_places(old_xy, xy).tolist()
    for index, old in enumerate(previous.pipes):
        key = frozenset((node[old.upstream], node[old.downstream])), old.is_twin
        if key in between:
            new = network.pipes[between[key]]
            way = 1 if new.upstream == node[old.upstream] else -1
            if is_same_route(old.plan, new.plan[::way]):
                found[index] = between.pop(key)

    keeps_route, node = found >= 0, matched_nodes(previous, network).tolist()
    for index in np.flatnonzero(~keeps_route).tolist():
        old = previous.pipes[index]
        key = frozenset((node[old.upstream], node[old.downstream])), old.is_twin
        found[index] = between.pop(key, -1)
    return found, keeps_route
