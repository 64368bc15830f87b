"""The interface to the surrogate model."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...support.progress import Progress
from ..moves.edge_exchange import Loops
from ..moves.neighbourhood import Neighbourhood
from ..parameters import SURROGATE
from ..surrogate.cost_table import CostTable
from ..surrogate.forest import Forest
from ..surrogate.tree_fronts import TreeFronts
from .rounds import Temperature


class Evaluator:
    """Estimates the costs of layouts under one cost table, by sampled fronts."""

    def __init__(self, cost_table: CostTable, progress: Progress) -> None:
        self.cost_table, self.progress = cost_table, progress

    @cached_property
    def neighbourhood(self) -> Neighbourhood:
        return Neighbourhood(self.cost_table)

    def costs(self, layouts: np.ndarray, samples: int) -> np.ndarray:
        """Estimate the cost of each layout. It is infinite if the layout is infeasible."""
        costs = np.full(len(layouts), np.inf)
        batches = -(-layouts.size * samples // SURROGATE.samples_per_batch)
        for rows in np.array_split(np.arange(len(layouts)), min(batches, len(layouts))):
            self.progress.check()
            rows = rows[Forest(self.cost_table, layouts[rows]).feasible]
            if len(rows):
                costs[rows] = TreeFronts(Forest(self.cost_table, layouts[rows]), samples).totals
        return np.nan_to_num(costs, nan=np.inf, posinf=np.inf)

    def typical_pipe(self, layout: np.ndarray) -> Temperature:
        """Return a temperature of one typical pipe: the median cost of the pipes of a layout."""
        forest = Forest(self.cost_table, layout[None])
        is_pipe = (forest.link >= 0) & (forest.link < self.cost_table.graph.first_source_arc)
        cost = forest.link_options.cost[0, is_pipe]
        price = np.median(self.cost_table.least_price(forest.flow[forest.flow > 0]))
        return Temperature(float(np.median(cost[cost > 0])) if cost.any() else 1.0, float(price))

    def evaluate(self, forest: Forest, samples: int) -> tuple[TreeFronts, Loops]:
        """Compute the fronts and the loops, with which moves on a forest are found and priced."""
        tree_fronts = TreeFronts(forest, samples)
        tree_fronts.add_upstream_fronts()
        return tree_fronts, Loops(forest, self.neighbourhood)
