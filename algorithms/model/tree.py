"""One layout, with only the links that carry water to an outlet."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .lines import DrawnLine
from .links import Links
from .site import Site
from .sources import PumpDuty

NO_HEAD_M = 2e-6


@dataclass(frozen=True)
class Tree:
    """One row per pipe, depth first, so that every pipe comes after the one that feeds it.

    Several sources are one tree too: they hang on an unseen root.
    """

    site: Site
    links: Links
    chosen: np.ndarray  # each pipe's index among the links that it was picked from

    @classmethod
    def of(cls, site: Site, links: Links, layout: np.ndarray) -> Tree:
        parent = links.start[layout].tolist()
        children: list[list[int]] = [[] for _ in parent]
        for node in np.flatnonzero(layout >= 0).tolist():
            children[parent[node]].append(node)
        order: list[int] = []
        waiting = [node for fed in children[: len(site.sources)] for node in fed][::-1]
        while waiting:
            order.append(waiting.pop())
            waiting += children[order[-1]][::-1]

        needed = site.is_outlet.tolist()
        for node in reversed(order):
            needed[parent[node]] |= needed[node]
        chosen = layout[[node for node in order if needed[node]]]
        return cls(site, links.take(chosen), chosen)

    def __len__(self) -> int:
        return len(self.chosen)

    @cached_property
    def node_flows(self) -> np.ndarray:
        """Into each node, or out of a source, as (loadings, nodes)."""
        return np.array([loading.flows(self.site.demand, self) for loading in self.site.loadings])

    @cached_property
    def flows(self) -> np.ndarray:
        """As (loadings, pipes)."""
        return self.node_flows[:, self.links.end]

    @cached_property
    def flow(self) -> np.ndarray:
        """Each pipe's largest."""
        return self.flows.max(axis=0)

    @cached_property
    def source(self) -> np.ndarray:
        """That feeds each pipe."""
        source = list(range(len(self.site)))
        for start, end in self._ends():
            source[end] = source[start]
        return np.array(source)[self.links.end]

    @cached_property
    def lines(self) -> dict[int, DrawnLine]:
        """The pipes that follow a drawn line, and that line."""
        line = self.links.line
        return {pipe: self.site.lines[line[pipe]] for pipe in np.flatnonzero(line >= 0).tolist()}

    def where_drawn(self, flag: str) -> np.ndarray:
        """The pipes whose drawn line has this flag."""
        marked = np.zeros(len(self), dtype=bool)
        marked[list(self.lines)] = [getattr(line, flag) for line in self.lines.values()]
        return marked

    @property
    def has_valve(self) -> np.ndarray:
        return np.isfinite(self.links.valve_level)

    @property
    def has_given_valve(self) -> np.ndarray:
        """One that the designer placed."""
        given = np.zeros(len(self), dtype=bool)
        given[list(self.lines)] = [
            line.valve == self.links.valve_level[p] for p, line in self.lines.items()
        ]
        return given

    @cached_property
    def static_levels(self) -> np.ndarray:
        """At every node, with all outlets shut."""
        level = np.resize(self.site.static_levels, len(self.site)).tolist()
        for (start, end), valve_level in zip(self._ends(), self.links.valve_level.tolist()):
            level[end] = min(level[start], valve_level)
        return np.array(level)

    @property
    def static(self) -> np.ndarray:
        """The highest static pressure on each pipe."""
        return self.static_levels[self.links.end] - self.links.lowest

    def duties(self, pump_heads: np.ndarray) -> list[PumpDuty]:
        flows, mean = self.node_flows, self.sum_at(self.site.mean_demand)
        is_used = np.isin(np.arange(len(pump_heads)), self.links.start).tolist()
        # What rounding leaves of no head at all would put a pump on the bill.
        pump_heads = np.where(pump_heads < NO_HEAD_M, 0, pump_heads)
        return [
            PumpDuty(
                source, float(head) * used, tuple(flows[:, row].tolist()), float(mean[row]), used
            )
            for row, (source, head, used) in enumerate(zip(self.site.sources, pump_heads, is_used))
        ]

    def heads(self, loss: np.ndarray, levels: np.ndarray | None = None) -> np.ndarray:
        """The grade line at every node, given each pipe's loss. By default from the highest."""
        head = np.resize(self.site.levels if levels is None else levels, len(self.site)).tolist()
        loss_above = (self.has_valve * self.site.valves.loss).tolist()
        steps = zip(self._ends(), self.links.valve_level.tolist(), loss_above, loss.tolist())
        for (start, end), valve_level, lost_above, lost in steps:
            head[end] = min(head[start] - lost_above, valve_level) - lost
        return np.array(head)

    def entering(self, pipe: int | slice, head_above: Any) -> Any:
        """The head at the top of a pipe, once past its valve."""
        valve_level = self.links.valve_level[pipe]
        return np.minimum(
            head_above - np.isfinite(valve_level) * self.site.valves.loss, valve_level
        )

    def needed_above(self, pipe: int | slice, head: Any) -> Any:
        """The head before a pipe's valve that gives this one after it, if its level allows."""
        valve_level, valves = self.links.valve_level[pipe], self.site.valves
        return np.where(
            np.isinf(valve_level), head, (valve_level if valves.are_tanks else head) + valves.loss
        )

    def sum_at(self, values: np.ndarray) -> np.ndarray:
        """For each node, the sum of its value and those downstream."""
        total = values.tolist()
        for start, end in reversed(self._ends()):
            total[start] += total[end]
        return np.array(total)

    def largest_at(self, values: np.ndarray, count: int) -> np.ndarray:
        """The same, of only the largest few."""
        largest = [[value] for value in values.tolist()]
        for start, end in reversed(self._ends()):
            largest[start] = sorted(largest[start] + largest[end])[-count:]
        return np.array(list(map(sum, largest)))

    def leading_to(self, marked: np.ndarray) -> np.ndarray:
        """The marked pipes, and those on the way to them."""
        ends = self.links.end
        return self.sum_at(np.bincount(ends, marked, len(self.site)))[ends] > 0

    def fed_by(self, marked: np.ndarray) -> np.ndarray:
        """The marked pipes, and those downstream of them."""
        behind = [False] * len(self.site)
        for (start, end), is_marked in zip(self._ends(), marked.tolist()):
            behind[end] = behind[start] or is_marked
        return np.array(behind)[self.links.end]

    def _ends(self) -> list[tuple[int, int]]:
        return list(zip(self.links.start.tolist(), self.links.end.tolist()))
