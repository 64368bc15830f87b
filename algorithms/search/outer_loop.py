"""The loop round the search, which assumes pump heads, valves and shifts and then corrects them.

The surrogate model needs these before the layout is known, but their best values depend on the
layout. So the main search uses first assumptions, and each later search uses those of the best plan
so far. Shifts that the tool chooses are at first *even*: the outlets that each pipe supplies are
assumed to be shared evenly among the shifts.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.links import Links
from ..model.rules import Rules
from ..model.settings import Run
from ..model.site import Site
from ..model.tree import Tree
from ..shifts import better_shifts
from ..shifts.even import in_even_shifts
from .layout_problem import LayoutProblem
from .parameters import OUTER_LOOP
from .plan import Plan, StageResult, best_of
from .planner import Planner
from .surrogate.assumptions import Assumptions


def search_scheme(problem: LayoutProblem, coarse_solution: np.ndarray | None = None) -> StageResult:
    """Find the best layout, in several rounds if the search has to make assumptions."""
    site, links, rules, run = problem.site, problem.links, problem.rules, problem.run
    if not _needs_assumptions(site, rules):
        return Planner(problem).search(coarse_solution=coarse_solution)

    even, main_run = in_even_shifts(site), run.stage(0, OUTER_LOOP.main_time_share)
    first = Planner(LayoutProblem(even, links, rules, main_run))
    baseline = first.baseline
    assumptions, also = _main_assumptions(first.problem, baseline)
    planner = Planner(LayoutProblem(even, links, rules, main_run, assumptions))
    main = planner.search(also, coarse_solution, OUTER_LOOP.main_step_share, has_baseline=False)
    plan = best_of(main.plan, baseline) or main.plan
    baseline = baseline and _in_real_shifts(baseline, site, rules, run)
    plan = _in_real_shifts(plan, site, rules, run) or _searched_again(plan, site, rules, run)

    runners_up = [] if site.rotation.chosen else main.runners_up
    stops = np.linspace(OUTER_LOOP.main_time_share, 1, len(OUTER_LOOP.corrections) + 1).tolist()
    for turn, (share, temperature) in enumerate(OUTER_LOOP.corrections):
        run.progress.advance(stops[turn])
        if run.deadline.passed:
            break
        again = Planner(LayoutProblem.near(plan, plan.site, links, rules, run.trial(turn + 1)))
        if not turn and site.is_pumped and site.required_count <= OUTER_LOOP.max_nodes_to_restart:
            params = planner.params.shortened(OUTER_LOOP.main_step_share).in_one_flock()
            found = again.polish(
                again.starts.all, replace(params, samples=OUTER_LOOP.restart_samples)
            )
        else:
            found = again.polish(plan.layout[None], again.params.brief(share, temperature))
        plan = (best_of(plan, *found) or plan).rescheduled(rules, run.trial(turn + 1))
        runners_up = [*found, *runners_up]
    return StageResult(best_of(plan, baseline) or plan, baseline, main.history, runners_up)


def first_valid_plan(site: Site, links: Links, rules: Rules, run: Run) -> Plan:
    """Return a valid plan with no search for the layout, or raise a refusal that says why not."""
    plan = Planner(LayoutProblem(in_even_shifts(site), links, rules, run)).first_plan()
    if not site.rotation.chosen:
        return plan
    scheduled = _scheduled(plan, site, rules, run)
    return Planner(LayoutProblem.near(plan, scheduled, links, rules, run)).first_plan(
        plan.layout[None]
    )


def _needs_assumptions(site: Site, rules: Rules) -> bool:
    """Tell whether the search depends on pump heads, static levels or shifts that are unknown."""
    classes_differ = np.ptp(site.static_levels) > 0 and np.isfinite(rules.catalogue.rating_m).any()
    return bool(site.is_pumped or site.valves.are_placed or site.rotation.chosen or classes_differ)


def _main_assumptions(
    first: LayoutProblem, baseline: Plan | None
) -> tuple[Assumptions, np.ndarray | None]:
    """Return the assumptions for the main search, and any good layout that was found on the way."""
    site, links, rules, assumptions = first.site, first.links, first.rules, first.assumptions
    if baseline is not None and len(site.sources) == 1:
        near = assumptions.around(baseline.sizing, rules)
        rise = near.zones[0] - assumptions.zones[0]
        assumptions = replace(
            assumptions, head_grid=near.head_grid, zones=assumptions.zones + rise * site.is_pumped
        )
    if not site.valves.are_placed:
        return assumptions, None

    trial = first.run.trial()
    estimates = [
        (Planner(LayoutProblem(site, links, rules, trial, zoning)).starts.quick_estimate(), zoning)
        for zoning in assumptions.contour_zonings(site, links, rules)
    ]
    found = []
    for _, zoning in sorted(estimates, key=lambda entry: entry[0])[: OUTER_LOOP.zonings_tried]:
        planner = Planner(LayoutProblem(site, links, rules, trial, zoning))
        plan = planner.improved(
            planner.starts.all, OUTER_LOOP.zoning_step_share, planner.params.hottest
        )
        found.append((plan.sizing.rank if plan else (True, np.inf), zoning, plan))
    _, zoning, plan = min(found, key=lambda entry: entry[0])
    return zoning, plan.layout[None] if plan else None


def _in_real_shifts(plan: Plan, site: Site, rules: Rules, run: Run) -> Plan | None:
    """Put each outlet of a plan for even shifts into one shift, and size the plan again."""
    if not site.rotation.chosen:
        return plan
    return Plan.sized(
        _scheduled(plan, site, rules, run), plan.links, plan.layout, rules, run.progress
    )


def _searched_again(plan: Plan, site: Site, rules: Rules, run: Run) -> Plan:
    """Search for another layout, because the plan's own is infeasible in real shifts."""
    scheduled = _scheduled(plan, site, rules, run)
    problem = LayoutProblem.near(plan, scheduled, plan.links, rules, run.trial())
    return Planner(problem).search(plan.layout[None]).plan


def _scheduled(plan: Plan, site: Site, rules: Rules, run: Run) -> Site:
    """Return the site with the best schedule that is found for the plan's tree."""
    tree_with_valves = plan.sizing.tree_with_valves
    tree = Tree(
        replace(tree_with_valves.site, loadings=site.loadings),
        tree_with_valves.links,
        tree_with_valves.chosen,
    )
    return replace(
        site, loadings=better_shifts(tree, plan.sizing.highest_pump_heads, rules, run)[0]
    )
