"""Annealing over the shifts of one tree, on a rule of thumb for what each pipe will cost.

An *exchange* is between two shifts, and concerns two *parties*. Each is one outlet, which changes
over, or a whole branch, in which the two shifts trade places.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.rules import Rules
from ..model.tree import Tree
from .schedule import Schedule

# A pipe's price grows as this power of its flow, and a norm of this order stands for its flows:
# the busiest shift counts most, but the others lose head too.
PRICE_EXPONENT, NORM = 0.7, 5
BRANCH_CHANCE, ALONE_CHANCE = 0.35, 0.2
CELLS_PER_DRAW = 200_000


class Exchanges(NamedTuple):
    shifts: np.ndarray  # (2, exchanges)
    nodes: np.ndarray  # (2, exchanges); the second is the spare row where there is one party
    is_branch: np.ndarray  # (2, exchanges)

    def take(self, chosen: np.ndarray | slice) -> Exchanges:
        return Exchanges(*(part[:, chosen] for part in self))


class ShiftAnnealer:
    """Arrays have a row for each node, which stands for the pipe into it, and one spare row."""

    def __init__(
        self, tree: Tree, rules: Rules, schedule: Schedule, head_price: np.ndarray
    ) -> None:
        """`head_price` is the life cost of each m³/h that each source is built for."""
        site, links, self.schedule = tree.site, tree.links, schedule
        self.spare, sources = len(site), len(site.sources)
        ways: dict[int, list[int]] = {source: [source] for source in range(sources)}
        for start, end in zip(links.start.tolist(), links.end.tolist()):
            ways[end] = [*ways[start], end]
        self._way = np.full((self.spare + 1, max(map(len, ways.values()))), self.spare, np.int32)
        for node, way in ways.items():
            self._way[node, : len(way)] = way
        self._depth = (self._way != self.spare).sum(axis=1) - 1

        self._demand = np.append(site.demand, 0)
        self._given = np.array([[*tree.sum_at(site.demand * own), 0] for own in schedule.given]).T
        is_chosen = np.isin(np.arange(len(site)), schedule.chosen)
        below, given_below = (
            tree.sum_at(1.0 * of) for of in (is_chosen, site.is_outlet & ~is_chosen)
        )
        self._branches = np.flatnonzero((below > 1) & (given_below == 0) & ~site.is_source)

        usual = site.peak_flow / 8
        self._weight = np.zeros(self.spare + 1)
        self._weight[links.end] = links.length * rules.typical_price(usual) / usual**PRICE_EXPONENT
        self._weight[:sources] = head_price * (8 * usual) ** (1 - PRICE_EXPONENT)
        self._most = np.append(
            [s.max_flow for s in site.sources], np.full(self.spare + 1 - sources, np.inf)
        )
        self.scale = (
            float(np.median(self._weight[links.end])) * schedule.demand.mean() ** PRICE_EXPONENT
        )
        self._penalty = 100 * self.scale * len(tree) / max(schedule.demand.mean(), 1e-9)
        self._tree = tree
        self.begin(schedule.present)

    @property
    def assignment(self) -> np.ndarray:
        return self._shift[self.schedule.chosen]

    def begin(self, assignment: np.ndarray) -> None:
        self._shift = np.full(self.spare + 1, -1)
        self._shift[self.schedule.chosen] = assignment
        drawn = (self._demand * (self._shift == shift) for shift in range(self.schedule.shifts))
        self._flows = self._given + np.array(list(map(self._tree.sum_at, drawn))).T
        self._loads = self.schedule.loads(assignment)

    def anneal(self, temperature: float, rng: np.random.Generator) -> None:
        """One round. Many exchanges are tried at once, and the best again before each is made."""
        outlets = len(self.schedule.chosen)
        drawn = self.draw(6 * outlets + 100, rng)
        tolerated = temperature * self.scale * rng.exponential(size=drawn.nodes.shape[1])
        excess = self.changes(drawn) - tolerated
        for row in np.argsort(excess, kind="stable")[
            : min(np.count_nonzero(excess < 0), outlets // 6 + 3)
        ]:
            one = drawn.take(slice(row, row + 1))
            if self.changes(one)[0] < tolerated[row]:
                self.make(one)

    def draw(self, count: int, rng: np.random.Generator) -> Exchanges:
        count = min(count, CELLS_PER_DRAW // self._way.shape[1])
        shifts, chosen = self.schedule.shifts, self.schedule.chosen
        nodes, is_branch = rng.choice(chosen, (2, count)), rng.random((2, count)) < BRANCH_CHANCE
        first = self._shift[nodes[0]]
        second = self._shift[nodes[1]]
        second = np.where(
            first == second, (first + rng.integers(1, shifts, count)) % shifts, second
        )
        is_branch &= len(self._branches) > 0
        nodes[is_branch] = rng.choice(np.append(self._branches, chosen[:1]), is_branch.sum())
        is_branch &= np.isin(nodes, self._branches)
        # One party may not be part of the other.
        within = self._way[nodes[::-1], self._depth[nodes]] == nodes
        alone = (
            (within & is_branch).any(axis=0)
            | within.all(axis=0)
            | (rng.random(count) < ALONE_CHANCE)
        )
        nodes[1, alone], is_branch[1, alone] = self.spare, False
        return Exchanges(np.array([first, second]), nodes, is_branch)

    def changes(self, exchanges: Exchanges) -> np.ndarray:
        """In cost, by the rule of thumb; infinite for an exchange that does nothing."""
        moved, (one, other) = self._moved(exchanges), exchanges.shifts
        ways = self._way[exchanges.nodes]
        shared = ways[0] == ways[1]
        rows = np.hstack([ways[0], np.where(shared, self.spare, ways[1])])
        amounts = np.hstack(
            [moved[0, :, None] + moved[1, :, None] * shared, moved[1, :, None] + 0 * shared]
        )
        exchange, place = np.nonzero((rows != self.spare) & (amounts != 0))
        rows, amounts, entry = (
            rows[exchange, place],
            amounts[exchange, place],
            np.arange(len(place)),
        )

        flows = self._flows[rows]
        before = self._costs(rows, flows)
        flows[entry, one[exchange]] -= amounts
        flows[entry, other[exchange]] += amounts
        change = np.bincount(exchange, self._costs(rows, flows) - before, len(one))

        left, total = self.schedule.room - self._loads, moved.sum(axis=0)
        overflow = [
            np.maximum(-left[s] - d, 0) - np.maximum(-left[s], 0)
            for s, d in ((one, total), (other, -total))
        ]
        return np.where(moved.any(axis=0), change + self._penalty * sum(overflow), np.inf)

    def make(self, exchange: Exchanges) -> None:
        one, other = pair = exchange.shifts[:, 0]
        parties = zip(exchange.nodes[:, 0], exchange.is_branch[:, 0], self._moved(exchange)[:, 0])
        for node, is_branch, moved in parties:
            way, members = self._way[node, : self._depth[node] + 1], np.array([node])
            if is_branch:
                way, members = way[:-1], np.flatnonzero(self._way[:, self._depth[node]] == node)
                self._flows[members[:, None], pair] = self._flows[members[:, None], pair[::-1]]
            self._flows[way[:, None], pair] += [-moved, moved]
            self._loads[pair] += [-moved, moved]
            shift = self._shift[members]
            self._shift[members] = np.where(
                shift == one, other, np.where(shift == other, one, shift)
            )

    def _moved(self, exchanges: Exchanges) -> np.ndarray:
        """The flow that each party takes from the first shift to the second."""
        (one, other), nodes, is_branch = exchanges
        sign = 1 * (self._shift[nodes] == one) - (self._shift[nodes] == other)
        of_branch = (self._flows[nodes, one] - self._flows[nodes, other]).round(9)
        return np.where(is_branch, of_branch, sign * self._demand[nodes])

    def _costs(self, rows: np.ndarray, flows: np.ndarray) -> np.ndarray:
        cost = self._weight[rows] * (np.abs(flows) ** NORM).sum(axis=1) ** (PRICE_EXPONENT / NORM)
        return cost + self._penalty * np.maximum(flows - self._most[rows, None], 0).sum(axis=1)
