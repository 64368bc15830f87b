"""From candidate links to the best plan: starts, baseline, search, finalists."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..diagnosis.causes import unserved
from ..model.hydraulics import velocity
from ..model.links import Links
from ..model.rules import Rules
from ..model.settings import Run
from ..model.site import Site
from ..model.tree import Tree
from ..sizing.problem import SizingProblem
from .annealing.cooling import SearchParams
from .annealing.driver import anneal
from .annealing.evaluator import Evaluator
from .crossings import uncrossed
from .plan import Plan, best_of
from .starts.prim_dijkstra import TreeGrower, within_sectors
from .starts.supply import Supply, within_yields
from .surrogate.assumptions import Assumptions
from .surrogate.cost_table import CostTable

BASELINE_TREES, RANDOM_STARTS = 21, 16
# Where the largest pipe limits the flow, some starts are fans with one main each: the mains as a
# multiple of the fewest that could do, and the directness. Others cap each main as it grows: at
# a share of that pipe's capacity, with a directness.
FANNED_STARTS = [(times, d) for times in (1, 1.1, 1.5, 2.5) for d in (0.5, 0.7)]
CAPPED_STARTS = [(0.5, 0.5), (0.3, 0.6), (0.3, 0.95), (0.1, 0.6), (0.1, 0.95)]
# With several sources, some starts leave an outlet to those that can spare these losses per metre.
SUPPLY_GRADIENTS, SUPPLY_DIRECTNESS = (0.0, 0.003, 0.01, 0.03), (0.3, 0.7, 1.0)
# Tariffs from the strictest on, as (slow pipes, an imaginary pipe).
RELAXATIONS = (0, False), (1, False), (1, True)
# While a design within all rules may still exist, exceptions cost this many times more.
SEEKING = 5
TIME_FOR_STARTS = 0.3
MOST_SHUT_IN_TURN = 12
PROMISING = (0.2, 0.45, 0.7, 0.95)
ROUGH_SAMPLES, FINE_SAMPLES = 32, 160
FEWER_FINALISTS_FROM, MOST_FINALISTS_WITH_VALVES = 75, 2  # nodes, and layouts
CROSSING_ALLOWANCE = 0.001  # of the cost, for all crossings together
UNCROSSING_PASSES = 4


class Planner:
    def __init__(
        self,
        site: Site,
        links: Links,
        rules: Rules,
        run: Run,
        assumptions: Assumptions | None = None,
        coarse_solution: np.ndarray | None = None,
    ) -> None:
        self.coarse_solution = coarse_solution  # a layout whose mains have been designed already
        self.site, self.links, self.rules, self.run = site, links, rules, run
        self.assumptions = assumptions or Assumptions.first(site, links, rules)
        self.settings, self.deadline, self.progress = run.settings, run.deadline, run.progress
        self.params = SearchParams.of(site.required_count, run.settings)
        self.history: list[float] = []
        self.runners_up: list[Plan] = []  # the last finalists
        self.nearest_miss: np.ndarray | None = None  # the best layout, where none can be sized
        self._rng = np.random.default_rng(run.settings.seed)
        self._evaluators: dict[tuple[int, int], Evaluator] = {}

    @classmethod
    def near(cls, plan: Plan, site: Site, links: Links, rules: Rules, run: Run) -> Planner:
        """That expects the pump heads and the valves of a plan."""
        assumptions = Assumptions.first(site, links, rules).around(plan.sizing, rules)
        return cls(site, links, rules, run, assumptions)

    @cached_property
    def baseline(self) -> Plan | None:
        """The best of the Prim-Dijkstra trees, from the minimum spanning tree to the star."""
        relaxation, costs = self._judged
        return best_of(*self._finalists(self._grown[np.argsort(costs, kind="stable")], relaxation))

    def search(self, also: np.ndarray | None = None) -> Plan:
        """From its own starts, and any others."""
        starts = self._opening() if also is None else np.vstack([also, self._opening()])
        relaxation = self._strictest(starts)[0]
        # With no start within the rules, a short search under a dear exception may find one.
        while relaxation:
            seeker = self.evaluator(relaxation, SEEKING)
            brief = self.params.brief(0.3, self.params.hottest)
            found = self._explore(seeker, starts, brief, self.run.trial())
            starts = np.vstack([found[: len(starts)], starts])
            before, relaxation = relaxation, self._strictest(starts)[0]
            if relaxation == before:
                break

        # Costs that include money that nobody pays would mislead in the log and in the report.
        is_real = not relaxation and self.site.field_map.surcharge_is_paid
        run = self.run if is_real else replace(self.run, progress=self.progress.without_log())
        plans, history = [], []
        for turn in _in_turns(run, self.params.flocks):
            found = self._explore(self.evaluator(relaxation), starts, self.params, turn)
            history += self.history if is_real else []
            plans += self._finalists(found, relaxation)
            if self.deadline.passed:
                break
        self.runners_up = sorted(plans, key=lambda plan: plan.sizing.rank)
        self.history = np.minimum.accumulate(history).tolist()
        baseline = self.baseline if self.settings.parts.good_starts else None
        return best_of(*plans, baseline) or self.first_plan(also=found[:1])

    def first_plan(self, also: np.ndarray | None = None) -> Plan:
        """The best start, with no search. Where there is one, the search ends with a plan too."""
        starts = self.starts if also is None else np.vstack([also, self.starts])
        relaxation, costs = self._strictest(starts)
        starts = starts[np.argsort(costs, kind="stable")]
        self.nearest_miss = starts[0]
        plan = best_of(*self._finalists(starts, relaxation))
        if plan is None and len(self.site.sources) > 1 and not self.site.valves.are_placed:
            # The estimates cannot see which source's level a pipe must withstand.
            plan = next(filter(None, map(self._sized, starts)), None)
        if plan is not None:
            return plan
        problems = (
            SizingProblem.of(Tree.of(self.site, self.links, start), self.rules) for start in starts
        )
        refusals = (unserved(problem, self.rules) for problem in problems)
        raise min(refusals, key=lambda refusal: refusal.short or np.inf)

    def promise(self) -> tuple[int, float]:
        """How its best simple tree looks, with no search and no sizing. Lower is better."""
        grower = self._grower(self._weight)
        relaxation, costs = self._strictest(np.array(list(map(grower.grow, PROMISING))))
        return relaxation, float(costs.min())

    def polish(self, starts: np.ndarray, params: SearchParams) -> Plan | None:
        """A short search from layouts that are good already."""
        relaxation = self._strictest(starts)[0]
        found = self._explore(self.evaluator(relaxation), starts, params, self.run.trial())
        self.runners_up = self._finalists(found, relaxation)
        return best_of(*self.runners_up)

    def uncross(self, plan: Plan, ceiling: float = np.inf) -> Plan:
        """With fewer crossings, for a trifle more money but no more than `ceiling`."""
        is_slow, cost = plan.sizing.rank
        limit = min(cost + plan.sizing.cost * CROSSING_ALLOWANCE, ceiling)
        for _ in range(UNCROSSING_PASSES):
            crossings = plan.crossings()
            if not crossings or self.deadline.passed:
                break
            evaluator = self.evaluator(int(is_slow))
            layouts = uncrossed(self.site, evaluator, plan.layout, limit - plan.sizing.rank[1])
            for other in filter(None, map(self._sized, layouts)):
                if other.sizing.rank <= (is_slow, limit) and other.crossings() < crossings:
                    plan = other
                    break
            else:
                break
        return plan

    def evaluator(self, relaxation: int, severity: int = 1) -> Evaluator:
        key, (slow, penalty_pipe) = (relaxation, severity), RELAXATIONS[relaxation]
        if key not in self._evaluators:
            cost_table = CostTable(
                self.site, self.links, self.rules, self.assumptions, slow * severity, penalty_pipe
            )
            self._evaluators[key] = Evaluator(cost_table, self.progress)
        return self._evaluators[key]

    @cached_property
    def _grown(self) -> np.ndarray:
        grower = self._grower(self._weight)
        # The two ends come first, should the time run out.
        steps = np.roll(np.linspace(0, 1, BASELINE_TREES), 1)
        return self._in_time(grower.grow(directness) for directness in steps)

    @cached_property
    def starts(self) -> np.ndarray:
        if not self.settings.parts.good_starts:
            weights = (self._rng.random(len(self.links)) for _ in range(RANDOM_STARTS))
            return np.array([self._grower(weight).grow(0) for weight in weights])
        capacity = self.rules.max_velocity / float(velocity(1.0, self.rules.catalogue.inner.max()))
        demand, grower = self.site.demand.sum(), self._grower(self._weight)
        capacity *= demand / self.site.peak_flow
        fans = dict.fromkeys(
            (math.ceil(max(demand / capacity, 1) * t), d) for t, d in FANNED_STARTS
        )
        fanned = self._in_time(
            self._grower(within_sectors(self.site, self.links, self._weight, count)).grow(d)
            for count, d in fans
        )
        caps = ((d, share * min(capacity, demand)) for share, d in CAPPED_STARTS)
        capped = self._in_time(grower.grow(*cap) for cap in caps)
        by_source = *self._with_fewer_sources(grower), *self._shared_out()
        return np.vstack([self._grown, fanned, capped, *by_source])

    def _opening(self) -> np.ndarray:
        """The sketch alone, if it keeps the rules as well as any simple tree and costs less."""
        if self.coarse_solution is None:
            return self.starts
        relaxation, costs = self._strictest(self.coarse_solution[None])
        is_best = (relaxation, costs[0]) < (self._judged[0], self._judged[1].min())
        return (
            self.coarse_solution[None]
            if is_best
            else np.vstack([self.coarse_solution, self.starts])
        )

    @cached_property
    def _judged(self) -> tuple[int, np.ndarray]:
        return self._strictest(self._grown)

    def _with_fewer_sources(self, grower: TreeGrower) -> Iterator[np.ndarray]:
        """Moves seldom shut a source, so the one that saves most is shut, again and again."""
        costly = [row for row, s in enumerate(self.site.sources) if s.cost or s.is_pumped]
        shut: list[int] = []
        while costly and len(shut) < len(self.site.sources) - 1 and not self.deadline.passed:
            tried = costly[:MOST_SHUT_IN_TURN]
            layouts = np.array(
                [grower.grow(d, shut=[*shut, row]) for row in tried for d in (0.4, 0.8)]
            )
            order = np.argsort(self._strictest(layouts)[1], kind="stable")
            shut.append(costly.pop(order[0] // 2))
            yield layouts[order[:4]]

    def _shared_out(self) -> Iterator[np.ndarray]:
        """Yield trees in which the outlets go to the sources by their levels and yields."""
        site = self.site
        if len(site.sources) == 1:
            return
        supplies = [Supply.of(site, self.rules, gradient) for gradient in SUPPLY_GRADIENTS]
        different = list({one.nodes.tobytes(): one for one in supplies}.values())
        if any(source.max_flow < site.peak_flow for source in site.sources):
            packed = [within_yields(one, site, self.links, self.progress) for one in different]
            different += filter(None, packed)
        # The first is that of all other starts.
        for one in different[1:]:
            grower = TreeGrower(site, self.links, self._weight, self.progress, one)
            yield self._in_time(map(grower.grow, SUPPLY_DIRECTNESS))

    @property
    def _weight(self) -> np.ndarray:
        return self.evaluator(0).cost_table.effective_length[: len(self.links)]

    def _grower(self, weight: np.ndarray) -> TreeGrower:
        return TreeGrower(self.site, self.links, weight, self.progress, self._supply)

    @cached_property
    def _supply(self) -> Supply:
        return Supply.of(self.site, self.rules)

    def _in_time(self, layouts: Iterable[np.ndarray]) -> np.ndarray:
        """At least one, and no more once the starts have had their share of a time limit."""
        kept = []
        for layout in layouts:
            kept.append(layout)
            if self.deadline.used > TIME_FOR_STARTS:
                break
        return np.array(kept)

    def _strictest(self, layouts: np.ndarray) -> tuple[int, np.ndarray]:
        """The least leniency under which one of the layouts has a price, and their costs."""
        for relaxation in range(len(RELAXATIONS)):
            costs = self.evaluator(relaxation).costs(layouts, ROUGH_SAMPLES)
            if np.isfinite(costs).any():
                break
        return relaxation, costs

    def _explore(
        self, judge: Evaluator, starts: np.ndarray, params: SearchParams, run: Run
    ) -> np.ndarray:
        """The layouts found, cheapest first."""
        costs = judge.costs(starts, params.samples_at(0))
        if not np.isfinite(costs).any():
            return starts
        elite = anneal(judge, starts, costs, params, run, self._rng)
        self.history = elite.history
        return elite.layouts()

    def _finalists(self, layouts: np.ndarray, relaxation: int) -> list[Plan]:
        """Judge the first layouts on fine fronts, and size the best of them exactly."""
        most = MOST_FINALISTS_WITH_VALVES if self.site.valves.are_placed else self.params.finalists
        count = np.clip(most * FEWER_FINALISTS_FROM // len(self.site), 2, most)
        count = 1 if self.deadline.passed else count
        layouts = layouts[: 6 * count]
        costs = self.evaluator(relaxation).costs(layouts, FINE_SAMPLES)
        # Layouts that differ only in dry links cost the same to the last bit.
        order = np.argsort(costs, kind="stable")
        order = order[np.diff(costs[order], prepend=-1) != 0]
        return list(filter(None, map(self._sized, layouts[order[:count]])))

    def _sized(self, layout: np.ndarray) -> Plan | None:
        return Plan.sized(self.site, self.links, layout, self.rules, self.progress)


def _in_turns(run: Run, count: int) -> list[Run]:
    """Only the first tells its costs, since each of the others would begin from dear ones again."""
    stops = np.linspace(0, 1, count + 1).tolist()
    first, *rest = map(run.stage, stops, stops[1:])
    return [first, *(replace(turn, progress=turn.progress.without_log()) for turn in rest)]
