"""What a design would cost without the minimum velocity."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.rules import Rules
from ..model.settings import Run
from .layout_problem import LayoutProblem
from .plan import Plan
from .planner import Planner

# A short search looks for a layout that makes more of slow pipes, once they save this much, and
# always on a site so small that one link decides the matter.
WORTH_A_SEARCH, FEW_NODES = 0.002, 12
SHARE_OF_WORK, HEAT = 0.05, 0.2


def cost_without_min_velocity(plan: Plan, baseline: Plan | None, rules: Rules, run: Run) -> float:
    """Of the cheapest that is quickly found; infinite where there is no minimum."""
    if not rules.min_velocity:
        return np.inf
    rules = replace(rules, min_velocity=0)
    known = (one.resized(rules, run.progress) for one in (plan, baseline) if one)
    least = min(known, key=lambda one: one.sizing.cost)
    saves = least.sizing.cost < plan.sizing.cost * (1 - WORTH_A_SEARCH)
    if (saves or len(plan.site) <= FEW_NODES) and not run.deadline.passed:
        problem = LayoutProblem.near(least, least.site, least.links, rules, run.trial())
        found = Planner(problem).improved(least.layout[None], SHARE_OF_WORK, HEAT)
        least = min(least, found or least, key=lambda one: one.sizing.cost)
    return least.sizing.paid_cost
