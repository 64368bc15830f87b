"""The last word on the sizes of a tree, which for several loadings comes from HiGHS."""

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
from .labye import NO_LENGTH, repairs
from .pipes import for_splitting, size_pipes
from .problem import SizingProblem, Stretches, feasible_problem, unsplit
from .solution import Sizing, cheapest, laying_costs, priced

if TYPE_CHECKING:
    from .milp import SizingMilp, Solution

GAP, ROUGH_GAP = 5e-5, 3e-3
SOLVER_ROUNDING_M = 2e-6
RANGES_ON_HIGHS = 6
BOUND_SECONDS = 10.0
PIPES_SIZED_FOR_RANGES = 5000
# Up to so many pipes, a rough sizing also tries the products beside those of the relaxation.
SMALL_TREE = 120
FINE_PLACES = 3  # times as many places for valves, on a small tree
# The share of the cost that exact sizes are taken to save at most, over the first ones.
MOST_EXACT_GAIN = 0.25


def has_solver() -> bool:
    return is_installed("scipy.optimize") and hasattr(import_module("scipy.optimize"), "milp")


class FinalSizer:
    """One time limit serves all that it sizes."""

    def __init__(
        self, rules: Rules, seconds: float, progress: Progress, allow_fixed_violations: bool = False
    ) -> None:
        self.rules, self.progress, self.allow_fixed_violations = (
            rules,
            progress,
            allow_fixed_violations,
        )
        self.seconds_left = self._seconds = seconds
        self._is_needed = self._has_improved = self._was_stopped = False

    def finish(self, sizing: Sizing, rough: bool = False) -> Sizing:
        """Never dearer than it was. A `rough` result is good enough to compare trees by."""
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
        """The relaxation first, and then ever more products, while there is time."""
        from .milp import SizingMilp

        best = safe = size_pipes(problem, rules, progress)
        problem = for_splitting(problem, safe) if rules.split_pipes else problem
        whole, end = SizingMilp(problem, rules.split_pipes), time.monotonic() + self.seconds_left
        solution = relaxed = whole.relaxed(self.seconds_left) if self.seconds_left > 0 else None
        if relaxed is not None:
            best, split = cheapest(best, _checked(whole, relaxed, rules)) or best, whole.is_split
            if rules.fittings:
                split = split & [len(parts) > 1 for parts in _stretches(whole, relaxed, rules)]
            reaches = (
                [0, 1][: 1 + (len(problem.tree) <= SMALL_TREE)]
                if rough
                else [0, 1, len(rules.catalogue)]
            )
            for reach in [] if split.all() else reaches:
                progress.check()
                model = SizingMilp(problem, split, _near(whole, relaxed, reach))
                gap = ROUGH_GAP if rough or not reach else GAP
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
    """Return a life cost that no sizing of this tree can beat, whatever valves it gets.

    It is that of split pipes in the lightest class, at any low velocity. It needs the solver.
    """
    from .milp import SizingMilp

    site = replace(tree.site, valves=replace(tree.site.valves, cost=None))
    relaxed = replace(rules.with_any_class(), min_velocity=0)
    problem = feasible_problem(replace(tree, site=site), relaxed, allow_fixed_violations)
    solution = problem and SizingMilp(problem, split=True).relaxed(BOUND_SECONDS)
    if not (problem and solution):
        return -np.inf if problem else np.inf
    # The programme counts each pump's head from one datum, and knows nothing of shared trenches.
    below_water = np.array([source.level for source in site.sources]) - site.least_levels.min()
    whole_trenches, laying = laying_costs(tree, rules, np.empty(0, np.intp))
    openings = sum(duty.opening_cost for duty in tree.duties())
    pipes_and_pumps = solution.cost - problem.head_prices @ below_water
    return float(pipes_and_pumps - whole_trenches + objective(laying) + openings)


def _near(model: SizingMilp, relaxed: Solution, reach: int) -> np.ndarray:
    """The products that the relaxation uses, and so many larger and smaller ones."""
    rank, firsts = np.arange(len(model.pipe)), model.firsts[:-1]
    is_used = relaxed.lengths > 1e-6 * np.maximum.reduceat(relaxed.lengths, firsts)[model.pipe]
    first = np.minimum.reduceat(np.where(is_used, rank, len(rank)), firsts)[model.pipe]
    last = np.maximum.reduceat(np.where(is_used, rank, -1), firsts)[model.pipe]
    near = (rank >= first - reach) & (rank <= last + reach)
    kept = np.zeros_like(model.problem.allowed)
    kept[model.pipe[near], model.product[near]] = True
    return kept


def _checked(model: SizingMilp, solution: Solution, rules: Rules) -> Sizing | None:
    """The solver rounds, so its pipes are tried in plain arithmetic."""
    problem, stretches = model.problem, _stretches(model, solution, rules)
    if (problem.needed_levels(stretches) > problem.tree.site.levels + SOLVER_ROUNDING_M).any():
        return None
    return priced(problem, rules, stretches)


def _stretches(model: SizingMilp, solution: Solution, rules: Rules) -> Stretches:
    """A mix that cannot be built, or does not pay, gives way to its larger product."""
    tree, firsts = model.problem.tree, model.firsts.tolist()
    stretches = unsplit(tree, model.product[firsts[:-1]])
    shortest = max(rules.min_stretch, 2 * NO_LENGTH)
    for pipe, own in enumerate(map(slice, firsts, firsts[1:])):
        lengths, whole = solution.lengths[own], tree.links.length[pipe]
        lengths = np.where(lengths > 1e-5 * lengths.max(), lengths, 0)
        lengths *= whole / lengths.sum()
        if not model.is_split[pipe]:
            lengths = whole * (np.arange(len(lengths)) == np.argmax(lengths > 0))
        while np.count_nonzero(lengths) > 1 and lengths[lengths > 0].min() < shortest:
            lengths = next(repairs(lengths, shortest))
        if rules.fittings and not _pays(lengths, model.product[own], rules):
            lengths = whole * (np.arange(len(lengths)) == np.argmax(lengths > 0))
        used = np.flatnonzero(lengths)
        if len(used):
            stretches[pipe] = list(zip(model.product[own][used].tolist(), lengths[used].tolist()))
    return stretches


def _pays(lengths: np.ndarray, products: np.ndarray, rules: Rules) -> bool:
    products, lengths = products[lengths > 0], lengths[lengths > 0]
    saved = (rules.prices[products[:1]] - rules.prices[products]) @ lengths
    return bool(saved >= sum(rules.reducer_costs(products.tolist())))
