"""Judges layouts under one tariff, by sampled fronts."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..support.progress import Progress
from .annealing import Temperature
from .costing import Costing
from .forest import Forest
from .moves import Loops
from .neighbourhood import Neighbourhood
from .tariff import Tariff

SAMPLES_PER_BATCH = 500_000


class Appraiser:
    def __init__(self, tariff: Tariff, progress: Progress) -> None:
        self.tariff, self.progress = tariff, progress

    @cached_property
    def neighbourhood(self) -> Neighbourhood:
        return Neighbourhood(self.tariff)

    def costs(self, layouts: np.ndarray, samples: int) -> np.ndarray:
        """Infinite for a layout that cannot be served."""
        costs = np.full(len(layouts), np.inf)
        batches = -(-layouts.size * samples // SAMPLES_PER_BATCH)
        for rows in np.array_split(np.arange(len(layouts)), min(batches, len(layouts))):
            self.progress.check()
            rows = rows[Forest(self.tariff, layouts[rows]).feasible]
            if len(rows):
                costs[rows] = Costing(Forest(self.tariff, layouts[rows]), samples).totals
        return np.nan_to_num(costs, nan=np.inf, posinf=np.inf)

    def usual_pipe(self, layout: np.ndarray) -> Temperature:
        """The scale of temperatures."""
        forest = Forest(self.tariff, layout[None])
        is_pipe = (forest.link >= 0) & (forest.link < self.tariff.graph.first_feed)
        cost = forest.offers.cost[0, is_pipe]
        price = np.median(self.tariff.least_price(forest.flow[forest.flow > 0]))
        return Temperature(float(np.median(cost[cost > 0])) if cost.any() else 1.0, float(price))

    def appraise(self, forest: Forest, samples: int) -> tuple[Costing, Loops]:
        """All that is needed to find and price moves."""
        costing = Costing(forest, samples)
        costing.look_upstream()
        return costing, Loops(forest, self.neighbourhood)
