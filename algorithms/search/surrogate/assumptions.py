"""What the search takes for granted about pumps and valves, which only the sizing settles."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...ground.neighbours import nearest
from ...model.links import Links
from ...model.rules import Rules
from ...model.site import Site
from ...model.variants import with_pumps
from ...routing.pairs import pass_levels
from ...sizing import Sizing
from ...sizing.pumps import capped, class_limited_heads, min_heads
from ..parameters import SURROGATE


@dataclass(frozen=True)
class Assumptions:
    """A ladder of heads for each pump to choose from, and a static level for each node: its *zone*.

    A link bears the level of its upstream node, or has a valve if it leads into a lower zone.
    """

    head_grid: np.ndarray  # as (rungs, sources), rising
    xy: np.ndarray
    zones: np.ndarray

    @classmethod
    def first(cls, site: Site, links: Links, rules: Rules) -> Assumptions:
        """Before any tree has been sized."""
        head_grid, static = np.zeros((SURROGATE.head_steps, len(site.sources))), site.static_levels
        if site.is_pumped:
            head_grid = _within_limits(site, _first_head_grid(site, links, rules))
            static = np.array(
                [s.static_at(h) for s, h in zip(site.sources, head_grid[SURROGATE.head_steps // 3])]
            )
        # Which source will feed a node is not known yet, so it bears the highest.
        zones = np.append(static, np.full(len(site) - len(static), static.max()))
        return cls(head_grid, site.xy, _below_given_valves(links, zones))

    def around(self, sizing: Sizing, rules: Rules) -> Assumptions:
        """With the heads and the zones of a sized tree."""
        tree, site, heads = (
            sizing.tree_with_valves,
            sizing.tree_with_valves.site,
            sizing.highest_pump_heads,
        )
        used, head_grid = np.isin(np.arange(len(heads)), tree.links.start), self.head_grid
        if site.is_pumped:
            least = min_heads(tree, rules)
            shares = np.geomspace(*SURROGATE.later_friction_factors, SURROGATE.head_steps)[:, None]
            near = least + np.maximum(heads - least, 0.5) * shares
            # Where a class has stopped the head from rising, the search may not take it higher.
            borne = class_limited_heads(sizing, rules)
            near = np.minimum(near, np.where(heads > borne - 0.05, heads, np.inf))
            near = _within_limits(capped(tree, rules).site, near)
            near[-1] = np.maximum(near[-1], heads)
            head_grid = np.where(used, near, head_grid)
            tree = replace(
                tree, site=with_pumps(site, class_design_head=np.where(used, heads, head_grid[2]))
            )
        known = np.append(np.arange(len(heads)), tree.links.end)
        known = known[known < len(sizing.tree.site)]
        return Assumptions(head_grid, site.xy[known], tree.static_levels[known])

    def banded(self, site: Site, links: Links, rules: Rules) -> Iterator[Assumptions]:
        """With zones that follow the contours, in a few ways that suit the classes."""
        sources = self.zones_of(site)[site.is_source]
        borne = rules.max_statics
        borne = np.unique(
            np.minimum(borne - site.depth(rules.burial_depth), site.valves.kept_pressure)
        )
        floor, seen = site.floor(rules.max_trench_depth), set()
        for first in borne:
            for later in borne[: SURROGATE.zone_classes]:
                for spare in SURROGATE.zone_spare_shares:
                    zones = _bands(site, floor, sources.max(), first, later, spare)
                    zones[site.is_source] = sources
                    if zones.tobytes() not in seen:
                        seen.add(zones.tobytes())
                        yield Assumptions(
                            self.head_grid, site.xy, _below_given_valves(links, zones)
                        )

    def zones_of(self, site: Site) -> np.ndarray:
        """A node that it does not know is in the zone of the nearest one."""
        if site.xy is self.xy:
            return self.zones
        if np.ptp(self.zones) == 0:
            return np.full(len(site), self.zones[0])
        return self.zones[nearest(site.xy, self.xy, 1)[:, 0]]

    def with_valves(self, site: Site, links: Links) -> tuple[Links, np.ndarray]:
        """The links with the valves that their zones ask for, and the level that each bears."""
        zones, valves = self.zones_of(site), site.valves
        above, below = zones[links.start], zones[links.end]
        if valves.are_placed:
            steps_down = (above > below + SURROGATE.same_zone_m) & np.isinf(links.valve_level)
            level = np.minimum(below, site.ground[links.start]) if valves.are_tanks else below
            # Against cavitation a valve stands low on its link, or else there are two.
            cavitates = above > valves.highest_inlet(level, links.lowest)
            cost = (valves.cost or 0) * steps_down * (1 + cavitates)
            valve_level = np.where(steps_down, level, links.valve_level)
            links = replace(links, valve_level=valve_level, fixed_cost=links.fixed_cost + cost)
        return links, np.minimum(above, links.valve_level)


def _first_head_grid(site: Site, links: Links, rules: Rules) -> np.ndarray:
    levels, distances = pass_levels(site, links, rules), site.distances_to_sources()
    home = np.where(site.is_outlet, distances.argmin(axis=0), -1)
    head_grid = np.empty((SURROGATE.head_steps, len(site.sources)))
    for row, source in enumerate(site.sources):
        own = home == row if (home == row).any() else site.is_outlet
        spare = np.geomspace(*SURROGATE.first_gradients, SURROGATE.head_steps) * max(
            distances[row, own].max(), 100
        )
        head_grid[:, row] = max(levels[own].max() - source.level, -spare[0]) + spare
        # The top rung clears every link, so that any tree has a price.
        highest = max(levels[site.is_outlet].max(), links.crests.level.max(initial=-np.inf))
        head_grid[-1, row] = max(highest - source.level, 0) + spare[-1]
    return head_grid


def _within_limits(site: Site, heads: np.ndarray) -> np.ndarray:
    pumps = [source.pump for source in site.sources]
    return heads.clip([pump.min_head for pump in pumps], [pump.max_head for pump in pumps])


def _bands(
    site: Site, floor: np.ndarray, level: float, first: float, later: float, spare: float
) -> np.ndarray:
    """From the top down, each takes the nodes that its class bears."""
    zones, borne = np.full(len(site), level), first
    waiting = ~site.is_source & (level - site.ground > borne)
    while waiting.any():
        highest = np.flatnonzero(waiting)[floor[waiting].argmax()]
        room = max(site.ground[highest] + later - floor[highest], 0)
        zones[waiting] = level = min(level, floor[highest] + spare * room)
        waiting &= (level - site.ground > later) & (np.arange(len(site)) != highest)
    return zones


def _below_given_valves(links: Links, zones: np.ndarray) -> np.ndarray:
    """Along the drawn lines, a valve's level holds for all behind it."""
    if np.isinf(links.valve_level).all():
        return zones
    drawn = links.take((links.line >= 0) & (np.bincount(links.end)[links.end] == 1))
    while True:
        before, zones = zones, zones.copy()
        np.minimum.at(zones, drawn.end, np.minimum(zones[drawn.start], drawn.valve_level))
        if (zones == before).all():
            return zones
