"""The router whose links avoid obstacles and hills, and follow corridors."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..ground.areas import valid_area
from ..model.links import Links, lay_links
from ..model.rules import Rules
from ..model.site import Site
from ..support.errors import InputError
from ..support.messages import listing, tr
from ..support.progress import Progress
from .barriers import Barriers
from .corridors import Corridors
from .graph import Route, RouteGraph
from .hills import hills
from .router import Router


class MapRouter(Router):
    """A router that finds shortest paths on the field map.

    A pair of nodes may get several links: for a cheap and for an expensive pipe, and round hills.
    Creating the router raises an `InputError` if the obstacles make a node unreachable.
    """

    def __init__(self, site: Site, rules: Rules, progress: Progress) -> None:
        super().__init__(rules)
        field_map = site.field_map
        obstacles = valid_area(field_map.obstacles)
        self.barriers = Barriers(obstacles, field_map.clearance, field_map.bounds)
        _check_access(site, self.barriers, Barriers(obstacles) if field_map.clearance else None)

        corridors = Corridors.none()
        self._off_weights = [1.0]
        if len(field_map.mended):
            corridors = Corridors.of(field_map.mended, site.xy)
            self.off_corridor_cost = field_map.off_corridor_cost
            # An expensive main gains more from a short cut off the corridors than a cheap lateral
            # does, so routes are found for both prices.
            flows = site.demand[site.is_outlet].mean(), site.demand.sum() / 2
            prices = sorted({rules.typical_price(flow) for flow in flows})
            self._off_weights = [1 + self.off_corridor_cost / price for price in prices]
        self.tee_places = np.unique(corridors.feet, axis=0)

        self._graph = RouteGraph(self.barriers, corridors, progress)
        self._hill_graphs = []
        if field_map.around_hills and site.terrain is not None:
            for high_ground in hills(site, site.terrain, rules):
                barriers = Barriers(high_ground.union(self.barriers.area), 0, field_map.bounds)
                self._hill_graphs.append(RouteGraph(barriers, corridors, progress))

    def links(self, site: Site, one: np.ndarray, other: np.ndarray, progress: Progress) -> Links:
        first, second = np.unique(np.sort([one, other], axis=0)[:, one != other], axis=1)
        distinct = {(r.pair, r.bends.tobytes()): r for r in self._routes(site, first, second)}
        routes = sorted(distinct.values(), key=lambda route: route.pair)
        pair = np.array([route.pair for route in routes], dtype=np.intp)
        start, end = np.append(first[pair], second[pair]), np.append(second[pair], first[pair])
        bends = [route.bends for route in routes] + [route.bends[::-1] for route in routes]
        fixed_cost = np.tile([route.off_corridor for route in routes], 2) * self.off_corridor_cost
        links = lay_links(
            site, self.rules, start, end, bends=bends, fixed_cost=fixed_cost, progress=progress
        )
        return links.take(~site.is_source[end])

    def is_free(self, points: np.ndarray) -> np.ndarray:
        return ~self.barriers.contains(points)

    def _routes(self, site: Site, start: np.ndarray, end: np.ndarray) -> Iterator[Route]:
        """Yield the shortest routes, and then detours for those that cross high ground."""
        direct = {}
        for weight in self._off_weights[::-1]:
            for route in self._graph.routes(site.xy, start, end, weight):
                direct[route.pair] = site.line(start[route.pair], route.bends, end[route.pair])
                yield route

        for graph in self._hill_graphs:
            low = ~graph.barriers.contains(site.xy)
            between_low = (pair for pair in direct if low[start[pair]] and low[end[pair]])
            blocked = [pair for pair in between_low if not graph.barriers.is_clear(direct[pair])]
            for route in graph.routes(site.xy, start[blocked], end[blocked], self._off_weights[0]):
                yield route._replace(pair=blocked[route.pair])


def _check_access(site: Site, barriers: Barriers, without_clearance: Barriers | None) -> None:
    """Raise an error that names the nodes which lie in, too near or enclosed by obstacles."""
    too_close = barriers.contains(site.xy)
    inside = too_close if without_clearance is None else without_clearance.contains(site.xy)
    enclosed = np.all([barriers.cut_off(site.xy, xy) for xy in site.xy[site.is_source]], axis=0)
    enclosed &= ~too_close & ~too_close[site.is_source].any()
    cut_off = tr("Walled off from the source by obstacles: {names}. Leave a gap for the pipe.")
    problems = {
        tr("Inside an obstacle: {names}. Move them out, or redraw the obstacle."): inside,
        tr(
            "Nearer to an obstacle than the clearance: {names}. Move them, or reduce the clearance."
        ): (too_close & ~inside),
        cut_off: enclosed,
    }
    messages = [
        text.format(names=listing([site.name(node) for node in np.flatnonzero(nodes)]))
        for text, nodes in problems.items()
        if nodes.any()
    ]
    if messages:
        raise InputError(" ".join(messages))
