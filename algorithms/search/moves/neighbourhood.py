"""The choice of the links that moves try."""

from __future__ import annotations

import numpy as np

from ...support.ragged import offsets
from ..parameters import MOVES
from ..surrogate.cost_table import CostTable
from ..surrogate.forest import Forest
from .streams import RandomStreams, exponential


class Neighbourhood:
    """The links into each node, cheapest first. A link's *rank* is its place in that order.

    `counts` holds the number of links into each node. `reverse` holds, for each link, the link in
    the other direction, or -1 if there is none.
    """

    def __init__(self, cost_table: CostTable) -> None:
        self.cost_table = cost_table
        links, nodes = cost_table.links, cost_table.graph.nodes
        # A source always keeps its source arc, so those are left out.
        pipes = slice(cost_table.graph.first_source_arc)
        self.order = np.lexsort((cost_table.effective_length[pipes], links.end[pipes]))
        self.bounds = offsets(np.bincount(links.end[pipes], minlength=nodes))
        self.counts = np.diff(self.bounds)

        # Several routes may join two nodes. A link's reverse has the same rank among those.
        start, end = links.start.astype(np.int64), links.end.astype(np.int64)
        pair, backwards = start * nodes + end, end * nodes + start
        self._by_pair = by_pair = np.lexsort((cost_table.effective_length, pair))
        self._pairs = pairs = pair[by_pair]
        rank = np.argsort(by_pair) - np.searchsorted(pairs, pair)
        first, stop = np.searchsorted(pairs, backwards), np.searchsorted(pairs, backwards, "right")
        self.reverse = np.where(first < stop, by_pair[np.minimum(first + rank, stop - 1)], -1)

    def into(self, node: np.ndarray, rank: np.ndarray) -> np.ndarray:
        """Return the link of a given rank into each node. The rank wraps round."""
        return self.order[self.bounds[node] + rank % self.counts[node]]

    def between(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Return the cheapest link from each `start` to its `end`, or -1 if there is none."""
        pair = start.astype(np.int64) * len(self.counts) + end
        place = np.minimum(np.searchsorted(self._pairs, pair), len(self._pairs) - 1)
        return np.where(self._pairs[place] == pair, self._by_pair[place], -1)

    def draw(
        self, forest: Forest, each: int, streams: RandomStreams
    ) -> tuple[np.ndarray, np.ndarray]:
        """Draw `each` rows from every tree and a link into each row, and return both arrays.

        Rows with a large flow and links of a low rank are the most likely.
        """
        weight = np.maximum(forest.flow / forest.cost_table.mean_demand, 1.0)
        is_drawn = (self.counts[forest.node] > 0) & (forest.link >= 0)
        chance = np.cumsum((weight**MOVES.chance_flow_power * is_drawn)[forest.row_of], axis=1)
        drawn = np.floor(chance / chance[:, -1:] * each + streams.uniform(1, 1).T).astype(np.intp)
        hook = forest.row_of.repeat(np.diff(np.minimum(drawn, each), prepend=0).ravel())

        node, (kind, uniform) = forest.node[hook], streams.uniform(2, each)
        near = exponential(uniform) * MOVES.mean_rank
        rank = near * (weight**MOVES.rank_flow_power)[hook]
        rank = np.where(kind < MOVES.any_rank_chance, uniform * self.counts[node], rank)
        link = self.into(node, rank.astype(np.intp))

        parent = forest.node[forest.parent[hook]]
        shifted = np.flatnonzero((kind > 1 - MOVES.near_parent_chance) & (self.counts[parent] > 0))
        beside = forest.cost_table.links.start[
            self.into(parent[shifted], near[shifted].astype(int))
        ]
        other = self.between(beside, node[shifted])
        link[shifted[other >= 0]] = other[other >= 0]
        return hook, link
