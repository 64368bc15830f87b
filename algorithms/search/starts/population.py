"""The layouts that a search starts from."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from ...model.hydraulics import velocity
from ..layout_problem import LayoutProblem, Relaxation
from ..parameters import STARTS
from .prim_dijkstra import TreeGrower, within_sectors
from .supply import Supply, within_yields


class Starts:
    """The starting layouts of one problem, as (layouts, nodes). Each kind is grown on first use."""

    def __init__(self, problem: LayoutProblem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self.site, self.links = problem.site, problem.links
        self.rules, self.run = problem.rules, problem.run

    def with_coarse_solution(self, layout: np.ndarray) -> np.ndarray:
        """Return `layout` alone if it beats every Prim-Dijkstra tree, or else with all starts."""
        relaxation, costs = self._problem.least_relaxation(layout[None])
        simple_relaxation, simple_costs = self.prim_dijkstra_costs
        is_best = (relaxation, costs[0]) < (simple_relaxation, simple_costs.min())
        return layout[None] if is_best else np.vstack([layout, self.all])

    def quick_estimate(self) -> tuple[Relaxation, float]:
        """Estimate the cost of the best of a few simple trees, with no search and no sizing."""
        layouts = np.array(list(map(self._grower(self._weight).grow, STARTS.quick_directness)))
        relaxation, costs = self._problem.least_relaxation(layouts)
        return relaxation, float(costs.min())

    @cached_property
    def prim_dijkstra_costs(self) -> tuple[Relaxation, np.ndarray]:
        """Return the least relaxation that some Prim-Dijkstra tree needs, and all their costs."""
        return self._problem.least_relaxation(self.prim_dijkstra)

    @cached_property
    def prim_dijkstra(self) -> np.ndarray:
        """Grow trees that range from the minimum spanning tree to the tree of shortest paths."""
        grower = self._grower(self._weight)
        # The two extremes come first, in case the time runs out.
        steps = np.roll(np.linspace(0, 1, STARTS.baseline_trees), 1)
        return self._in_time(grower.grow(directness) for directness in steps)

    @cached_property
    def all(self) -> np.ndarray:
        """Grow every kind of start.

        Beside the Prim-Dijkstra trees, some spread the flow over several mains, since the largest
        pipe may limit it. Others use fewer sources, or assign the outlets to them differently.
        """
        if not self.run.settings.parts.good_starts:
            weights = (self._rng.random(len(self.links)) for _ in range(STARTS.random_trees))
            return np.array([self._grower(weight).grow(0) for weight in weights])
        capacity = self.rules.max_velocity / float(velocity(1.0, self.rules.catalogue.inner.max()))
        demand, grower = self.site.demand.sum(), self._grower(self._weight)
        capacity *= demand / self.site.peak_flow
        sectors = dict.fromkeys(
            (math.ceil(max(demand / capacity, 1) * t), d) for t, d in STARTS.sector_trees
        )
        in_sectors = self._in_time(
            self._grower(within_sectors(self.site, self.links, self._weight, count)).grow(d)
            for count, d in sectors
        )
        caps = ((d, share * min(capacity, demand)) for share, d in STARTS.capped_trees)
        capped = self._in_time(grower.grow(*cap) for cap in caps)
        by_source = *self._with_fewer_sources(grower), *self._assigned_to_sources()
        return np.vstack([self.prim_dijkstra, in_sectors, capped, *by_source])

    def _with_fewer_sources(self, grower: TreeGrower) -> Iterator[np.ndarray]:
        """Yield trees with more and more sources closed, each time the one that saves most.

        Moves alone seldom close a source, since only the last of them would save its fixed cost.
        """
        costly = [row for row, s in enumerate(self.site.sources) if s.cost or s.is_pumped]
        closed: list[int] = []
        while costly and len(closed) < len(self.site.sources) - 1 and not self.run.deadline.passed:
            tried = costly[: STARTS.max_sources_tried]
            directness = STARTS.closing_directness
            layouts = np.array(
                [grower.grow(d, closed=[*closed, row]) for row in tried for d in directness]
            )
            order = np.argsort(self._problem.least_relaxation(layouts)[1], kind="stable")
            closed.append(costly.pop(order[0] // len(directness)))
            yield layouts[order[: STARTS.kept_per_closing]]

    def _assigned_to_sources(self) -> Iterator[np.ndarray]:
        """Yield trees in which the outlets go to the sources by their levels and yields."""
        site = self.site
        if len(site.sources) == 1:
            return
        supplies = [Supply.of(site, self.rules, gradient) for gradient in STARTS.supply_gradients]
        different = list({one.nodes.tobytes(): one for one in supplies}.values())
        if any(source.max_flow < site.peak_flow for source in site.sources):
            packed = [within_yields(one, site, self.links, self.run.progress) for one in different]
            different += filter(None, packed)
        # The first assignment is the one that all other starts use.
        for one in different[1:]:
            grower = TreeGrower(site, self.links, self._weight, self.run.progress, one)
            yield self._in_time(map(grower.grow, STARTS.supply_directness))

    @property
    def _weight(self) -> np.ndarray:
        """Return each link's effective length, which includes its fixed cost."""
        cost_table = self._problem.evaluator(Relaxation.NONE).cost_table
        return cost_table.effective_length[: len(self.links)]

    def _grower(self, weight: np.ndarray) -> TreeGrower:
        return TreeGrower(self.site, self.links, weight, self.run.progress, self._supply)

    @cached_property
    def _supply(self) -> Supply:
        return Supply.of(self.site, self.rules)

    def _in_time(self, layouts: Iterable[np.ndarray]) -> np.ndarray:
        """Collect layouts until the starts have used their share of a time limit; at least one."""
        kept = []
        for layout in layouts:
            kept.append(layout)
            if self.run.deadline.used > STARTS.time_share:
                break
        return np.array(kept)
