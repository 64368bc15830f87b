"""Pump stations are found here: the pumps at a source, with their suction and delivery pipes."""

from __future__ import annotations

import itertools
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..graph import Neighbours, neighbours_of, spread_from, zones_of
from ..model import PUMP, Link, ModelNode
from ..timing.loadings import Loadings

# A group of more links than this is a network, not part of a station, even with no outlet.
MOST_LINKS = 200


@dataclass(eq=False)
class Delivery:
    """The node at which the water of some pumps enters the network."""

    node: ModelNode
    pumps: list[Link]
    flows: np.ndarray | None  # in each loading; unknown if other sources share them


@dataclass(eq=False)
class Station:
    """The pumps that draw from one source, with the links that connect them."""

    water: ModelNode  # the source that it draws from
    links: list[Link]  # all that lie between the water and the deliveries
    deliveries: list[Delivery]


def find_stations(links: list[Link], loadings: Loadings) -> list[Station]:
    """Find the pumps that draw from one source, directly or through junctions that draw nothing."""
    pumps = [link for link in links if link.kind == PUMP and not link.is_in_source]
    if not pumps:
        return []
    water_at = {pump.start: pump.start for pump in pumps if pump.start.is_source}
    inlets, outlets = ({pump.ends[side] for pump in pumps} for side in (0, 1))
    inner: dict[ModelNode, list[Link]] = defaultdict(list)  # by the source
    for zone in zones_of([link for link in links if link.kind != PUMP]):
        is_suction = not inlets.isdisjoint(zone.junctions) and outlets.isdisjoint(zone.junctions)
        is_plain = len(zone.links) <= MOST_LINKS and all(map(loadings.is_bare, zone.junctions))
        if is_suction and is_plain and len(zone.sources) == 1:
            water_at.update(dict.fromkeys(zone.junctions, zone.sources[0]))
            inner[zone.sources[0]] += zone.links
    pumps = [pump for pump in pumps if pump.start in water_at and not pump.end.is_source]

    taken = {*pumps, *itertools.chain(*inner.values())}
    network = neighbours_of(link for link in links if link not in taken)
    deliveries = []
    for group, served in _by_network(pumps, network):
        waters = {water_at[pump.start] for pump in group}
        is_alone = len(waters) == 1 and not any(node.is_source for node in served)
        header = _header(group, served, network, loadings) if is_alone else None
        for pump in group:
            inner[water_at[pump.start]].append(pump)
        if header:
            flows = np.sum([loadings.drawn[node] for node in served], axis=0)
            deliveries.append(Delivery(header[0], group, flows))
            inner[waters.pop()] += header[1]
            continue
        apart = defaultdict(list)
        for pump in group:
            apart[water_at[pump.start], pump.end].append(pump)
        deliveries += [Delivery(end, own, None) for (_, end), own in apart.items()]

    stations = []
    for water, own in inner.items():
        for zone in zones_of(own):
            found = [delivery for delivery in deliveries if delivery.pumps[0] in zone.links]
            stations += [Station(water, zone.links, found)] if found else []
    return stations


def _by_network(pumps: list[Link], network: Neighbours) -> list[tuple[list[Link], list[ModelNode]]]:
    """Group the pumps that deliver into the same pipes, with the nodes there up to any source."""

    def leaves_junction(link: Link, onward: ModelNode) -> bool:
        return not (link.start if onward is link.end else link.end).is_source

    groups = []
    while pumps:
        served = spread_from([pumps[0].end], network, leaves_junction)
        groups.append(([pump for pump in pumps if pump.end in served], list(served)))
        pumps = [pump for pump in pumps if pump.end not in served]
    return groups


def _header(
    pumps: list[Link], served: list[ModelNode], network: Neighbours, loadings: Loadings
) -> tuple[ModelNode, list[Link]] | None:
    """Find the first node that all the pumps' water passes, and the links that lead to it.

    Return None if water is drawn before any such node.
    """

    def is_before_header(link: Link, onward: ModelNode) -> bool:
        return onward is not header

    for header in served[:MOST_LINKS]:
        ends = (pump.end for pump in pumps if pump.end is not header)
        before = spread_from(ends, network, is_before_header)
        links = dict.fromkeys(link for node in before for link, _ in network[node])
        if len(links) <= MOST_LINKS and all(map(loadings.is_bare, before)):
            return header, list(links)
    return None
