"""Choosing the shift of each outlet, for one tree."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.loadings import Loading
from ..model.rules import Rules
from ..model.settings import Effort, Run
from ..model.tree import Tree
from ..model.variants import with_pumps
from ..sizing.final_sizing import has_solver
from ..sizing.pipes import size_pipes
from ..sizing.problem import SizingProblem, feasible_problem
from ..support.progress import Progress
from .annealing import ShiftAnnealer
from .schedule import Schedule

ROUNDS, HOTTEST, COLDEST = 40, 0.1, 0.002
# So many pipes are sized in all, counting each shift, while schedules are compared.
PIPES_JUDGED = {Effort.QUICK: 2000, Effort.STANDARD: 10_000, Effort.THOROUGH: 50_000}
SHARE_FOR_FRESH_STARTS, MOST_FRESH_STARTS = 0.1, 12
SECONDS_PER_SCHEDULE = 60.0
FEW_SCHEDULES = 300  # Up to so many can all be looked at.


def better_shifts(
    tree: Tree, pump_heads: np.ndarray, rules: Rules, run: Run, work: float = 1.0
) -> list[tuple[Loading, ...]]:
    """Balanced schedules, the cheapest first. The tree's own is among those that are compared."""
    schedule = Schedule(tree.site)
    if schedule.shifts == 1 or not schedule.demand.any():
        return [tuple(tree.site.loadings)]
    rng, site = (
        np.random.default_rng(run.settings.seed),
        with_pumps(tree.site, class_design_head=pump_heads),
    )
    per_flow = [s.pump.head_price(1, 0) * head for s, head in zip(site.sources, pump_heads)]
    annealer = ShiftAnnealer(tree, rules, schedule, np.array(per_flow))
    judged: dict[bytes, tuple[tuple[float, float], np.ndarray]] = {}

    def judge(assignment: np.ndarray) -> tuple[float, float]:
        if assignment.tobytes() not in judged:
            scheduled = replace(tree, site=replace(site, loadings=schedule.loadings(assignment)))
            verdict = (np.inf, np.inf)
            if schedule.is_balanced(assignment):
                verdict = _judged(scheduled, rules, run.progress)
            judged[assignment.tobytes()] = verdict, assignment
        return judged[assignment.tobytes()][0]

    trials = int(work * PIPES_JUDGED[run.settings.effort]) // (max(len(tree), 30) * schedule.shifts)
    judge(schedule.present)

    def ranked() -> list[tuple[Loading, ...]]:
        order = sorted(judged.values(), key=lambda entry: entry[0])
        return [schedule.loadings(own) for _, own in order if schedule.is_balanced(own)]

    every = schedule.assignments(FEW_SCHEDULES)
    if 0 < len(every) <= trials:
        for assignment in every:
            judge(assignment)
        return ranked()

    # Dealt out along the tree, the outlets of every branch are already well spread.
    place = np.zeros(len(tree.site), dtype=np.intp)
    place[tree.links.end] = np.arange(len(tree))
    for _ in range(int(np.clip(SHARE_FOR_FRESH_STARTS * trials, 1, MOST_FRESH_STARTS))):
        annealer.begin(schedule.dealt(np.argsort(place[schedule.chosen])))
        for temperature in np.geomspace(HOTTEST, COLDEST, ROUNDS):
            run.progress.check()
            annealer.anneal(temperature, rng)
        if not schedule.is_balanced(annealer.assignment):
            annealer.begin(schedule.present)
            for _ in range(ROUNDS):
                annealer.anneal(COLDEST, rng)
        judge(annealer.assignment)

    # The rule of thumb only proposes now, and the sizing decides.
    best, assignment = min(judged.values(), key=lambda entry: entry[0])
    for _ in range(trials):
        if run.deadline.passed:
            break
        annealer.begin(assignment)
        drawn = annealer.draw(40, rng)
        row = int(annealer.changes(drawn).argmin())
        annealer.make(drawn.take(slice(row, row + 1)))
        if judge(annealer.assignment) <= best:
            best, assignment = judge(annealer.assignment), annealer.assignment
    # Before a scheme is refused, every schedule gets its chance.
    for assignment in every if best[0] else []:
        judge(assignment)
    return ranked()


def _judged(tree: Tree, rules: Rules, progress: Progress) -> tuple[float, float]:
    """What it lacks in head and capacity, and then its cost with split pipes. Lower is better."""
    progress.check()
    plain = SizingProblem.of(tree, rules)
    short = plain.with_slow_pipes().shortfalls().clip(0, 1e3)
    lacking = float(short[short > 0.01].sum() + plain.admissible.breaks_rule.sum())
    problem = feasible_problem(tree, rules, allow_fixed_violations=True)
    if problem is None:
        return lacking + 1e6, np.inf
    if has_solver():
        from ..sizing.milp import SizingMilp

        relaxed = SizingMilp(problem, split=True).relaxed(SECONDS_PER_SCHEDULE)
        return lacking, relaxed.cost if relaxed else np.inf
    return lacking, size_pipes(problem, rules, progress).rank[1]
