"""Design a network: the steps from a site to a verified result."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .diagnosis.prechecks import check_outlets, check_yields
from .diagnosis.refusal import Refusal
from .diagnosis.remedies import Remedy, explained
from .drawn.flags import verify_design
from .drawn.kept import name_idle_lines, without_blocked_twins
from .finishing import result_of
from .hybrid import design_hybrid, with_candidate_links
from .model.fieldmap import FieldMap
from .model.network import Network, Result
from .model.rules import Rules
from .model.settings import Deadline, Method, Run, Settings
from .model.site import Site
from .routing import on_map, router_for
from .search.candidates import candidate_links
from .search.outer_loop import first_valid_plan
from .search.plan import Plan, SearchResult
from .search.published import design_as_published
from .search.restrictions import best_with_restrictions
from .shifts.schedule import with_first_schedule
from .sizing.assemble import assemble
from .support.errors import NoDesignError
from .support.messages import tr
from .support.packages import require
from .support.progress import Progress


def design(
    site: Site,
    rules: Rules,
    settings: Settings | None = None,
    field_map: FieldMap | None = None,
    progress: Progress | None = None,
    read_wider: Callable[[], Site] | None = None,
) -> Result:
    """Return the cheapest valid network that is found, or raise an error that says why none is.

    `read_wider` returns the site with enough terrain for detours round hills. It is called only if
    there is no design, to test whether such detours would give one.
    """
    settings, progress = settings or Settings(), progress or Progress()
    if settings.method == Method.PUBLISHED:
        settings = replace(settings, downhill_only=True)
    run = Run(settings, Deadline(settings.time_limit), progress.part(0, 0.98))

    site = with_first_schedule(on_map(site, field_map or FieldMap(), progress), progress)
    site = without_blocked_twins(site, progress)

    # The fronts mark what is impossible with NaN and infinity.
    with np.errstate(all="ignore"):
        try:
            if settings.method == Method.PUBLISHED:
                found = _published(site, rules, run)
            else:
                found = best_with_restrictions(
                    site, rules, run, lambda scheme, its_run: design_hybrid(scheme, rules, its_run)
                )
        except Refusal as refusal:
            raise _with_advice(refusal, site, rules, run, read_wider or (lambda: site)) from None

    def verify(network: Network) -> bool:
        feasible = verify_design(network, run.settings.downhill_only, run.progress)
        name_idle_lines(network, run.progress)
        return feasible

    result = result_of(found, rules, run, verify)
    result = replace(result, baseline_cost=_baseline_cost(found, result.network, run))
    progress.advance(1)
    return result


def _baseline_cost(found: SearchResult, network: Network, run: Run) -> float | None:
    """Return the life cost of the baseline, the best simple tree, if it is a fair comparison."""
    cost = assemble(found.baseline, network.rules).life_cost if found.baseline else None
    progress = run.progress
    if cost is None and run.settings.time_limit:
        progress.log(tr("There is no baseline to compare with: none was found in the time limit."))
    elif cost is None:
        progress.log(tr("There is no baseline to compare with: no simple tree keeps the rules."))
    elif not network.site.field_map.surcharge_is_paid and cost < network.life_cost * (1 - 1e-9):
        text = tr(
            "A simple tree would cost only {cost:,.2f}, but more of it lies outside the corridors."
        )
        progress.log(text.format(cost=cost))
        return None
    return cost


def _published(site: Site, rules: Rules, run: Run) -> SearchResult:
    """Design with the method of the paper."""
    check_yields(site)
    check_outlets(site, rules)
    router = router_for(site, rules, run.progress)
    links = candidate_links(site, router, run.stage(0, 0.1))
    return design_as_published(site, links, rules, run.stage(0.1, 1))


def _with_advice(
    refusal: Refusal, site: Site, rules: Rules, run: Run, read_wider: Callable[[], Site]
) -> NoDesignError:
    """Turn a refusal into the user's error, with the remedies that were tried and work."""
    trial = Run(run.settings, progress=run.progress.quiet())

    def attempt(changed: Site, its_rules: Rules = rules, **settings: Any) -> Plan:
        whole = replace(its_rules, split_pipes=False)
        check_outlets(changed, whole)
        again = replace(trial, settings=replace(run.settings, **settings))
        changed, links, _ = with_candidate_links(changed, whole, again)
        return first_valid_plan(changed, links, whole, again)

    def around_hills() -> Plan:
        require(tr("Going round hills (AROUND_HILLS), which may help,"), "shapely", "scipy")
        wider = read_wider()
        return attempt(
            on_map(
                replace(site, terrain=wider.terrain),
                replace(wider.field_map, around_hills=True),
                trial.progress,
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
            helps = tr(
                "The default method finds a design if the downhill rule (LAYOUT_RULE) is turned "
                "off."
            )
            remedies.append(Remedy(helps, lambda: attempt(site, downhill_only=False)))
    return explained(refusal, verdict, site, rules, attempt, remedies, refusal.proven)
