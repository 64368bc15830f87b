"""A tank that another source fills becomes both a source and an outlet.

It is the source of the pipes that it supplies, and the outlet of its feed: the links that fill it.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from .....algorithms.support.messages import tr
from .....algorithms.support.progress import Progress
from ..graph import Zone, neighbours_of, remove_dead_ends, spread_from, zones_by_source
from ..model import JUNCTION, PUMP, TANK, Link, Model, ModelNode, fresh_name
from ..remarks import warn_of
from ..timing.loadings import Loadings


def with_tank_inlets(
    model: Model, links: list[Link], loadings: Loadings, progress: Progress
) -> list[Link]:
    """End each feed at a new junction that draws what its tank gives. Return the links left."""
    zones_at = zones_by_source(links)
    feeds = find_feeds(model, links, loadings, zones_at)
    inlets: dict[Zone, list[ModelNode]] = defaultdict(list)
    idle: dict[ModelNode, str] = {}
    several = []
    for tank, own in feeds.items():
        served = [zone for zone in zones_at[tank] if zone not in own]
        outflow = loadings.demands.total([node for zone in served for node in zone.junctions])
        outflow += sum(loadings.demand(inlet) for zone in served for inlet in inlets[zone])
        peak = max(outflow.max(), _sum_in_loadings(served, loadings))
        for zone in own:
            flow = max(peak, _flow_while_open(tank, zone, outflow, loadings))
            inlet = _add_inlet(model, tank, zone)
            loadings.drawn[inlet] = np.full(len(loadings.periods), flow)
            inlets[zone].append(inlet)
            if not flow:
                idle[inlet] = tank.id
        several += [tank.id] * (len(own) > 1)

    left_out = {link for link in links if not idle.keys().isdisjoint(link.ends)}
    loose = [node for link in links if link in left_out for node in link.ends]
    left_out |= remove_dead_ends(
        model, [link for link in links if link not in left_out], loose, loadings.is_bare
    )
    warn_of(
        {
            tr(
                "Other sources fill some tanks. Each feed (the pipes that fill a tank) ends at a "
                "new outlet, which draws the largest flow that its tank gives, as a float valve "
                "would: {names}. The heads along a feed are for this flow, and differ from the "
                "model's. If a tank stores water for the peak, you may lower that demand. Use "
                "these layers with irritree:size only."
            ): (node.id for node in model.junctions if node.fills),
            tr(
                "These tanks have several feeds, and each feed is sized for the whole flow of its "
                "tank: {names}."
            ): (several),
            tr(
                "These tanks and reservoirs receive water but give none, so the flow of the pipes "
                "that fill them is unknown: {names}."
            ): idle.values(),
            tr(
                "These links only fill them, and are NOT in the lines or in any bill: {names}. To "
                "have them sized, replace each tank by a junction with a demand."
            ): (link.id for link in links if link in left_out),
            tr(
                "These tanks are filled through the same pipes that they supply, so they stay "
                "sources: {names}. OPEN_LOOPS may leave out a pipe that fills one. To have that "
                "pipe sized, give the tank an inlet pipe and an outlet pipe of its own."
            ): (
                tank.id
                for tank, zones in zones_at.items()
                if tank.kind == TANK and tank not in feeds and any(_fillers(tank, z) for z in zones)
            ),
        },
        progress,
    )
    return [link for link in links if link not in left_out]


def find_feeds(
    model: Model,
    links: list[Link],
    loadings: Loadings,
    zones_at: dict[ModelNode, list[Zone]] | None = None,
) -> dict[ModelNode, list[Zone]]:
    """Return the zones that only fill each tank. A tank comes before those that fill it."""
    if loadings.is_on_demand or not any(map(loadings.needs_pressure, model.junctions)):
        return {}
    zones_at = zones_at or zones_by_source(links)
    zones = set().union(*zones_at.values())
    with_outlets = {zone for zone in zones if not all(map(loadings.is_bare, zone.junctions))}

    def only_fills(zone: Zone, tank: ModelNode) -> bool:
        at_tank = (link for link in zone.links if tank in link.ends)
        is_one_way = all(link.is_one_way and link.end is tank for link in at_tank)
        return is_one_way or zone not in with_outlets

    # A reservoir has water of its own, so it may well share outlets with another source.
    fillers = {
        tank: {z: _fillers(tank, z) for z in zones if tank.kind == TANK or only_fills(z, tank)}
        for tank, zones in zones_at.items()
    }
    stage = _stages({tank: set().union(*by_zone.values()) for tank, by_zone in fillers.items()})
    feeds = {}
    drawing = set(with_outlets)  # and the feeds of the tanks that supply any
    for tank in reversed(stage):
        found = [z for z, own in fillers[tank].items() if any(stage[s] < stage[tank] for s in own)]
        own = [zone for zone in found if only_fills(zone, tank)]
        # A tank that has no other zone to supply floats on the network, and stays its source.
        if any(zone in drawing for zone in zones_at[tank] if zone not in (own or found)):
            own = own or found
            drawing.update(own)
        if own:
            feeds[tank] = own
    return feeds


def _fillers(tank: ModelNode, zone: Zone) -> set[ModelNode]:
    """Return the sources of a zone that are higher than the tank, or pump towards it."""
    if len(zone.sources) < 2:
        return set()
    neighbours = neighbours_of(zone.links)

    def upstream_of(nodes: list[ModelNode]) -> dict[ModelNode, ModelNode]:
        return spread_from(nodes, neighbours, is_upstream)

    def is_upstream(link: Link, onward: ModelNode) -> bool:
        behind = link.start if onward is link.end else link.end
        is_past_source = behind.is_source and behind is not tank
        return not (is_past_source or (link.is_one_way and onward is link.end))

    reached = upstream_of([tank])
    pumps = (link for link in zone.links if link.kind == PUMP and link.end in reached)
    lifted = upstream_of([pump.start for pump in pumps if is_upstream(pump, pump.start)])
    others = (source for source in zone.sources if source is not tank and source in reached)
    return {source for source in others if source.level > tank.level or source in lifted}


def _stages(fillers: dict[ModelNode, set[ModelNode]]) -> dict[ModelNode, int]:
    """Number the sources in the order of supply, so that each follows one that fills it."""
    stage = {source: 0 for source, own in fillers.items() if not own}
    while len(stage) < len(fillers):
        left = [source for source in fillers if source not in stage]
        # Where sources fill each other in a circle, the water starts at a reservoir, or at the top.
        first = max(left, key=lambda source: (source.kind != TANK, source.level))
        filled = [source for source in left if fillers[source] & stage.keys()] or [first]
        stage.update(dict.fromkeys(filled, max(stage.values(), default=0) + 1))
    return stage


def _sum_in_loadings(zones: list[Zone], loadings: Loadings) -> float:
    """Return the most that the junctions of these zones draw together in any loading."""
    rows = (loadings.drawn[node] for zone in zones for node in zone.junctions)
    return float(sum(rows, np.zeros(1)).max())


def _flow_while_open(tank: ModelNode, feed: Zone, outflow: np.ndarray, loadings: Loadings) -> float:
    """Return the flow at which a feed replaces the tank's outflow in the hours that it is open."""
    timeline, neighbours = loadings.timeline, neighbours_of(feed.links)
    fillers = _fillers(tank, feed)

    def is_open(closed: frozenset[Link]) -> bool:
        return tank in spread_from(fillers, neighbours, lambda link, _: link not in closed)

    seconds = (
        timeline.durations @ np.array(list(map(is_open, timeline.closed_sets)))[timeline.closed_set]
    )
    return float(outflow @ timeline.durations / seconds) if seconds else 0.0


def _add_inlet(model: Model, tank: ModelNode, feed: Zone) -> ModelNode:
    """Move the ends of a feed from its tank to a new junction on the same spot."""
    inlet = ModelNode(
        fresh_name(f"{tank.id}.in", model.nodes), JUNCTION, tank.elevation, xy=tank.xy
    )
    model.nodes[inlet.id] = inlet
    full = tank.level + tank.depths[1]
    is_pumped = any(link.kind == PUMP for link in feed.links)
    can_fill_up = is_pumped or any(source.level > full for source in _fillers(tank, feed))
    valves = (link for link in feed.links if link.works_as("PRV"))
    can_fill_up &= all(valve.end.elevation + valve.setting > full for valve in valves)
    inlet.fills, inlet.fill_head = tank.id, (full if can_fill_up else tank.level) - tank.elevation
    for link in feed.links:
        link.start, link.end = (inlet if node is tank else node for node in link.ends)
    feed.sources.remove(tank)
    return inlet
