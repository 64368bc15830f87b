"""An estimate of what a design would cost without the minimum velocity."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.rules import Rules
from ..model.settings import GRACE_SECONDS, Run
from .layout_problem import LayoutProblem
from .parameters import OUTER_LOOP
from .plan import Plan
from .planner import Planner


def cost_without_min_velocity(plan: Plan, baseline: Plan | None, rules: Rules, run: Run) -> float:
    """Return the lowest cost that is quickly found with no minimum velocity.

    The result is infinite if the rules have no minimum anyway, or if there is no time to find it.
    """
    if not rules.min_velocity or not run.deadline.leaves(plan.seconds - GRACE_SECONDS):
        return np.inf
    rules = replace(rules, min_velocity=0)
    known = (one.resized(rules, run.progress) for one in (plan, baseline) if one)
    least = min(known, key=lambda one: one.sizing.cost)
    saves = least.sizing.cost < plan.sizing.cost * (1 - OUTER_LOOP.slow_pipes_min_saving)
    if (saves or len(plan.site) <= OUTER_LOOP.slow_pipes_few_nodes) and not run.deadline.passed:
        problem = LayoutProblem.near(least, least.site, least.links, rules, run.trial())
        found = Planner(problem).improved(
            least.layout[None], OUTER_LOOP.slow_pipes_step_share, OUTER_LOOP.slow_pipes_temperature
        )
        least = min(least, found or least, key=lambda one: one.sizing.cost)
    return least.sizing.paid_cost
