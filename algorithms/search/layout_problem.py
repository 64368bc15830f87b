"""The problem that the layout search solves, and the two ways to put a cost on a layout."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ..model.links import Links
from ..model.rules import Rules
from ..model.settings import Run
from ..model.site import Site
from .annealing.evaluator import Evaluator
from .parameters import SURROGATE
from .plan import Plan
from .surrogate.assumptions import Assumptions
from .surrogate.cost_table import CostTable
from .surrogate.steered_table import SteeredCostTable


class Relaxation(IntEnum):
    """How far the surrogate model may break the rules, so that more layouts have a finite cost."""

    NONE = 0
    SLOW_PIPES = 1  # pipes below the minimum velocity are offered, at a penalty
    PENALTY_PIPE = 2  # a pipe with no loss is offered too, at a higher price than any real one

    @classmethod
    def of(cls, plan: Plan) -> Relaxation:
        """Return the relaxation that a plan needs in order to have a finite cost."""
        return cls.SLOW_PIPES if plan.sizing.is_slow else cls.NONE


class LayoutProblem:
    """Choose one link into each node, at least cost, under some assumptions on pumps and valves.

    An `evaluator` estimates the cost of many layouts at once. `sized` works out one exactly.
    """

    def __init__(
        self,
        site: Site,
        links: Links,
        rules: Rules,
        run: Run,
        assumptions: Assumptions | None = None,
    ) -> None:
        self.site, self.links, self.rules, self.run = site, links, rules, run
        self.assumptions = assumptions or Assumptions.first(site, links, rules)
        self._evaluators: dict[tuple[Relaxation, int], Evaluator] = {}

    @classmethod
    def near(cls, plan: Plan, site: Site, links: Links, rules: Rules, run: Run) -> LayoutProblem:
        """Create a problem that assumes the pump heads and the valve levels of `plan`."""
        assumptions = Assumptions.first(site, links, rules).around(plan.sizing, rules)
        return cls(site, links, rules, run, assumptions)

    def evaluator(self, relaxation: Relaxation, severity: int = 1) -> Evaluator:
        """Return the surrogate model under a relaxation, with its penalties times `severity`."""
        key = relaxation, severity
        if key not in self._evaluators:
            slow = severity * (relaxation >= Relaxation.SLOW_PIPES)
            penalty_pipe = relaxation is Relaxation.PENALTY_PIPE
            kind = SteeredCostTable if self.links.is_steered else CostTable
            table = kind(self.site, self.links, self.rules, self.assumptions, slow, penalty_pipe)
            self._evaluators[key] = Evaluator(table, self.run.progress)
        return self._evaluators[key]

    def least_relaxation(self, layouts: np.ndarray) -> tuple[Relaxation, np.ndarray]:
        """Return the least relaxation under which some layout has a finite cost, and all costs."""
        for relaxation in Relaxation:
            costs = self.evaluator(relaxation).costs(layouts, SURROGATE.rough_samples)
            if np.isfinite(costs).any():
                break
        return relaxation, costs

    def sized(self, layout: np.ndarray) -> Plan | None:
        """Size a layout exactly. Return None if it is infeasible."""
        return Plan.sized(self.site, self.links, layout, self.rules, self.run.progress)
