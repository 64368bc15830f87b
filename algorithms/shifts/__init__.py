"""Choose the shift in which each outlet is irrigated, for one tree.

    schedule    assignments of outlets to shifts, and their balance; start here
    annealing   simulated annealing over assignments, on an estimate of the cost
    even        estimated flows for the layout search, before the shifts are chosen

`better_shifts` below lets the annealing propose schedules, and compares them by sizing the tree.
"""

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

# The rounds of one annealing run, and its first and last temperature.
ROUNDS, HOTTEST, COLDEST = 40, 0.1, 0.002
# The budget for comparing schedules, in pipes sized times shifts.
PIPES_SIZED = {Effort.QUICK: 2000, Effort.STANDARD: 10_000, Effort.THOROUGH: 50_000}
SHARE_FOR_FRESH_STARTS, MOST_FRESH_STARTS = 0.1, 12
SECONDS_PER_SCHEDULE = 60.0
FEW_SCHEDULES = 300  # Up to this many schedules are listed in full.


def better_shifts(
    tree: Tree, pump_heads: np.ndarray, rules: Rules, run: Run, work: float = 1.0
) -> list[tuple[Loading, ...]]:
    """Return the balanced schedules that were compared, the best first.

    The tree's present schedule is compared too. The pipes' classes are chosen for `pump_heads`, one
    for each source. `work` scales the number of trials.
    """
    schedule = Schedule(tree.site)
    if schedule.shifts == 1 or not schedule.demand.any():
        return [tuple(tree.site.loadings)]
    rng = np.random.default_rng(run.settings.seed)
    site = with_pumps(tree.site, class_design_head=pump_heads)
    per_flow = [s.pump.head_price(1, 0) * head for s, head in zip(site.sources, pump_heads)]
    annealer = ShiftAnnealer(tree, rules, schedule, np.array(per_flow))
    evaluated: dict[bytes, tuple[tuple[float, float], np.ndarray]] = {}

    def evaluate(assignment: np.ndarray) -> tuple[float, float]:
        if assignment.tobytes() not in evaluated:
            scheduled = replace(tree, site=replace(site, loadings=schedule.loadings(assignment)))
            score = (np.inf, np.inf)
            if schedule.is_balanced(assignment):
                score = _score(scheduled, rules, run.progress)
            evaluated[assignment.tobytes()] = score, assignment
        return evaluated[assignment.tobytes()][0]

    trials = int(work * PIPES_SIZED[run.settings.effort]) // (max(len(tree), 30) * schedule.shifts)
    evaluate(schedule.present)

    def ranked() -> list[tuple[Loading, ...]]:
        order = sorted(evaluated.values(), key=lambda entry: entry[0])
        return [schedule.loadings(own) for _, own in order if schedule.is_balanced(own)]

    every = schedule.assignments(FEW_SCHEDULES)
    if 0 < len(every) <= trials:
        for assignment in every:
            evaluate(assignment)
        return ranked()

    # Assigning the outlets in the tree's order spreads those of each branch over the shifts.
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
        evaluate(annealer.assignment)

    # Local search: the estimate proposes an exchange, and the sizing accepts or rejects it.
    best, assignment = min(evaluated.values(), key=lambda entry: entry[0])
    for _ in range(trials):
        if run.deadline.passed:
            break
        annealer.begin(assignment)
        drawn = annealer.draw(40, rng)
        row = int(annealer.changes(drawn).argmin())
        annealer.make(drawn.take(slice(row, row + 1)))
        if evaluate(annealer.assignment) <= best:
            best, assignment = evaluate(annealer.assignment), annealer.assignment
    # If even the best schedule breaks a rule, try all of them before the scheme is refused.
    for assignment in every if best[0] else []:
        evaluate(assignment)
    return ranked()


def _score(tree: Tree, rules: Rules, progress: Progress) -> tuple[float, float]:
    """Return how far a scheduled tree is from feasible, and then its cost. Lower is better.

    The cost is that of the linear relaxation, or without scipy that of `size_pipes`.
    """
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
    return lacking, size_pipes(problem, rules, progress).penalised_cost
