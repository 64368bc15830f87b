"""The states in which a network must hold: a flow in each pipe, and the outlets that are open."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter
from statistics import NormalDist
from typing import NamedTuple, Protocol

import numpy as np

# The search tells this many sizes of outlet apart when it bounds the flow of the largest few.
SIZE_GROUPS = 4
TRICKLE = 1e-6


class Sums(NamedTuple):
    """A pipe's flow as a function of a few sums over the outlets below it.

    Sums move with a subtree, so the search can carry them as it would carry one flow.
    """

    terms: np.ndarray  # what each node adds, as (sums, nodes)
    flow: Callable[[np.ndarray], np.ndarray]  # from (sums, pipes)


class Subtrees(Protocol):
    def sum_at(self, values: np.ndarray) -> np.ndarray:
        """For each node, the sum of its value and those downstream."""

    def largest_at(self, values: np.ndarray, count: int) -> np.ndarray:
        """The same, of only the largest few."""


@dataclass(frozen=True)
class Loading:
    """Its open outlets draw their demand and need their pressure."""

    name: str = ""
    shut: tuple[int, ...] = ()  # nodes

    def is_open(self, nodes: int) -> np.ndarray:
        is_open = np.ones(nodes, dtype=bool)
        is_open[list(self.shut)] = False
        return is_open

    def renumbered(self, number: np.ndarray, count: int) -> Loading:
        """Return it for a site of `count` nodes, given each node's number there, or -1."""
        shut = number[list(self.shut)]
        return replace(self, shut=tuple(shut[shut >= 0].tolist()))

    def mean_demand(self, demand: np.ndarray) -> np.ndarray:
        return demand * self.is_open(len(demand))

    def sums(self, demand: np.ndarray) -> Sums:
        return Sums(self.mean_demand(demand)[None], itemgetter(0))

    def flows(self, demand: np.ndarray, tree: Subtrees) -> np.ndarray:
        """Into each node."""
        terms, flow = self.sums(demand)
        return flow(np.array(list(map(tree.sum_at, terms))))


ALL_OPEN = (Loading(),)


@dataclass(frozen=True)
class OnDemand(Loading):
    """Clément's first formula. Every outlet needs its pressure, but flows are not sums."""

    chance: tuple[float, ...] = ()  # that each node is open at the peak
    quality: float = 0.95
    always_open: int = 4

    def chances(self, nodes: int) -> np.ndarray:
        return np.pad(self.chance, (0, nodes - len(self.chance)))

    def renumbered(self, number: np.ndarray, count: int) -> Loading:
        chance, number = np.zeros(count), number[: len(self.chance)]
        chance[number[number >= 0]] = np.array(self.chance)[number >= 0]
        return replace(self, chance=tuple(chance.tolist()))

    def mean_demand(self, demand: np.ndarray) -> np.ndarray:
        return demand * self.chances(len(demand))

    def flows(self, demand: np.ndarray, tree: Subtrees) -> np.ndarray:
        total, mean, variance = map(tree.sum_at, self._moments(demand))
        largest = tree.largest_at(demand, self.always_open)
        return self._flow(total, mean, variance, largest, common_demand(demand))

    def sums(self, demand: np.ndarray) -> Sums:
        """Outlets are counted in a few groups by size, so the largest are a little overrated."""
        # The search has an idle outlet draw a trickle.
        unit = common_demand(demand[demand > TRICKLE * demand.max()])
        sizes = np.unique(demand[demand > 0])
        groups = np.array_split(sizes, min(len(sizes), SIZE_GROUPS))[::-1]
        members = np.array([np.isin(demand, group) for group in groups])
        flow = partial(self._flow_of_sums, [(group[0], group[-1]) for group in groups], unit)
        return Sums(np.vstack([self._moments(demand), members, members * demand]), flow)

    def _flow_of_sums(
        self, groups: list[tuple[float, float]], unit: float, sums: np.ndarray
    ) -> np.ndarray:
        wanted, largest = float(self.always_open), 0.0
        for (least, most), count, drawn in zip(groups, sums[3:], sums[3 + len(groups) :]):
            taken = np.minimum(count, wanted)
            wanted = wanted - taken
            largest = largest + np.minimum(taken * most, drawn - (count - taken) * least)
        return self._flow(sums[0], sums[1], sums[2], largest, unit)

    def _moments(self, demand: np.ndarray) -> np.ndarray:
        chance = self.chances(len(demand))
        return np.array([demand, chance * demand, chance * (1 - chance) * demand**2])

    def _flow(
        self,
        total: np.ndarray,
        mean: np.ndarray,
        variance: np.ndarray,
        largest: np.ndarray | float,
        unit: float,
    ) -> np.ndarray:
        likely = mean + NormalDist().inv_cdf(self.quality) * np.sqrt(np.maximum(variance, 0))
        if unit:
            likely = unit * np.ceil(likely / unit - 1e-9)
        return np.minimum(total, np.maximum(largest, likely))


def common_demand(demand: np.ndarray) -> float:
    """The one demand of all outlets that draw, or zero if they differ."""
    drawn = demand[demand > 0]
    return float(drawn.max()) if np.ptp(drawn) <= 1e-9 * drawn.max() else 0.0


@dataclass(frozen=True)
class Rotation:
    """The outlets whose shift is the tool's to choose."""

    chosen: tuple[int, ...] = ()  # nodes
    balance: float = 0.1  # a shift that is given any draws at most this share above the mean
    may_widen: bool = False  # the user did not set the balance, so it gives way if it must
