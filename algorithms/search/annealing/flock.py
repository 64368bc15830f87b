"""ICSO-ASV over layouts. A bird has one gene per node, which picks the link that feeds it."""

from __future__ import annotations

import numpy as np

from ...swarm.chickens import AdaptiveSwarm
from ..moves.neighbourhood import Neighbourhood
from ..parameters import ANNEALING

# The swarm's rules follow the share of the search that is done, not a count of iterations.
CLOCK_TICKS = 1000


class Flock(AdaptiveSwarm):
    """Most points between two trees are no tree, so a move is made in one of two ways.

    A rooster or a hen wishes for the links of its new position, and the local search grants those
    that pay. A chick may land on the bird nearest to its new position, among the better half.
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
        """Record where local search has taken some birds, for better or worse."""
        self.layouts[birds], self.values[birds] = layouts, costs
        self.positions[birds], self.latest[birds] = self._genes(layouts), costs

    def cull(self, size: int) -> None:
        """Keep the best birds."""
        kept = np.argsort(self.values, kind="stable")[:size]
        self.layouts, self.positions = self.layouts[kept], self.positions[kept]
        self.values, self.latest = self.values[kept], self.latest[kept]

    def fly(self, done: float) -> np.ndarray:
        """One iteration of the swarm: moves the chicks, and returns every bird's wished layout."""
        self.iteration = int(done * (CLOCK_TICKS - 1))
        moved = self.ask()
        # A rooster's wild move is all but never better as a whole.
        mutants, mutated = self.mutate(moved, np.full(len(moved), np.inf))
        moved[mutants] = mutated
        target_links = self._links(moved)

        # Between two good links lie poor ones, so a hen's genes go to the nearest that a bird uses.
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
