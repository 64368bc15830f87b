"""The whole job: from a site to a verified network."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .diagnosis.causes import Refusal, check_outlets, check_yields
from .diagnosis.remedies import Remedy, explained
from .drawn.flags import verify_design
from .drawn.kept import kept_routes, name_idle_lines, without_blocked_twins
from .finishing import result_of
from .model.fieldmap import FieldMap
from .model.links import Links
from .model.network import Network, Result
from .model.rules import Rules
from .model.settings import Deadline, Method, Run, Settings
from .model.site import Site
from .routing import on_map, router_for
from .routing.router import Router
from .search.candidates import candidate_links
from .search.coarsen import coarsened
from .search.finalists import finished
from .search.outer_loop import first_valid_plan, search_scheme
from .search.plan import Plan, SearchResult, StageResult
from .search.published import design_as_published
from .search.restrictions import best_with_restrictions
from .search.without_min_velocity import cost_without_min_velocity
from .shifts.schedule import with_first_schedule
from .sizing import Sizing
from .sizing.assemble import assemble
from .sizing.final_sizing import FinalSizer
from .support.errors import NoDesignError
from .support.messages import tr
from .support.packages import require
from .support.progress import Progress
from .tees import LayoutRefiner
from .tees.proposal import with_likely_tees

# Each stage's share of the bar and of any time limit, where it runs.
SHARES = {"links": 0.05, "search": 0.55, "merge": 0.15, "tees": 0.25, "split": 0.15}
MOST_RIVALS = 8


def design(
    site: Site,
    rules: Rules,
    settings: Settings | None = None,
    field_map: FieldMap | None = None,
    progress: Progress | None = None,
    read_wider: Callable[[], Site] | None = None,
) -> Result:
    """The cheapest valid network that can be found, or an error that says why there is none.

    `read_wider` gives the site with the ground that a detour round hills would need.
    """
    settings, progress = settings or Settings(), progress or Progress()
    if settings.method == Method.PUBLISHED:
        settings = replace(settings, downhill_only=True)
    run = Run(settings, Deadline(settings.time_limit), progress.part(0, 0.98))

    site = with_first_schedule(on_map(site, field_map or FieldMap()), progress)
    site = without_blocked_twins(site, progress)

    # The fronts mark what is impossible with NaN and infinity.
    with np.errstate(all="ignore"):
        try:
            if settings.method == Method.PUBLISHED:
                found = _published(site, rules, run)
            else:
                found = best_with_restrictions(
                    site, rules, run, lambda scheme, its_run: _hybrid(scheme, rules, its_run)
                )
        except Refusal as refusal:
            raise _with_advice(refusal, site, rules, run, read_wider or (lambda: site)) from None

    def verify(network: Network) -> bool:
        feasible = verify_design(network, run.settings.downhill_only, run.progress)
        name_idle_lines(network, run.progress)
        return feasible

    result = result_of(found, rules, run, verify)
    result = replace(result, baseline_cost=_baseline_cost(found, result.network, progress))
    progress.advance(1)
    return result


def _baseline_cost(found: SearchResult, network: Network, progress: Progress) -> float | None:
    cost = assemble(found.baseline, network.rules).life_cost if found.baseline else None
    if cost is None:
        progress.log(tr("There is no baseline to compare with: no simple tree keeps the rules."))
    elif not network.site.field_map.surcharge_is_paid and cost < network.life_cost * (1 - 1e-9):
        text = tr("A simple tree would cost only {cost:,.2f}, but runs further off the corridors.")
        progress.log(text.format(cost=cost))
        return None
    return cost


def _hybrid(site: Site, rules: Rules, run: Run) -> SearchResult:
    """Each option begins from the design without it, so that none can make it dearer."""
    check_yields(site)
    check_outlets(site, rules)
    stage = _stages(site, rules, run)
    whole = replace(rules, split_pipes=False)
    site, links, router = _linked(site, whole, stage["links"])
    refiner = LayoutRefiner(router, whole, stage["merge"])

    search = search_scheme(*coarsened(site, links, router, whole, stage["search"]))
    baseline = search.baseline and refiner.tidied(search.baseline)
    to_beat = baseline if run.settings.parts.good_starts else None
    plan = refiner.uncrossed(refiner.merge(search.plan), no_dearer_than=to_beat)
    stages = [_no_dearer(plan, to_beat)]

    if site.field_map.free_junctions:
        refiner = LayoutRefiner(router, whole, stage["tees"])
        stages.append(refiner.uncrossed(refiner.free(stages[-1]), no_dearer_than=stages[-1]))
    if rules.split_pipes:
        refiner = LayoutRefiner(router, rules, stage["split"])
        baseline = baseline and baseline.resized(rules, run.progress)
        stages.append(_no_dearer(refiner.split(stages[-1]), to_beat and baseline))

    found = _finished(replace(search, baseline=baseline), stages, refiner, run)

    def min_velocity_cost() -> tuple[float, float]:
        return stages[-1].sizing.paid_cost, cost_without_min_velocity(
            stages[-1], baseline, rules, run
        )

    return replace(found, min_velocity_cost=min_velocity_cost)


def _finished(
    search: StageResult, stages: list[Plan], refiner: LayoutRefiner, run: Run
) -> SearchResult:
    """Shifts, pumps and valves get their last sizing now, so earlier plans have another chance."""
    rules, site, favourite = refiner.rules, stages[-1].site, refiner.tidied(stages[-1])
    baseline = search.baseline.sizing if search.baseline else None
    if len(site.loadings) == 1 and not (site.is_pumped or site.valves.are_placed):
        return _beside_baseline(favourite.sizing, baseline, search.history)

    def sized(plans: list[Plan]) -> list[Sizing]:
        tidy = map(refiner.tidied, plans)
        return [(p.resized(rules, run.progress) if rules.split_pipes else p).sizing for p in tidy]

    crossings, seconds = favourite.crossings(), run.solver_seconds
    rivals = [plan for plan in search.runners_up[:MOST_RIVALS] if plan.crossings() <= crossings]
    final_sizer = FinalSizer(rules, seconds, run.progress)
    best = finished(favourite.sizing, sized(rivals), final_sizer, run, sure=sized(stages[:-1]))
    if baseline is not None:
        baseline = FinalSizer(rules, seconds, run.progress).finish(baseline, rough=True)
        best = baseline if baseline.rank < best.rank else best
    return replace(
        _beside_baseline(best, baseline, search.history), warnings=final_sizer.warnings()
    )


def _published(site: Site, rules: Rules, run: Run) -> SearchResult:
    check_yields(site)
    check_outlets(site, rules)
    router = router_for(site, rules, run.progress)
    links = candidate_links(site, router, run.stage(0, 0.1))
    return design_as_published(site, links, rules, run.stage(0.1, 1))


def _stages(site: Site, rules: Rules, run: Run) -> dict[str, Run]:
    field_map = site.field_map
    skipped = {
        "merge": not field_map.bends_pipes,
        "tees": not field_map.free_junctions,
        "split": not rules.split_pipes,
    }
    stops = np.cumsum([0, *(0 if skipped.get(name) else share for name, share in SHARES.items())])
    stops = (stops / stops[-1]).tolist()
    return dict(zip(SHARES, map(run.stage, stops, stops[1:])))


def _linked(site: Site, rules: Rules, run: Run) -> tuple[Site, Links, Router]:
    router = router_for(site, rules, run.progress)
    site, kept = kept_routes(site, rules, router, run.progress)
    site = with_likely_tees(site, router)
    return site, candidate_links(site, router, run, kept), router


def _no_dearer(plan: Plan, baseline: Plan | None) -> Plan:
    """Where both have slow pipes, having fewer of them is no reason to cost more."""
    if baseline and baseline.sizing.is_slow <= plan.sizing.is_slow:
        return min(plan, baseline, key=lambda one: one.sizing.cost)
    return plan


def _beside_baseline(sizing: Sizing, baseline: Sizing | None, history: list[float]) -> SearchResult:
    # A baseline of slow pipes is no yardstick for a network that keeps the minimum velocity.
    is_alike = baseline is not None and baseline.is_slow == sizing.is_slow
    return SearchResult(sizing, baseline if is_alike else None, history)


def _with_advice(
    refusal: Refusal, site: Site, rules: Rules, run: Run, read_wider: Callable[[], Site]
) -> NoDesignError:
    trial = Run(run.settings, progress=run.progress.quiet())

    def attempt(changed: Site, its_rules: Rules = rules, **settings: Any) -> Plan:
        whole = replace(its_rules, split_pipes=False)
        check_outlets(changed, whole)
        again = replace(trial, settings=replace(run.settings, **settings))
        changed, links, _ = _linked(changed, whole, again)
        return first_valid_plan(changed, links, whole, again)

    def around_hills() -> Plan:
        require(tr("Going round hills (AROUND_HILLS), which may help,"), "shapely", "scipy")
        wider = read_wider()
        return attempt(
            on_map(
                replace(site, terrain=wider.terrain), replace(wider.field_map, around_hills=True)
            )
        )

    verdict, remedies = tr("No design can exist."), []
    if not refusal.proven:
        verdict = tr("No design was found at this effort, though one may exist.")
        if not site.field_map.bends_pipes:
            verdict = tr("No design with straight pipes was found at this effort.")
        if refusal.short and site.terrain is not None and not site.field_map.around_hills:
            helps = tr("Let pipes go round the hills (AROUND_HILLS), which was tried and works.")
            useless = tr("Going round the hills (AROUND_HILLS) was tried too, and found no way.")
            remedies.append(Remedy(helps, around_hills, useless))
        if run.settings.downhill_only:
            helps = tr("The default method without the downhill rule (LAYOUT_RULE) finds one.")
            remedies.append(Remedy(helps, lambda: attempt(site, downhill_only=False)))
    return explained(refusal, verdict, site, rules, attempt, remedies, refusal.proven)
