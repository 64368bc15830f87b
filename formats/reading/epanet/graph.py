"""These functions find which nodes of a model its links connect."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from .model import Link, Model, ModelNode

Neighbours = dict[ModelNode, list[tuple[Link, ModelNode]]]


@dataclass(eq=False)
class Zone:
    """A part of the network that stays connected when the sources are taken out."""

    junctions: list[ModelNode]
    links: list[Link]
    sources: list[ModelNode]  # at which its links end


def neighbours_of(links: Iterable[Link]) -> Neighbours:
    """Return the links at each node, each with the node at its other end."""
    found = defaultdict(list)
    for link in links:
        found[link.start].append((link, link.end))
        found[link.end].append((link, link.start))
    return found


def spread_from(
    roots: Iterable[ModelNode],
    neighbours: Neighbours,
    may_pass: Callable[[Link, ModelNode], bool] = lambda link, onward: True,
) -> dict[ModelNode, ModelNode]:
    """Return the nodes that the roots reach, nearest first, each with the node before it."""
    before = {root: root for root in roots}
    order = list(before)
    for node in order:
        for link, onward in neighbours[node]:
            if onward not in before and may_pass(link, onward):
                before[onward] = node
                order.append(onward)
    return before


def zones_of(links: list[Link]) -> list[Zone]:
    """Divide the links into zones. A link between two sources is a zone of its own."""
    neighbours, zones = neighbours_of(links), []
    seen: set[Link] = set()
    for first in links:
        if first in seen:
            continue
        roots = (node for node in first.ends if not node.is_source)
        junctions = list(spread_from(roots, neighbours, lambda _, onward: not onward.is_source))
        own = dict.fromkeys([first, *(link for at in junctions for link, _ in neighbours[at])])
        sources = dict.fromkeys(node for link in own for node in link.ends if node.is_source)
        zones.append(Zone(junctions, list(own), list(sources)))
        seen.update(own)
    return zones


def zones_by_source(links: list[Link]) -> dict[ModelNode, list[Zone]]:
    """Return the zones that end at each source."""
    found = defaultdict(list)
    for zone in zones_of(links):
        for source in zone.sources:
            found[source].append(zone)
    return found


def remove_dead_ends(
    model: Model, links: list[Link], ends: list[ModelNode], is_bare: Callable[[ModelNode], bool]
) -> set[Link]:
    """Remove the junctions with no flow that lead only to `ends`, and return their links."""
    neighbours, waiting = neighbours_of(links), list(ends)
    removed: set[Link] = set()
    for node in waiting:
        onward = {link: other for link, other in neighbours[node] if link not in removed}
        if len(set(onward.values())) <= 1 and is_bare(node) and node.id in model.nodes:
            del model.nodes[node.id]
            removed.update(onward)
            waiting += onward.values()
    return removed
