"""The flows that follow from the demands alone: those of the links that lie in no loop."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .model import PIPE, PUMP, Link, ModelNode
from .timing.loadings import Loadings


@dataclass(eq=False)
class Reach:
    """A link, or several pipes or pumps side by side."""

    links: list[Link]
    # From the start of the first to its end, in each loading. Unknown in a loop.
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


def side_by_side(links: Iterable[Link]) -> list[Reach]:
    groups: dict[object, list[Link]] = {}
    for link in links:
        key: object = link
        if link.kind == PIPE and not link.is_check_valve:
            key = frozenset((link.start, link.end))
        elif link.kind == PUMP:
            key = link.start, link.end
        groups.setdefault(key, []).append(link)
    return list(map(Reach, groups.values()))


def find_flows(sources: Sequence[ModelNode], reaches: Sequence[Reach], loadings: Loadings) -> None:
    """Fill in the flows that are known. Where no source reaches, they are zero.

    A way from one source to another counts as a loop.
    """
    touching: dict[ModelNode, list[tuple[Reach, ModelNode]]] = {}
    for reach in reaches:
        start, end = reach.first.start, reach.first.end
        touching.setdefault(start, []).append((reach, end))
        touching.setdefault(end, []).append((reach, start))

    order, depth = list(sources), dict.fromkeys(sources, 0)
    feeder: dict[ModelNode, tuple[Reach, ModelNode]] = {}
    for node in order:
        for reach, other in touching.get(node, []):
            if other not in depth:
                depth[other], feeder[other] = depth[node] + 1, (reach, node)
                order.append(other)

    # Each link that closes a loop climbs from both ends until they meet. `top` skips the part of
    # the way that an earlier loop has climbed.
    top: dict[ModelNode, ModelNode] = {}

    def above_loops(node: ModelNode) -> ModelNode:
        while node in top:
            top[node] = top.get(top[node], top[node])
            node = top[node]
        return node

    in_tree = {reach for reach, _ in feeder.values()}
    for reach in reaches:
        if reach not in in_tree and reach.first.start in depth:
            ends = [reach.first.start, reach.first.end]
            while True:
                high, low = sorted(map(above_loops, ends), key=depth.__getitem__)
                if high is low or not depth[low]:
                    break
                top[low] = feeder[low][1]
                ends = [high, low]

    nothing = np.zeros(len(loadings.periods))
    below = {node: loadings.drawn.get(node, nothing) for node in order}
    for node in reversed(order[len(sources) :]):
        reach, upstream = feeder[node]
        below[upstream] = below[upstream] + below[node]
        if node not in top:
            reach.flows = below[node] if reach.first.end is node else -below[node]
    for reach in reaches:
        if reach.first.start not in depth:
            reach.flows = nothing
