"""The fronts above and below every node of a forest, from which any move can be priced."""

from __future__ import annotations

import numpy as np

from .forest import Forest
from .fronts import Fronts


class TreeFronts:
    """For each row of a feasible forest, least cost against the drop in head:

    - `below`: of all that hangs on the node, by the drop there;
    - `branch`: of that and the node's own pipe, by the drop at its parent;
    - `siblings`: of the parent's other branches, by the drop at the parent;
    - `above`: of everything that does not hang on the node, by the drop there.

    At any node, the least of `above` plus `below` is the cost of the whole tree.
    """

    def __init__(self, forest: Forest, samples: int) -> None:
        self.forest, self.samples = forest, samples
        self.below = Fronts.downstream(forest.max_drop, samples)
        self.branch = Fronts.downstream(forest.max_drop_above, samples)
        self._all = np.arange(len(forest))
        # Moves below a node may let it drop further, so its upstream front reaches further.
        room = np.maximum(forest.max_drop - forest.min_drop, 1e-3)
        self._max_drop = np.minimum(
            forest.cost_table.allowed_drop[forest.node], forest.max_drop + room / 2
        )
        self._pipes = forest.link_options.within(self._max_drop)
        # Each branch read at its parent's samples: the parts that add up to the parent's `below`.
        self._part = np.zeros_like(self.below.cost)

        below_drops, branch_drops = self.below.drops(), self.branch.drops()
        for span, eldest, parents in reversed(forest.generations):
            rows, pipes = self._all[span], self._pipes.of(span)
            self.branch.cost[span] = self.below.through_pipe(rows, branch_drops[span], pipes)
            self._part[span] = self.branch.at(rows, below_drops[forest.parent[span]])
            self.below.cost[parents] = np.add.reduceat(self._part[span], eldest)
        self.totals = self.below.cost[: forest.trees, -1].astype(float)

    def look_upstream(self) -> None:
        """Add `siblings` and `above`, and what a metre of head is worth at each node."""
        self.siblings = self._siblings()
        self.above = self._above()
        self.head_price = self._head_prices()

    def _siblings(self) -> Fronts:
        """The parent's front less the branch, unless that branch set the parent's wall.

        Without such a *tightest* branch the wall moves, so its siblings are summed afresh.
        """
        forest = self.forest
        children = self._all[forest.trees :]
        parent = forest.parent[children]
        tightest = children[forest.max_drop_above[children] == forest.max_drop[parent]]
        tightest = tightest[np.diff(forest.parent[tightest], prepend=-1) != 0]
        tightest_child = np.full(len(forest), -1)
        tightest_child[forest.parent[tightest]] = tightest
        looser = children[(tightest_child[parent] >= 0) & (tightest_child[parent] != children)]
        their_tightest = tightest_child[forest.parent[looser]]
        eldest = np.flatnonzero(np.diff(their_tightest, prepend=-1))
        with_siblings = their_tightest[eldest]

        feasibility_limit = forest.max_drop[forest.parent]
        feasibility_limit[tightest] = forest.cost_table.allowed_drop[
            forest.node[forest.parent[tightest]]
        ]
        if len(looser):
            next_limit = np.minimum.reduceat(forest.max_drop_above[looser], eldest)
            feasibility_limit[with_siblings] = np.minimum(
                feasibility_limit[with_siblings], next_limit
            )
        siblings = Fronts.downstream(feasibility_limit, self.samples)
        siblings.cost[:] = self.below.cost[forest.parent] - self._part
        siblings.cost[tightest] = 0
        if len(looser):
            parts = self.branch.at(looser, siblings.drops(their_tightest))
            siblings.cost[with_siblings] = np.add.reduceat(parts, eldest)
        return siblings

    def _above(self) -> Fronts:
        """From the root down: what is above the parent, the siblings, and then the own pipe."""
        forest = self.forest
        above, before_pipe = self._upstream_spans()
        drops, parent_drops = above.drops(), before_pipe.drops()
        siblings = self.siblings.at(
            self._all, np.minimum(parent_drops, self.siblings.feasibility_limit[:, None])
        )
        for span, _, _ in forest.generations:
            rows = self._all[span]
            total = above.at(forest.parent[span], parent_drops[span]) + siblings[span]
            # Head that arrives is never a loss, so more drop can only be cheaper.
            before_pipe.cost[span] = np.fmin.accumulate(total, axis=1)
            above.cost[span] = before_pipe.back_through_pipe(
                rows, drops[span], self._pipes.of(span)
            )
        return above

    def _upstream_spans(self) -> tuple[Fronts, Fronts]:
        """Empty fronts at each node and at the top of its pipe. Their wall is the least drop."""
        forest, least = self.forest, self.forest.min_drop
        at_node = Fronts(least, np.maximum(self._max_drop - least, 1e-3), np.zeros_like(self._part))

        furthest, least = at_node.feasibility_limit + at_node.span, least[forest.parent]
        furthest = np.minimum(
            np.minimum(self.siblings.feasibility_limit, furthest), furthest[forest.parent]
        )
        return at_node, Fronts(least, np.maximum(furthest - least, 1e-5), np.zeros_like(self._part))

    def _head_prices(self) -> np.ndarray:
        """The slope of both fronts where their sum is least."""
        rows = self._all
        drops = np.minimum(self.above.drops(), self.below.feasibility_limit[:, None])
        above, below = self.above.at(rows, drops), self.below.at(rows, drops)
        best = np.nan_to_num(above + below, nan=np.inf).argmin(axis=1)
        left, right = np.maximum(best - 2, 0), np.minimum(best + 2, self.samples - 1)
        run = np.maximum(drops[rows, right] - drops[rows, left], 1e-3)
        rise_below = np.nan_to_num(below[rows, right] - below[rows, left])
        rise_above = np.nan_to_num(above[rows, left] - above[rows, right])
        return np.maximum((rise_above + rise_below) / (2 * run), 0)
