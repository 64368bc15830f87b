"""The search for any scheme. It guesses pump heads, valves and shifts, and then corrects them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..model.rules import Rules
from ..model.settings import Run
from ..model.site import Site
from ..model.tree import Tree
from ..shifts import better_shifts
from ..shifts.even import in_even_shifts
from .plan import Plan, best_of
from .planner import Planner
from .surrogate.assumptions import Assumptions

MAIN_SHARE = 0.6  # of the bar
MAIN_WORK = 0.8  # of the work of a plain search
# Later rounds, each as a share of that work, and its temperature.
CORRECTIONS = (0.2, 0.3), (0.15, 0.15)
ZONINGS_TRIED, ZONING_WORK = 3, 0.15
# A pump makes very different layouts cost nearly the same, and on a small site the few mains
# decide. There the first later round starts afresh, on fronts fine enough to tell them apart.
MOST_NODES_SEARCHED_TWICE = 150
SECOND_SAMPLES = 80


@dataclass(frozen=True)
class StageResult:
    plan: Plan
    baseline: Plan | None
    history: list[float]
    runners_up: list[Plan]


def search_scheme(planner: Planner) -> StageResult:
    site, links, rules, run = planner.site, planner.links, planner.rules, planner.run
    if not _has_guesses(site, rules):
        plan = planner.search()
        runners_up = planner.runners_up
        return StageResult(plan, planner.baseline, planner.history, runners_up)

    first = Planner(in_even_shifts(site), links, rules, run.stage(0, MAIN_SHARE))
    baseline = first.baseline
    assumptions, also = _best_guess(first, baseline)
    main = Planner(first.site, links, rules, first.run, assumptions, planner.coarse_solution)
    main.params = main.params.shortened(MAIN_WORK)
    try:
        plan = main.search(also)
    finally:
        planner.nearest_miss = main.nearest_miss
    plan = best_of(plan, baseline) or plan
    baseline = baseline and _in_real_shifts(baseline, site, rules, run)
    plan = _in_real_shifts(plan, site, rules, run) or _searched_again(plan, site, rules, run)

    runners_up = [] if site.rotation.chosen else main.runners_up
    stops = np.linspace(MAIN_SHARE, 1, len(CORRECTIONS) + 1).tolist()
    for turn, (share, heat) in enumerate(CORRECTIONS):
        run.progress.advance(stops[turn])
        if run.deadline.passed:
            break
        again = Planner.near(plan, plan.site, links, rules, run.trial(turn + 1))
        if not turn and site.is_pumped and site.required_count <= MOST_NODES_SEARCHED_TWICE:
            found = again.polish(
                again.starts, replace(main.params.in_one_flock(), samples=SECOND_SAMPLES)
            )
        else:
            found = again.polish(plan.layout[None], again.params.brief(share, heat))
        plan = (best_of(plan, found) or plan).rescheduled(rules, run.trial(turn + 1))
        runners_up = [*again.runners_up, *runners_up]
    return StageResult(best_of(plan, baseline) or plan, baseline, main.history, runners_up)


def first_valid_plan(planner: Planner) -> Plan:
    """Return a valid plan with no search for the layout, or raise a refusal that says why not."""
    site, links, rules, run = planner.site, planner.links, planner.rules, planner.run
    plan = Planner(in_even_shifts(site), links, rules, run).first_plan()
    if not site.rotation.chosen:
        return plan
    scheduled = _scheduled(plan, site, rules, run)
    return Planner.near(plan, scheduled, links, rules, run).first_plan(plan.layout[None])


def _has_guesses(site: Site, rules: Rules) -> bool:
    classes_differ = np.ptp(site.static_levels) > 0 and np.isfinite(rules.catalogue.rating_m).any()
    return bool(site.is_pumped or site.valves.are_placed or site.rotation.chosen or classes_differ)


def _best_guess(first: Planner, baseline: Plan | None) -> tuple[Assumptions, np.ndarray | None]:
    """The outlook for the main search, and any good layouts that were met on the way to it."""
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
    promises = [
        (Planner(site, links, rules, trial, zoning).promise(), zoning)
        for zoning in assumptions.banded(site, links, rules)
    ]
    found = []
    for _, zoning in sorted(promises, key=lambda entry: entry[0])[:ZONINGS_TRIED]:
        planner = Planner(site, links, rules, trial, zoning)
        plan = planner.polish(
            planner.starts, planner.params.brief(ZONING_WORK, planner.params.hottest)
        )
        found.append((plan.sizing.rank if plan else (True, np.inf), zoning, plan))
    _, zoning, plan = min(found, key=lambda entry: entry[0])
    return zoning, plan.layout[None] if plan else None


def _in_real_shifts(plan: Plan, site: Site, rules: Rules, run: Run) -> Plan | None:
    """A plan that was made for even shifts, with each outlet put into one."""
    if not site.rotation.chosen:
        return plan
    return Plan.sized(
        _scheduled(plan, site, rules, run), plan.links, plan.layout, rules, run.progress
    )


def _searched_again(plan: Plan, site: Site, rules: Rules, run: Run) -> Plan:
    """Where real shifts are too uneven for its layout."""
    planner = Planner.near(plan, _scheduled(plan, site, rules, run), plan.links, rules, run.trial())
    return planner.search(plan.layout[None])


def _scheduled(plan: Plan, site: Site, rules: Rules, run: Run) -> Site:
    tree_with_valves = plan.sizing.tree_with_valves
    tree = Tree(
        replace(tree_with_valves.site, loadings=site.loadings),
        tree_with_valves.links,
        tree_with_valves.chosen,
    )
    return replace(
        site, loadings=better_shifts(tree, plan.sizing.highest_pump_heads, rules, run)[0]
    )
