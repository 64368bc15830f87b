"""Tees between outlets. They are proposed in rounds, and the one search keeps those that pay."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.rules import Rules
from ..model.settings import Effort, Run
from ..routing.router import Router
from ..search.crossings import uncrossed
from ..search.layout_problem import LayoutProblem, Relaxation
from ..search.parameters import REFINEMENT
from ..search.plan import Plan, best_of
from ..search.planner import Planner
from .fermat import place_tees
from .proposal import Proposal, widened
from .shared import merge_shared_stretches, single_merges
from .tidying import tidied


@dataclass(frozen=True)
class LayoutRefiner:
    router: Router
    rules: Rules
    run: Run

    def merge(self, plan: Plan) -> Plan:
        """Make one pipe of any that share a stretch, unless two are cheaper."""
        plan = self.tidied(plan)
        rounds = REFINEMENT.tee_rounds[self.run.settings.effort] // 2 + 1
        for turn in range(rounds if plan.site.field_map.bends_pipes else 0):
            self.run.progress.advance(turn / rounds)
            plan = self._tried(
                plan, merge_shared_stretches(plan), REFINEMENT.tee_temperature / (turn + 1), turn
            )
        return self._merged_one_by_one(plan)

    def free(self, plan: Plan) -> Plan:
        """Insert tees and move them. The plan never gets dearer."""
        return self._merged_one_by_one(self._with_better_tees(plan))

    def split(self, plan: Plan) -> Plan:
        """Split the pipes of a plan, and look for a layout that makes more of that."""
        plan = self.tidied(plan).resized(self.rules, self.run.progress)
        if self.run.deadline.passed:
            return plan
        if plan.site.field_map.free_junctions:
            # Split pipes turn any head that a tee gains into money, so more tees pay.
            found = self._with_better_tees(plan)
        else:
            planner = Planner(self._problem(plan))
            found = (
                planner.improved(
                    plan.layout[None], REFINEMENT.split_step_share, REFINEMENT.split_temperature
                )
                or plan
            )
        found = self.uncrossed(self._merged_one_by_one(self.tidied(found)), no_dearer_than=plan)
        is_better = found.sizing.rank < plan.sizing.rank and found.sizing.cost < plan.sizing.cost
        return self.tidied(found) if is_better else plan

    def uncrossed(self, plan: Plan, no_dearer_than: Plan | None) -> Plan:
        ceiling = no_dearer_than.sizing.rank[1] if no_dearer_than else np.inf
        return uncrossed(self._problem(plan), plan, ceiling)

    def _problem(self, plan: Plan) -> LayoutProblem:
        return LayoutProblem.near(plan, plan.site, plan.links, self.rules, self.run)

    def tidied(self, plan: Plan) -> Plan:
        return tidied(plan, self.rules, self.run.progress)

    def _with_better_tees(self, plan: Plan) -> Plan:
        rounds = REFINEMENT.tee_rounds[self.run.settings.effort]
        for turn in range(rounds):
            self.run.progress.advance(turn / rounds)
            if self.run.deadline.passed:
                break
            evaluator = self._problem(plan).evaluator(Relaxation.of(plan))
            proposal = place_tees(plan, evaluator, self.router)
            plan = self._tried(
                plan, proposal, REFINEMENT.tee_temperature * (1 - turn / rounds) ** 2, turn
            )
        return plan

    def _merged_one_by_one(self, plan: Plan) -> Plan:
        """All at once, and then singly, since one merge that does not pay would spoil the rest."""
        plan = self._tried(plan, merge_shared_stretches(plan))
        refused: set[bytes] = set()
        weight = len(plan.site) * (
            REFINEMENT.valve_sizing_weight if plan.site.valves.are_placed else 1
        )
        for _ in range(max(REFINEMENT.pipes_sized_for_merges // weight, 3)):
            untried = (merge for merge in single_merges(plan) if merge[0] not in refused)
            spot, proposal = next(untried, (b"", None))
            if proposal is None or self.run.deadline.passed:
                break
            refused.add(spot)
            plan = self._tried(plan, proposal)
        return plan

    def _tried(self, plan: Plan, proposal: Proposal | None, heat: float = 0, turn: int = 0) -> Plan:
        """The best of the plan, the proposal as it is, and a short search from both."""
        if proposal is None:
            return plan
        rules, quiet = self.rules, self.run.progress.quiet()
        site, links, layouts = widened(
            plan, proposal, self.router, self.run.settings.downhill_only, bool(heat), quiet
        )
        if (layouts[:, site.is_outlet] < 0).any():
            return plan
        found = [Plan.sized(site, links, layouts[0], rules, quiet)]
        if heat and not self.run.deadline.passed:
            problem = LayoutProblem.near(plan, site, links, rules, self.run.trial(turn + 1))
            found.append(Planner(problem).improved(layouts, REFINEMENT.tee_step_share, heat))
        best = best_of(*map(self.tidied, filter(None, found)))
        # At the same cost, the proposal is the simpler network.
        is_slow, cost = plan.sizing.rank
        return best if best and best.sizing.rank <= (is_slow, cost * (1 + 1e-9)) else plan
