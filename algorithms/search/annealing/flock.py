"""The chicken swarm ICSO-ASV, applied to layouts.

A bird has one *gene* for each node. That is a number from 0 to 1, which selects the link into the
node by its rank.
"""

from __future__ import annotations

import numpy as np

from ...swarm.chickens import AdaptiveSwarm
from ..moves.neighbourhood import Neighbourhood
from ..parameters import ANNEALING

# The swarm's formulas need a count of iterations. The share of the cooling that is done is
# converted into one out of this many.
CLOCK_TICKS = 1000


class Flock(AdaptiveSwarm):
    """A swarm whose birds are always trees, although most positions between two trees are not.

    A rooster or a hen does not go to its new position. The links of that position become its
    *target links*, and the local search tries them as moves. A chick may become a copy of the bird
    nearest to its new position, among the better half of the flock.
    """

    # Local search reorders the birds far faster than their own moves would.
    REGROUP_EVERY = 1

    def __init__(
        self,
        neighbourhood: Neighbourhood,
        layouts: np.ndarray,
        costs: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        self.neighbourhood, self.layouts = neighbourhood, layouts.copy()
        nodes = layouts.shape[1]
        self._counts, self._firsts = neighbourhood.counts[:nodes], neighbourhood.bounds[:nodes]
        self._bins = np.maximum(self._counts, 1)
        self._place = np.argsort(neighbourhood.order)
        super().__init__(self._genes(layouts), costs, 0.0, 1.0, CLOCK_TICKS, rng)

    def settle(self, birds: np.ndarray, layouts: np.ndarray, costs: np.ndarray) -> None:
        """Record the new layouts and costs of some birds, even if they are worse than before."""
        self.layouts[birds], self.values[birds] = layouts, costs
        self.positions[birds], self.latest[birds] = self._genes(layouts), costs

    def cull(self, size: int) -> None:
        """Keep only the best `size` birds."""
        kept = np.argsort(self.values, kind="stable")[:size]
        self.layouts, self.positions = self.layouts[kept], self.positions[kept]
        self.values, self.latest = self.values[kept], self.latest[kept]

    def fly(self, done: float) -> np.ndarray:
        """Do one step of the swarm. Move the chicks, and return target links as (birds, nodes)."""
        self.iteration = int(done * (CLOCK_TICKS - 1))
        moved = self.ask()
        # A rooster's random move is almost never better as a whole, so it counts as worse.
        mutants, mutated = self.mutate(moved, np.full(len(moved), np.inf))
        moved[mutants] = mutated
        target_links = self._links(moved)

        # A gene between those of two good links selects a poor one. So each of a hen's genes is
        # rounded to the nearest that some bird has.
        nodes = np.arange(moved.shape[1])
        for hen in self.hens:
            target_links[hen] = self.layouts[
                np.abs(self.positions - moved[hen]).argmin(axis=0), nodes
            ]

        leaders = self.ranked[: len(self.ranked) // 2]
        for chick in self.chicks[
            self.rng.random(len(self.chicks)) < ANNEALING.first_copy_chance + done
        ]:
            leader = leaders[np.abs(self.positions[leaders] - moved[chick]).sum(axis=1).argmin()]
            self.settle(chick, self.layouts[leader], self.values[leader])
        return target_links

    def _genes(self, layouts: np.ndarray) -> np.ndarray:
        rank = np.where(layouts < 0, 0, self._place[layouts] - self._firsts)
        return (rank + 0.5) / self._bins

    def _links(self, genes: np.ndarray) -> np.ndarray:
        rank = np.minimum((genes * self._bins).astype(np.intp), self._bins - 1)
        place = np.minimum(self._firsts + rank, len(self._place) - 1)
        return np.where(self._counts > 0, self.neighbourhood.order[place], -1)
