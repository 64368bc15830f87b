"""The final sizing of the best trees, which is slower and more exact than that of the search.

It tries more places for valves and more ranges of pump head. With several loadings it solves the
MILP of `milp`, if scipy is installed.
"""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from ..model.costs import objective
from ..model.rules import Rules
from ..model.tree import Tree
from ..support.messages import tr
from ..support.packages import is_installed
from ..support.progress import Progress
from . import FEW_RANGES, MANY_RANGES, Sizer
from .pipes import for_splitting, size_pipes
from .problem import SizingProblem, Stretches, feasible_problem, unsplit
from .solution import Sizing, cheapest, laying_costs, priced
from .stretches import NO_LENGTH, reducer_cost, without_short_stretches

if TYPE_CHECKING:
    from .milp import SizingMilp, Solution

# The relative optimality gaps at which the solver stops.
GAP, ROUGH_GAP = 5e-5, 3e-3
SOLVER_ROUNDING_M = 2e-6
# The number of ranges of pump head that are tried when each needs a MILP.
RANGES_ON_HIGHS = 6
BOUND_SECONDS = 10.0
# Without a MILP, ranges of pump head are tried until about this many pipes have been sized.
PIPES_SIZED_FOR_RANGES = 5000
# A tree with up to this many pipes gets more places for valves, and more products in a rough
# sizing.
SMALL_TREE = 120
FINE_PLACES = 3  # a small tree gets this many times more places for valves
# The final sizing is assumed to save at most this share of the cost.
MOST_EXACT_GAIN = 0.25


def has_solver() -> bool:
    """Tell whether scipy's MILP solver is available, which needs scipy 1.9."""
    return is_installed("scipy.optimize") and hasattr(import_module("scipy.optimize"), "milp")


class FinalSizer:
    """Improves sizings. All its calls of the solver share one time limit."""

    def __init__(
        self, rules: Rules, seconds: float, progress: Progress, allow_fixed_violations: bool = False
    ) -> None:
        self.rules, self.progress = rules, progress
        self.allow_fixed_violations = allow_fixed_violations
        self.seconds_left = self._seconds = seconds
        self._is_needed = self._has_improved = self._was_stopped = False

    def finish(self, sizing: Sizing, rough: bool = False) -> Sizing:
        """Return a sizing that is at least as good. A `rough` one is enough to compare trees."""
        if not sizing.tree_with_valves.site.valves.are_placed:
            return self.with_its_valves(sizing, rough)
        sizer = Sizer(self.rules, self.progress, self.allow_fixed_violations, fineness=FINE_PLACES)
        if not rough and len(sizing.tree) <= SMALL_TREE:
            sizing = cheapest(sizing, sizer.size(sizing.tree)) or sizing
        best = self.with_its_valves(sizing, rough)
        if rough or best.tree_with_valves.has_valve.sum() == sizing.tree.has_valve.sum():
            return best
        # The valves were chosen on estimates. With exact sizes, the layout may do better without.
        plain = sizer.size_with_its_valves(sizing.tree)
        if plain is None or plain.cost > sizing.cost * (1 + MOST_EXACT_GAIN):
            return best
        return cheapest(best, self.with_its_valves(replace(plain, tree=sizing.tree), rough)) or best

    def with_its_valves(self, sizing: Sizing, rough: bool) -> Sizing:
        """Improve the pipes and the pump heads of a sizing, and leave its valves as they are."""
        site = sizing.tree_with_valves.site
        ranges = min(
            MANY_RANGES, PIPES_SIZED_FOR_RANGES // len(sizing.tree_with_valves) + FEW_RANGES
        )
        sizer = Sizer(self.rules, self.progress, self.allow_fixed_violations, ranges)
        self._is_needed |= len(site.loadings) > 1
        if len(site.loadings) > 1 and has_solver():
            ranges = FEW_RANGES if rough else RANGES_ON_HIGHS
            sizer = replace(sizer, ranges=ranges, choose_pipes=partial(self._choose_pipes, rough))
        elif not site.is_pumped:
            return sizing
        better = cheapest(sizing, sizer.size_with_its_valves(sizing.tree_with_valves)) or sizing
        return replace(better, tree=sizing.tree)

    def warnings(self) -> list[str]:
        """Say why the sizes may not be the cheapest, if there is a reason."""
        if self._is_needed and not has_solver():
            text = tr(
                "Each pipe was sized on its largest flow, which is valid but usually 2 to 4% more "
                "expensive than the optimum. Exact sizes for shifts need scipy 1.9 or later."
            )
        elif self._was_stopped and not self._has_improved:
            text = tr(
                "The solver found nothing better in {seconds:g} s (SOLVER_TIME_LIMIT), so each "
                "pipe was sized on its largest flow. That is valid, but usually 2 to 4% more "
                "expensive."
            )
        elif self._was_stopped:
            text = tr(
                "The solver was stopped after {seconds:g} s (SOLVER_TIME_LIMIT). The sizes are "
                "valid and the best that it found, but not proven to be the cheapest."
            )
        else:
            return []
        return [text.format(seconds=self._seconds)]

    def _choose_pipes(
        self, rough: bool, problem: SizingProblem, rules: Rules, progress: Progress
    ) -> Sizing:
        """Solve the linear relaxation, and then MILPs with more and more products.

        The first MILP has only the range of products that the relaxation uses. The next adds one on
        each side, and the last has all. The result is never worse than that of `size_pipes`.
        """
        from .milp import SizingMilp

        best = safe = size_pipes(problem, rules, progress)
        problem = for_splitting(problem, safe) if rules.split_pipes else problem
        whole, end = SizingMilp(problem, rules.split_pipes), time.monotonic() + self.seconds_left
        solution = relaxed = whole.relaxed(self.seconds_left) if self.seconds_left > 0 else None
        if relaxed is not None:
            best, split = cheapest(best, _checked(whole, relaxed, rules)) or best, whole.is_split
            if rules.fittings:
                split = split & [len(parts) > 1 for parts in _stretches(whole, relaxed, rules)]
            widths = [0, 1, len(rules.catalogue)]
            if rough:
                widths = [0, 1] if len(problem.tree) <= SMALL_TREE else [0]
            for width in [] if split.all() else widths:
                progress.check()
                model = SizingMilp(problem, split, _near(whole, relaxed, width))
                gap = ROUGH_GAP if rough or not width else GAP
                solution = model.exact(end - time.monotonic(), gap)
                found = _checked(model, solution, rules) if solution else None
                best = cheapest(best, found) or best
                if time.monotonic() >= end:
                    solution = None
                    break
        self.seconds_left = end - time.monotonic()
        self._was_stopped |= solution is None or not solution.is_proven
        self._has_improved |= best is not safe
        return best


def lower_bound(tree: Tree, rules: Rules, allow_fixed_violations: bool) -> float:
    """Return a cost that no sizing of this tree can beat, whatever valves it gets.

    It is the optimum with split pipes, no limit on the class and no minimum velocity. It is
    infinite if even that is infeasible, and minus infinity if the solver fails. It needs scipy.
    """
    from .milp import SizingMilp

    site = replace(tree.site, valves=replace(tree.site.valves, cost=None))
    relaxed = replace(rules.with_any_class(), min_velocity=0)
    problem = feasible_problem(replace(tree, site=site), relaxed, allow_fixed_violations)
    solution = problem and SizingMilp(problem, split=True).relaxed(BOUND_SECONDS)
    if not (problem and solution):
        return -np.inf if problem else np.inf
    # The programme counts each pump's head from one datum, and knows nothing of shared trenches.
    below_water = np.array([source.level for source in site.sources]) - site.min_source_heads.min()
    whole_trenches, laying = laying_costs(tree, rules, np.empty(0, np.intp))
    openings = sum(duty.opening_cost for duty in tree.duties())
    pipes_and_pumps = solution.cost - problem.head_prices @ below_water
    return float(pipes_and_pumps - whole_trenches + objective(laying) + openings)


def _near(model: SizingMilp, relaxed: Solution, width: int) -> np.ndarray:
    """Mark the range of products that the relaxation uses, with `width` more on each side."""
    rank, firsts = np.arange(len(model.pipe)), model.firsts[:-1]
    is_used = relaxed.lengths > 1e-6 * np.maximum.reduceat(relaxed.lengths, firsts)[model.pipe]
    first = np.minimum.reduceat(np.where(is_used, rank, len(rank)), firsts)[model.pipe]
    last = np.maximum.reduceat(np.where(is_used, rank, -1), firsts)[model.pipe]
    near = (rank >= first - width) & (rank <= last + width)
    kept = np.zeros_like(model.problem.allowed)
    kept[model.pipe[near], model.product[near]] = True
    return kept


def _checked(model: SizingMilp, solution: Solution, rules: Rules) -> Sizing | None:
    """Price a solution, or return None if the solver's rounding has left it short of head."""
    problem, stretches = model.problem, _stretches(model, solution, rules)
    if (
        problem.needed_levels(stretches) > problem.tree.site.max_source_heads + SOLVER_ROUNDING_M
    ).any():
        return None
    return priced(problem, rules, stretches)


def _stretches(model: SizingMilp, solution: Solution, rules: Rules) -> Stretches:
    """Turn a solution into stretches that can be built.

    Where a stretch is too short or a reducer does not pay, a larger product takes its place. The
    pipe then never loses more head than the solver assumed.
    """
    tree, firsts = model.problem.tree, model.firsts.tolist()
    stretches = unsplit(tree, model.product[firsts[:-1]])
    shortest = max(rules.min_stretch, 2 * NO_LENGTH)
    for pipe, own in enumerate(map(slice, firsts, firsts[1:])):
        lengths, whole = solution.lengths[own], tree.links.length[pipe]
        lengths = np.where(lengths > 1e-5 * lengths.max(), lengths, 0)
        lengths *= whole / lengths.sum()
        if not model.is_split[pipe]:
            lengths = whole * (np.arange(len(lengths)) == np.argmax(lengths > 0))
        lengths = without_short_stretches(lengths, shortest, next)
        if rules.fittings and not _pays(lengths, model.product[own], rules):
            lengths = whole * (np.arange(len(lengths)) == np.argmax(lengths > 0))
        used = np.flatnonzero(lengths)
        if len(used):
            stretches[pipe] = list(zip(model.product[own][used].tolist(), lengths[used].tolist()))
    return stretches


def _pays(lengths: np.ndarray, products: np.ndarray, rules: Rules) -> bool:
    """Tell whether splitting a pipe saves at least the cost of its reducers."""
    products, lengths = products[lengths > 0], lengths[lengths > 0]
    saved = (rules.prices[products[:1]] - rules.prices[products]) @ lengths
    return bool(saved >= reducer_cost(lengths, products, rules))
