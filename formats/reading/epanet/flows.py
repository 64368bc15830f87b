"""The flows of the links that lie in no loop follow from the demands alone, and are found here."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .model import PIPE, PUMP, Link, ModelNode
from .timing.loadings import Loadings


@dataclass(eq=False)
class LinkGroup:
    """The connection between two nodes: one link, or several parallel pipes or pumps."""

    links: list[Link]
    # The flow in each loading is in m³/h, and is positive from the first link's start to its end.
    # It is None in a loop.
    flows: np.ndarray | None = None

    @property
    def first(self) -> Link:
        return self.links[0]

    @property
    def name(self) -> str:
        return "+".join(link.id for link in self.links)

    @property
    def peak(self) -> float:
        return 0.0 if self.flows is None else float(np.abs(self.flows).max())

    @property
    def runs_backwards(self) -> bool:
        return self.flows is not None and bool(self.flows.min() < 0)


def parallel_groups(links: Iterable[Link]) -> list[LinkGroup]:
    """Group parallel pipes, and parallel pumps. Every other link is a group of its own."""
    groups: dict[object, list[Link]] = {}
    for link in links:
        key: object = link
        if link.kind == PIPE and not link.is_check_valve:
            key = frozenset((link.start, link.end))
        elif link.kind == PUMP:
            key = link.start, link.end
        groups.setdefault(key, []).append(link)
    return list(map(LinkGroup, groups.values()))


def find_flows(
    sources: Sequence[ModelNode], groups: Sequence[LinkGroup], loadings: Loadings
) -> None:
    """Set the flows of the links that lie in no loop. They are zero where no source supplies.

    A path from one source to another counts as a loop.
    """
    touching: dict[ModelNode, list[tuple[LinkGroup, ModelNode]]] = {}
    for group in groups:
        start, end = group.first.start, group.first.end
        touching.setdefault(start, []).append((group, end))
        touching.setdefault(end, []).append((group, start))

    order, depth = list(sources), dict.fromkeys(sources, 0)
    parent: dict[ModelNode, tuple[LinkGroup, ModelNode]] = {}
    for node in order:
        for group, other in touching.get(node, []):
            if other not in depth:
                depth[other], parent[other] = depth[node] + 1, (group, node)
                order.append(other)

    # For each link that closes a loop, walk up the tree from both its ends until the paths meet.
    # `top` marks the nodes on such paths, and lets later walks skip them.
    top: dict[ModelNode, ModelNode] = {}

    def above_loops(node: ModelNode) -> ModelNode:
        while node in top:
            top[node] = top.get(top[node], top[node])
            node = top[node]
        return node

    in_tree = {group for group, _ in parent.values()}
    for group in groups:
        if group not in in_tree and group.first.start in depth:
            ends = [group.first.start, group.first.end]
            while True:
                high, low = sorted(map(above_loops, ends), key=depth.__getitem__)
                if high is low or not depth[low]:
                    break
                top[low] = parent[low][1]
                ends = [high, low]

    nothing = np.zeros(len(loadings.periods))
    below = {node: loadings.drawn.get(node, nothing) for node in order}
    for node in reversed(order[len(sources) :]):
        group, upstream = parent[node]
        below[upstream] = below[upstream] + below[node]
        if node not in top:
            group.flows = below[node] if group.first.end is node else -below[node]
    for group in groups:
        if group.first.start not in depth:
            group.flows = nothing
