"""A sized layout, with the candidate links that it was chosen from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..ground.geometry import Segments
from ..model.links import Links
from ..model.rules import Rules
from ..model.settings import Run
from ..model.site import Site
from ..model.tree import Tree
from ..shifts import better_shifts
from ..sizing import Sizing, size_tree
from ..support.progress import Progress


@dataclass(frozen=True)
class Plan:
    site: Site
    links: Links
    layout: np.ndarray
    sizing: Sizing

    @classmethod
    def sized(
        cls, site: Site, links: Links, layout: np.ndarray, rules: Rules, progress: Progress
    ) -> Plan | None:
        sizing = size_tree(Tree.of(site, links, layout), rules, progress)
        return None if sizing is None else cls(site, links, layout, sizing)

    def resized(self, rules: Rules, progress: Progress) -> Plan:
        """Under rules that are no stricter."""
        return Plan.sized(self.site, self.links, self.layout, rules, progress) or self

    def rescheduled(self, rules: Rules, run: Run) -> Plan:
        """With the outlets in better shifts, if any are the tool's to choose."""
        if not self.site.rotation.chosen:
            return self
        loadings = better_shifts(
            self.sizing.tree_with_valves, self.sizing.highest_pump_heads, rules, run
        )[0]
        site = replace(self.site, loadings=loadings)
        return best_of(self, Plan.sized(site, self.links, self.layout, rules, run.progress)) or self

    def crossings(self) -> int:
        pipes = Segments.of(self.links.polylines(self.site, self.sizing.tree.chosen))
        return len(pipes.crossed_pairs()[0]) // 2


def best_of(*plans: Plan | None) -> Plan | None:
    """The first of the cheapest."""
    return min(filter(None, plans), key=lambda plan: plan.sizing.rank, default=None)


@dataclass(frozen=True)
class StageResult:
    """What a search for the layout ends with, before tees, splits and the final sizing."""

    plan: Plan
    baseline: Plan | None
    history: list[float]  # the least estimated cost after each iteration
    runners_up: list[Plan]


@dataclass(frozen=True)
class SearchResult:
    """What a method of search ends with."""

    sizing: Sizing
    baseline: Sizing | None = None
    history: list[float] = field(default_factory=list)
    # Works out the costs with and without the minimum velocity, if this finding is the one built.
    min_velocity_cost: Callable[[], tuple[float, float]] = lambda: (0.0, 0.0)
    warnings: Sequence[str] = ()  # of its final sizing
