"""The cheapest pipes, valves and pump heads for a given tree."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..model.costs import CostItem, CostKind
from ..model.rules import Rules
from ..model.tree import Tree
from ..support.progress import Progress
from .assemble import assemble
from .pipes import size_pipes
from .problem import CHECK_TOLERANCE_M, SizingProblem, feasible_problem, over_pressure
from .pumps import capped, size_pumped, without_negligible_pumps
from .solution import Sizing, cheapest
from .valves import place_valves, raise_valves

__all__ = ["Sizer", "Sizing", "size_tree"]

# Ranges of pump head that are tried while layouts are compared, and for the last word on one.
FEW_RANGES, MANY_RANGES = 3, 50


@dataclass(frozen=True)
class Sizer:
    rules: Rules
    progress: Progress = field(default_factory=Progress)
    allow_fixed_violations: bool = False  # what the designer settled may break a rule
    ranges: int = FEW_RANGES
    fineness: int = 1  # of the places that are tried for valves
    choose_pipes: Callable[[SizingProblem, Rules, Progress], Sizing] = size_pipes

    def size(self, tree: Tree) -> Sizing | None:
        """None if nothing can serve this tree."""
        best = self.size_with_its_valves(tree)
        valved = place_valves(tree, self.rules, self.progress, self.fineness)
        sizing = self.size_with_its_valves(valved) if valved else None
        if sizing:
            raised = raise_valves(sizing, self.rules)
            best = cheapest(best, sizing, self.size_with_its_valves(raised) if raised else None)
        return best and replace(best, tree=tree)

    def size_with_its_valves(self, tree: Tree) -> Sizing | None:
        """With the valves that it has."""
        best = self._without_fittings(tree)
        if best is None or not self.rules.fittings:
            return best
        # The fittings at the nodes are known only now, and may favour whole pipes after all.
        whole = replace(self, rules=replace(self.rules, split_pipes=False))
        rival = whole.size_with_its_valves(tree) if self.rules.split_pipes else None
        fittings = CostItem(CostKind.FITTING, assemble(best, self.rules).fitting_cost)
        both = filter(None, [rival, best.with_item(fittings)])
        return min(both, key=lambda sizing: (sizing.faults, sizing.cost))

    def _without_fittings(self, tree: Tree) -> Sizing | None:
        if not tree.site.is_pumped:
            return self._at_its_heads(tree)
        best = self._pumped(tree)
        fewer = best and without_negligible_pumps(tree, best.highest_pump_heads)
        other = fewer and self._pumped(fewer)
        if best and other and (other.faults, other.is_slow) <= (best.faults, best.is_slow):
            best = other
        return best and replace(
            best, tree_with_valves=replace(best.tree_with_valves, site=tree.site)
        )

    def _pumped(self, tree: Tree) -> Sizing | None:
        best = size_pumped(capped(tree, self.rules), self.rules, self._at_its_heads, self.ranges)
        if self.allow_fixed_violations and best is None:
            best = size_pumped(tree, self.rules, self._at_its_heads, self.ranges)
        return best

    def _at_its_heads(self, tree: Tree) -> Sizing | None:
        problem = feasible_problem(tree, self.rules, self.allow_fixed_violations)
        if problem is None:
            return None
        sizing = replace(
            self.choose_pipes(problem, self.rules, self.progress), tree_with_valves=tree
        )
        return (
            replace(sizing, faults=_faults(tree, self.rules))
            if self.allow_fixed_violations
            else sizing
        )


def size_tree(tree: Tree, rules: Rules, progress: Progress | None = None) -> Sizing | None:
    """With numpy alone. For several loadings, `exact` improves on it."""
    return Sizer(rules, progress or Progress()).size(tree)


def _faults(tree: Tree, rules: Rules) -> int:
    problem = SizingProblem.of(
        tree, replace(rules, pressure_margin=rules.pressure_margin - CHECK_TOLERANCE_M)
    )
    is_short = problem.with_slow_pipes().shortfalls() > CHECK_TOLERANCE_M
    broken = problem.admissible.breaks_rule | is_short | over_pressure(tree, CHECK_TOLERANCE_M)
    return int(np.count_nonzero(broken))
