"""The fronts above and below every node of a forest, from which any move can be priced."""

from __future__ import annotations

import numpy as np

from .forest import Forest
from .fronts import Fronts


class TreeFronts:
    """Four fronts for each row v of a feasible forest. Each gives the least cost of some pipes.

    - `below[v]` covers the pipes downstream of v, by the drop d at v.
    - `branch[v]` covers those and the pipe into v, by the drop at v's parent.
    - `siblings[v]` covers the parent's other branches, by the drop at the parent.
    - `above[v]` covers all pipes that are not downstream of v, by the drop at v.

    The first two come from dynamic programming, from the leaves to the root. With k running over
    the options of the pipe into v, and p the parent of v::

        branch[v](d) = min over k of (cost[k] + below[v](d + loss[k]))
        below[p](d)  = sum of branch[v](d) over the children v of p

    The cost of each tree, in `totals`, is below[root](0). `add_upstream_fronts` then works from the
    root to the leaves::

        siblings[v](d) = below[p](d) - branch[v](d)
        above[v](d)    = min over k and e <= d - loss[k] of (cost[k] + above[p](e) + siblings[v](e))

    At any node v, the least value of above[v](d) + below[v](d) is again the cost of the whole tree.
    """

    def __init__(self, forest: Forest, samples: int) -> None:
        self.forest, self.samples = forest, samples
        self.below = Fronts.downstream(forest.max_drop, samples)
        self.branch = Fronts.downstream(forest.max_drop_above, samples)
        self._all = np.arange(len(forest))
        # A move below a node may allow a larger drop there, so its upstream front extends further.
        room = np.maximum(forest.max_drop - forest.min_drop, 1e-3)
        self._max_drop = np.minimum(
            forest.cost_table.allowed_drop[forest.node], forest.max_drop + room / 2
        )
        self._pipes = forest.link_options.within(self._max_drop)
        # Each branch at the samples of its parent. These parts add up to the parent's `below`.
        self._part = np.zeros_like(self.below.cost)

        below_drops, branch_drops = self.below.drops(), self.branch.drops()
        for span, first_child, parents in reversed(forest.generations):
            rows, pipes = self._all[span], self._pipes.of(span)
            self.branch.cost[span] = self.below.through_pipe(rows, branch_drops[span], pipes)
            self._part[span] = self.branch.at(rows, below_drops[forest.parent[span]])
            self.below.cost[parents] = np.add.reduceat(self._part[span], first_child)
        self.totals = self.below.cost[: forest.trees, -1].astype(float)

    def add_upstream_fronts(self) -> None:
        """Compute `siblings`, `above` and each row's `head_price`, which moves need."""
        self.siblings = self._siblings()
        self.above = self._above()
        self.head_price = self._head_prices()

    def _siblings(self) -> Fronts:
        """Subtract each branch from its parent's front.

        That fails for the *tightest* branch, which sets the parent's feasibility limit. Without it
        the limit moves, so the fronts of its siblings are added up again.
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
        first_child = np.flatnonzero(np.diff(their_tightest, prepend=-1))
        with_siblings = their_tightest[first_child]

        feasibility_limit = forest.max_drop[forest.parent]
        feasibility_limit[tightest] = forest.cost_table.allowed_drop[
            forest.node[forest.parent[tightest]]
        ]
        if len(looser):
            next_limit = np.minimum.reduceat(forest.max_drop_above[looser], first_child)
            feasibility_limit[with_siblings] = np.minimum(
                feasibility_limit[with_siblings], next_limit
            )
        siblings = Fronts.downstream(feasibility_limit, self.samples)
        siblings.cost[:] = self.below.cost[forest.parent] - self._part
        siblings.cost[tightest] = 0
        if len(looser):
            parts = self.branch.at(looser, siblings.drops(their_tightest))
            siblings.cost[with_siblings] = np.add.reduceat(parts, first_child)
        return siblings

    def _above(self) -> Fronts:
        """Join the front above the parent, the siblings and the node's pipe, from the root down."""
        forest = self.forest
        above, before_pipe = self._upstream_spans()
        drops, parent_drops = above.drops(), before_pipe.drops()
        siblings = self.siblings.at(
            self._all, np.minimum(parent_drops, self.siblings.feasibility_limit[:, None])
        )
        for span, _, _ in forest.generations:
            rows = self._all[span]
            total = above.at(forest.parent[span], parent_drops[span]) + siblings[span]
            # Spare head does no harm, so a larger drop never needs to cost more.
            before_pipe.cost[span] = np.fmin.accumulate(total, axis=1)
            above.cost[span] = before_pipe.back_through_pipe(
                rows, drops[span], self._pipes.of(span)
            )
        return above

    def _upstream_spans(self) -> tuple[Fronts, Fronts]:
        """Create empty upstream fronts at each node, and at the upper end of its pipe."""
        forest, least = self.forest, self.forest.min_drop
        at_node = Fronts(least, np.maximum(self._max_drop - least, 1e-3), np.zeros_like(self._part))

        furthest, least = at_node.feasibility_limit + at_node.span, least[forest.parent]
        furthest = np.minimum(
            np.minimum(self.siblings.feasibility_limit, furthest), furthest[forest.parent]
        )
        return at_node, Fronts(least, np.maximum(furthest - least, 1e-5), np.zeros_like(self._part))

    def _head_prices(self) -> np.ndarray:
        """Return the mean absolute slope of `above` and `below`, where their sum is least."""
        rows = self._all
        drops = np.minimum(self.above.drops(), self.below.feasibility_limit[:, None])
        above, below = self.above.at(rows, drops), self.below.at(rows, drops)
        best = np.nan_to_num(above + below, nan=np.inf).argmin(axis=1)
        left, right = np.maximum(best - 2, 0), np.minimum(best + 2, self.samples - 1)
        run = np.maximum(drops[rows, right] - drops[rows, left], 1e-3)
        rise_below = np.nan_to_num(below[rows, right] - below[rows, left])
        rise_above = np.nan_to_num(above[rows, left] - above[rows, right])
        return np.maximum((rise_above + rise_below) / (2 * run), 0)
