"""One layout, with only the links that carry water to an outlet."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .devices import NO_DEVICE, Device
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
    def devices(self) -> list[Device]:
        """The device at the top of each pipe. Most pipes have `NO_DEVICE`."""
        devices = [NO_DEVICE] * len(self)
        for pipe in self._with_device:
            level, line = float(self.links.valve_level[pipe]), self.lines.get(pipe)
            is_old = line is not None and line.has_old_valve and line.valve == level
            devices[pipe] = self.site.valves.device(level, is_new=not is_old)
        return devices

    @property
    def device_cost(self) -> float:
        return sum((self.devices[pipe].cost for pipe in self._with_device), 0.0)

    @cached_property
    def _with_device(self) -> list[int]:
        return np.flatnonzero(self.has_valve).tolist()

    @cached_property
    def static_levels(self) -> np.ndarray:
        """The level of the grade line at every node, when all outlets are closed."""
        level = np.resize(self.site.static_levels, len(self.site)).tolist()
        for (start, end), device in zip(self._ends(), self.devices):
            level[end] = device.outlet_static_level(level[start])
        return np.array(level)

    @property
    def static(self) -> np.ndarray:
        """The highest static pressure on each pipe."""
        return self.static_levels[self.links.end] - self.links.lowest

    def duties(self, pump_heads: np.ndarray | float = 0.0) -> list[PumpDuty]:
        """Return what each source gives, with pump heads that broadcast to (loadings, sources)."""
        count, flows = len(self.site.sources), self.node_flows
        is_used = np.isin(np.arange(count), self.links.start)
        heads = np.broadcast_to(pump_heads, (len(flows), count))
        # What rounding leaves of no head at all would put a pump on the bill.
        heads = np.where(heads < NO_HEAD_M, 0, heads) * is_used
        columns = (map(tuple, of.T.tolist()) for of in (heads, flows[:, :count], self._mean_flows))
        return list(map(PumpDuty, self.site.sources, *columns, is_used.tolist()))

    @cached_property
    def _mean_flows(self) -> np.ndarray:
        """The mean flow out of each source, as (loadings, sources)."""
        site, end = self.site, self.links.end
        drawn = (loading.mean_demand(site.demand)[end] for loading in site.loadings)
        return np.array([np.bincount(self.source, own, len(site.sources)) for own in drawn])

    def heads(self, loss: np.ndarray, levels: np.ndarray | None = None) -> np.ndarray:
        """The grade line at every node, given each pipe's loss. By default from the highest."""
        head = np.resize(self.site.levels if levels is None else levels, len(self.site)).tolist()
        for (start, end), device, lost in zip(self._ends(), self.devices, loss.tolist()):
            head[end] = device.outlet_head(head[start]) - lost
        return np.array(head)

    def heads_past_devices(self, node_heads: np.ndarray) -> np.ndarray:
        """Return the head at the top of each pipe, as (..., pipes), from those at the nodes."""
        heads = node_heads[..., self.links.start]
        for pipe in self._with_device:
            heads[..., pipe] = self.devices[pipe].outlet_head(heads[..., pipe])
        return heads

    @cached_property
    def min_inlet_heads(self) -> np.ndarray:
        """The head that each pipe's device needs in order to work, or minus infinity."""
        heads = np.full(len(self), -np.inf)
        heads[self._with_device] = [self.devices[p].min_inlet_head for p in self._with_device]
        return heads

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
