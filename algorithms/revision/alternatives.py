"""Find further designs for the same inputs, whose layouts clearly differ from the cheaper ones.

The *novelty* of a layout is the share of its length that lies on none of the routes of the designs
before it. An alternative is the cheapest layout with a novelty of at least `LEAST_NOVELTY`. That
limit is enforced by Lagrangian relaxation: each metre on a used route gets a surcharge, a brief
search starts from the best design, and the surcharge is adjusted until the novelty is just enough.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..ground.geometry import Segments
from ..ground.overlaps import overlap_counts, overlaps
from ..model.links import Links
from ..model.rules import Rules
from ..model.settings import Deadline, Run
from ..model.site import Site
from ..model.steering import Steering
from ..model.tree import Tree
from ..search.finalists import finished
from ..search.layout_problem import LayoutProblem
from ..search.plan import Plan, SearchResult
from ..search.planner import Planner
from ..search.surrogate.assumptions import Assumptions
from ..sizing import Sizing
from ..sizing.exact import exactly_sized
from ..sizing.final_sizing import FinalSizer
from ..tees import LayoutRefiner
from .start import EarlierRoutes, Start, start_from

LEAST_NOVELTY = 0.25
# The search aims between these two, since later stages change the novelty a little.
AIMED_NOVELTY = 0.26, 0.32
# A pipe this near to a used route lies on it, so that a slightly moved tee is nothing new.
ROUTE_WIDTH_M = 3.0
# The first surcharge, as a share of the best design's mean cost per metre, and its steps.
FIRST_SURCHARGE, RAISING, LOWERING = 0.1, 1.7, 0.75
# One alternative gets at most this many searches. Each has this share of the usual cooling steps,
# and starts at this temperature.
MOST_SEARCHES, STEP_SHARE, TEMPERATURE = 10, 0.3, 0.25
# These shares of an alternative's part of the progress bar and of a time limit end its stages.
SEARCH_DONE, TEES_DONE = 0.55, 0.8


@dataclass(frozen=True)
class UsedRoutes(Steering):
    """Steers the search away from some routes, by a surcharge for each metre on them."""

    segments: Segments
    surcharge: float = 1.0

    @classmethod
    def of(cls, trees: Sequence[Tree]) -> UsedRoutes:
        return cls(Segments.of([line for tree in trees for line in _lines(tree.site, tree.links)]))

    def applied(self, site: Site, links: Links) -> Links:
        return replace(links, steering_cost=self.surcharge * self._shared_lengths(site, links))

    def novelty(self, tree: Tree) -> float:
        """Return the share of a tree's length that is not on these routes."""
        shared = self._shared_lengths(tree.site, tree.links).sum()
        return float(1 - shared / tree.links.length.sum())

    def _shared_lengths(self, site: Site, links: Links) -> np.ndarray:
        """Return the length (m) over the ground that each link has on these routes."""
        own = Segments.of(_lines(site, links))
        link, length, _ = overlap_counts(own, overlaps(own, self.segments, ROUTE_WIDTH_M))
        on_map = np.bincount(own.line, own.lengths(), len(links))
        return links.length * np.bincount(link, length, len(links)) / on_map.clip(min=1e-9)


def with_alternatives(
    best: SearchResult, site: Site, rules: Rules, count: int, run: Run, stays_first: bool
) -> list[SearchResult]:
    """Return the best design and up to `count` alternatives, the cheapest first.

    An alternative can turn out cheaper than `best`. It then comes first, unless `best` must stay.
    """
    whole, tree = replace(rules, split_pipes=False), best.sizing.tree
    site = replace(site, loadings=tree.site.loadings)
    if run.deadline.passed:
        return [best]
    start = start_from(EarlierRoutes.of_tree(tree), site, whole, run.trial())
    assumptions = Assumptions.first(start.site, start.links, whole).around(best.sizing, whole)
    surcharge = FIRST_SURCHARGE * best.sizing.cost / tree.links.length.sum()
    found = [best]
    # An attempt may fail, or displace an earlier design. One more attempt than `count` is allowed.
    for _ in range(count + 1):
        if len(found) > count or run.deadline.passed:
            break
        own = _share_of_the_rest(run, len(found) - 1, count)
        used = replace(UsedRoutes.of([one.sizing.tree for one in found]), surcharge=surcharge)
        plan, surcharge = _different_plan(
            start, used, assumptions, whole, own.stage(0, SEARCH_DONE)
        )
        if plan is None:
            break
        other = _finished(plan, used, start, rules, own)
        ordered = sorted([*found[stays_first:], other], key=lambda one: _order(one.sizing))
        found = _different_enough([*found[:stays_first], *ordered])
    return found


def _share_of_the_rest(run: Run, done: int, count: int) -> Run:
    """Return the run of the next alternative, with an equal share of the time that is left."""
    limit = run.deadline.seconds
    seconds = limit and max(limit * (1 - run.deadline.used) / (count - done), 1e-9)
    return Run(run.settings, Deadline(seconds), run.progress.part(done / count, (done + 1) / count))


def _order(sizing: Sizing) -> tuple[bool, float]:
    return sizing.is_slow, sizing.paid_cost


def _different_enough(designs: list[SearchResult]) -> list[SearchResult]:
    """Keep the designs that have enough novelty against those that are kept before them."""
    kept = designs[:1]
    for design in designs[1:]:
        used = UsedRoutes.of([one.sizing.tree for one in kept])
        kept += [design] if used.novelty(design.sizing.tree) >= LEAST_NOVELTY else []
    return kept


def _different_plan(
    start: Start, used: UsedRoutes, assumptions: Assumptions, rules: Rules, run: Run
) -> tuple[Plan | None, float]:
    """Return the cheapest plan with enough novelty, or None, and the last surcharge."""
    shared = replace(used, surcharge=1.0).applied(start.site, start.links).steering_cost
    layout, surcharge, enough = start.layout, used.surcharge, []

    def novelty_of(layout: np.ndarray) -> float:
        tree = Tree.of(start.site, start.links, layout)
        return 1 - shared[tree.chosen].sum() / tree.links.length.sum()

    for turn in range(MOST_SEARCHES):
        run.progress.advance(turn / MOST_SEARCHES)
        site = replace(start.site, steering=replace(used, surcharge=surcharge))
        links = replace(start.links, steering_cost=surcharge * shared)
        problem = LayoutProblem(site, links, rules, run.trial(turn + 1), assumptions)
        planner = Planner(problem)
        layouts = planner.polished(layout[None], planner.params.brief(STEP_SHARE, TEMPERATURE))
        layout, novelty = layouts[0], novelty_of(layouts[0])
        novel = (problem.sized(one) for one in layouts if novelty_of(one) >= AIMED_NOVELTY[0])
        enough += itertools.islice(filter(None, novel), 1)
        is_close = novelty <= AIMED_NOVELTY[1] or len(enough) > 1
        if run.deadline.passed or (enough and is_close):
            break
        surcharge *= RAISING if novelty < AIMED_NOVELTY[0] else LOWERING
    return min(enough, key=lambda plan: _order(plan.sizing), default=None), surcharge


def _finished(plan: Plan, used: UsedRoutes, start: Start, rules: Rules, run: Run) -> SearchResult:
    """Refine a plan as far as it keeps its novelty, and give it its final sizing."""

    def if_novel(refined: Plan) -> Plan:
        return refined if used.novelty(refined.sizing.tree) >= AIMED_NOVELTY[0] else plan

    whole, refining = start.router.rules, run.stage(SEARCH_DONE, TEES_DONE)
    refiner = LayoutRefiner(start.router, whole, refining)
    plan = refiner.tidied(plan.rescheduled(whole, refining.trial()))
    plan = if_novel(refiner.merge(plan))
    if plan.site.field_map.free_junctions:
        plan = if_novel(refiner.add_free_tees(plan))
    plan = if_novel(refiner.tidied(refiner.uncrossed(plan, costing_at_most=None)))
    plan = plan.resized(rules, run.progress) if rules.split_pipes else plan
    sizing = finished(plan.sizing, [], FinalSizer(rules, run.progress), run)
    sizing, warnings = exactly_sized(sizing, rules, run)
    return SearchResult(sizing, warnings=warnings)


def _lines(site: Site, links: Links) -> list[np.ndarray]:
    return links.polylines(site, np.arange(len(links)))
