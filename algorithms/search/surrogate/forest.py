"""Several layouts of one site as one set of arrays, so that numpy works on them all at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.ragged import offsets
from .cost_table import CostTable


class Generation(NamedTuple):
    """The rows at one depth. Siblings stand side by side."""

    rows: slice
    eldest: np.ndarray  # where in `rows` each family begins
    parents: np.ndarray  # of those families


class Forest:
    """One row for each node of each layout, by depth. The root of tree i is row i.

    A row stands for a node and the pipe into it. Heads are counted down from the highest source,
    as *drops*:

    - `min_drop`: at the node, with the largest pipes on the way to it;
    - `max_drop`: at the node, with which the largest pipes still serve all that hangs on it;
    - `max_drop_above`: the same at the top of the node's own pipe.
    """

    def __init__(self, cost_table: CostTable, layouts: np.ndarray) -> None:
        self.cost_table, self.layouts, self.trees = cost_table, layouts, len(layouts)
        self.nodes = cost_table.graph.nodes
        self._arrange(cost_table.graph.rooted(layouts))

        self.sums = cost_table.terms.take(self.node, axis=1)
        for sums in self.sums:
            self.summed(sums)
        self.flow = cost_table.flow(self.sums)
        self.link_options = cost_table.link_options(np.maximum(self.link, 0), self.flow)
        self._find_drops()

    def __len__(self) -> int:
        return len(self.link)

    @property
    def feasible(self) -> np.ndarray:
        return self.max_drop[: self.trees] >= 0

    @property
    def fingerprints(self) -> np.ndarray:
        """A number for each tree, which tells it from any with other wet links."""
        return np.bincount(self.tree, np.sin(self.link) * (self.flow > 0))

    def as_layouts(self, link: np.ndarray) -> np.ndarray:
        """From a link for each row."""
        return self.cost_table.graph.unrooted(link[self.row_of])

    def summed(self, values: np.ndarray) -> np.ndarray:
        """Adds to each row's value those of all that hangs on it, in place."""
        for rows, eldest, parents in reversed(self.generations):
            values[parents] += np.add.reduceat(values[rows], eldest)
        return values

    def own(self, sums: np.ndarray) -> np.ndarray:
        """The values that would add up to these sums, as (trees, nodes)."""
        children = slice(self.trees, None)
        return (sums - np.bincount(self.parent[children], sums[children], len(self)))[self.row_of]

    def ancestors(self) -> np.ndarray:
        """For each row and each depth down to its own, the row on its way from the root."""
        table = np.empty((len(self), len(self.generations) + 1), dtype=np.int32)
        table[: self.trees] = np.arange(self.trees)[:, None]
        for depth, (rows, _, _) in enumerate(self.generations, start=1):
            table[rows, :depth] = table[self.parent[rows], :depth]
            table[rows, depth:] = np.arange(rows.start, rows.stop)[:, None]
        return table

    def _arrange(self, layouts: np.ndarray) -> None:
        """Give each row its `tree`, `node`, `link`, `parent` and `depth`."""
        graph, nodes, link = self.cost_table.graph, layouts.shape[1], layouts.ravel()
        everyone = np.arange(len(link))
        parent = everyone - everyone % nodes
        parent += np.where(link < 0, graph.root, graph.links.start[link])
        depth = depths(parent)

        order = np.argsort(depth * len(link) + parent, kind="stable")
        row = np.empty_like(order)
        row[order] = everyone
        self.row_of = row.reshape(layouts.shape)  # by tree and node
        self.tree, self.node = np.divmod(order, nodes)
        self.link, self.parent, self.depth = link[order], row[parent[order]], depth[order]

        bounds = offsets(np.bincount(depth)).tolist()
        eldest = np.flatnonzero(np.diff(self.parent[self.trees :], prepend=-1)) + self.trees
        cuts = np.searchsorted(eldest, bounds[1:]).tolist()
        self.generations = [
            Generation(slice(first, stop), eldest[a:b] - first, self.parent[eldest[a:b]])
            for first, stop, a, b in zip(bounds[1:], bounds[2:], cuts, cuts[1:])
        ]

    def _find_drops(self) -> None:
        link_options, widest = self.link_options, self.cost_table.widest_drop
        self.max_drop = self.cost_table.allowed_drop[self.node]
        self.max_drop_above = np.full(len(self), widest)
        for rows, eldest, parents in reversed(self.generations):
            above = np.minimum(link_options.max_drop_above(self.max_drop[rows], rows), widest)
            self.max_drop_above[rows] = above
            tightest = np.minimum.reduceat(above, eldest)
            self.max_drop[parents] = np.minimum(self.max_drop[parents], tightest)

        self.min_drop = np.zeros(len(self))
        least_loss = np.maximum(link_options.loss[-1], 0)
        for rows, _, _ in self.generations:
            above = self.min_drop[self.parent[rows]]
            if link_options.valve_drop is not None:
                above = np.maximum(above, link_options.valve_drop[rows])
            self.min_drop[rows] = above + least_loss[rows]


def depths(parent: np.ndarray) -> np.ndarray:
    """Steps from each node to its root, which is its own parent."""
    depth = (parent != np.arange(len(parent))).astype(np.intp)
    while True:
        further = depth[parent]
        if not further.any():
            return depth
        depth += further
        parent = parent[parent]
