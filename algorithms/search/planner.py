"""One search for a layout: from the starts, through annealing, to finalists sized exactly."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..diagnosis.causes import unserved
from ..model.settings import Run
from ..model.tree import Tree
from ..sizing.problem import SizingProblem
from .annealing.cooling import SearchParams
from .annealing.driver import anneal
from .annealing.evaluator import Evaluator
from .layout_problem import LayoutProblem, Relaxation
from .parameters import FINALISTS, OUTER_LOOP, SURROGATE
from .plan import Plan, StageResult, best_of
from .starts.population import Starts


class Planner:
    """Searches one layout problem. Its `params` are those of a whole search at the run's effort."""

    def __init__(self, problem: LayoutProblem) -> None:
        self.problem, self._run = problem, problem.run
        self.params = SearchParams.of(problem.site.required_count, self._run.settings)
        self._rng = np.random.default_rng(self._run.settings.seed)
        self.starts = Starts(problem, self._rng)

    @cached_property
    def baseline(self) -> Plan | None:
        """Return the best Prim-Dijkstra tree, sized exactly, or None if none is found feasible."""
        relaxation, costs = self.starts.prim_dijkstra_costs
        layouts = self.starts.prim_dijkstra[np.argsort(costs, kind="stable")]
        return best_of(*self._finalists(layouts, relaxation))

    def search(
        self,
        also: np.ndarray | None = None,
        coarse_solution: np.ndarray | None = None,
        share: float = 1.0,
        has_baseline: bool = True,
    ) -> StageResult:
        """Search from the usual starts and those in `also`, with a share of the usual steps."""
        params, starts = self.params.shortened(share), self.starts
        own = (
            starts.all if coarse_solution is None else starts.with_coarse_solution(coarse_solution)
        )
        layouts, relaxation = self.least_relaxed(
            own if also is None else np.vstack([also, own]), params
        )

        # Costs that include penalties would mislead in the log and in the report.
        is_real = not relaxation and self.problem.site.field_map.surcharge_is_paid
        run = (
            self._run if is_real else replace(self._run, progress=self._run.progress.without_log())
        )
        plans, history = [], []
        for turn in _in_turns(run, params.flocks):
            found, costs = self._anneal(self.problem.evaluator(relaxation), layouts, params, turn)
            history += costs if is_real else []
            plans += self._finalists(found, relaxation)
            if run.deadline.passed:
                break
        baseline = self.baseline if has_baseline or not plans else None
        to_beat = baseline if run.settings.parts.good_starts else None
        return StageResult(
            best_of(*plans, to_beat) or self.first_plan(also=found[:1]),
            baseline,
            np.minimum.accumulate(history).tolist(),
            sorted(plans, key=lambda plan: plan.sizing.rank),
        )

    def polish(self, starts: np.ndarray, params: SearchParams) -> list[Plan]:
        """Run a short search from layouts that are good already, and return its finalists."""
        return self._sized(self.polished(starts, params))

    def polished(self, starts: np.ndarray, params: SearchParams) -> np.ndarray:
        """Run a short search as `polish` does, and return the finalists' layouts unsized."""
        relaxation = self.problem.least_relaxation(starts)[0]
        found, _ = self._anneal(
            self.problem.evaluator(relaxation), starts, params, self._run.trial()
        )
        return self._shortlist(found, relaxation)

    def improved(self, starts: np.ndarray, share: float, temperature: float) -> Plan | None:
        """Polish some layouts with a share of the usual steps, and return the best plan."""
        return best_of(*self.polish(starts, self.params.brief(share, temperature)))

    def first_plan(self, also: np.ndarray | None = None) -> Plan:
        """Return the best start with no search, or raise a refusal that says why none is valid."""
        problem, site = self.problem, self.problem.site
        starts = self.starts.all if also is None else np.vstack([also, self.starts.all])
        relaxation, costs = problem.least_relaxation(starts)
        starts = starts[np.argsort(costs, kind="stable")]
        plan = best_of(*self._finalists(starts, relaxation))
        if plan is None and len(site.sources) > 1 and not site.valves.are_placed:
            # The estimates cannot see which source's level a pipe must withstand.
            plan = next(filter(None, map(problem.sized, starts)), None)
        if plan is not None:
            return plan
        trees = (Tree.of(site, problem.links, start) for start in starts)
        refusals = (
            unserved(SizingProblem.of(tree, problem.rules), problem.rules) for tree in trees
        )
        refusal = min(refusals, key=lambda refusal: refusal.short or np.inf)
        refusal.best_layout = starts[0]
        raise refusal

    def least_relaxed(
        self, starts: np.ndarray, params: SearchParams
    ) -> tuple[np.ndarray, Relaxation]:
        """Return the starts and the least relaxation that one of them needs.

        If no start keeps the rules, a brief search under heavy penalties adds better ones.
        """
        relaxation = self.problem.least_relaxation(starts)[0]
        while relaxation:
            evaluator = self.problem.evaluator(relaxation, OUTER_LOOP.feasibility_severity)
            brief = params.brief(OUTER_LOOP.feasibility_step_share, params.hottest)
            found, _ = self._anneal(evaluator, starts, brief, self._run.trial())
            starts = np.vstack([found[: len(starts)], starts])
            before, relaxation = relaxation, self.problem.least_relaxation(starts)[0]
            if relaxation == before:
                break
        return starts, relaxation

    def _anneal(
        self, evaluator: Evaluator, starts: np.ndarray, params: SearchParams, run: Run
    ) -> tuple[np.ndarray, list[float]]:
        """Return the layouts that were found, cheapest first, and each iteration's best cost."""
        costs = evaluator.costs(starts, params.samples_at(0))
        if not np.isfinite(costs).any():
            return starts, []
        elite = anneal(evaluator, starts, costs, params, run, self._rng)
        return elite.layouts(), elite.history

    def _finalists(self, layouts: np.ndarray, relaxation: Relaxation) -> list[Plan]:
        """Size the best few of some layouts exactly."""
        return self._sized(self._shortlist(layouts, relaxation))

    def _sized(self, layouts: np.ndarray) -> list[Plan]:
        """Size some layouts exactly. Once one is feasible, the time limit may end that."""
        plans = []
        for plan in filter(None, map(self.problem.sized, layouts)):
            plans.append(plan)
            if not self._run.deadline.leaves(plan.seconds):
                break
        return plans

    def _shortlist(self, layouts: np.ndarray, relaxation: Relaxation) -> np.ndarray:
        """Estimate the first layouts on fine fronts, and return the best few of them."""
        site = self.problem.site
        most, fewest = self.params.finalists, 2
        if site.valves.are_placed:
            most, fewest = FINALISTS.max_with_valves[self._run.settings.effort], 1
        elif site.rotation.chosen:
            most, fewest = min(most, FINALISTS.max_with_schedule[self._run.settings.effort]), 1
        count = np.clip(most * FINALISTS.fewer_from_nodes // len(site), fewest, most)
        count = 1 if self._run.deadline.passed else count
        layouts = layouts[: FINALISTS.estimated_per_finalist * count]
        costs = self.problem.evaluator(relaxation).costs(layouts, SURROGATE.fine_samples)
        # Layouts that differ only in dry links cost the same to the last bit.
        order = np.argsort(costs, kind="stable")
        order = order[np.diff(costs[order], prepend=-1) != 0]
        return layouts[order[:count]]


def _in_turns(run: Run, count: int) -> list[Run]:
    """Divide a run among flocks. Only the first logs its costs, since each starts high again."""
    stops = np.linspace(0, 1, count + 1).tolist()
    first, *rest = map(run.stage, stops, stops[1:])
    return [first, *(replace(turn, progress=turn.progress.without_log()) for turn in rest)]
