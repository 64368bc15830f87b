"""Take previous valves out of a tree, so that the sizing can place others."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.rules import Rules
from ..model.tree import Tree
from ..sizing.problem import HEAD_TOLERANCE, SizingProblem, over_pressure


def without_placed_valves(tree: Tree, among: np.ndarray | bool = True) -> Tree | None:
    """Remove the valves that the user did not give from the marked pipes. Return None if none."""
    is_removed = tree.has_valve & ~tree.has_given_valve & among
    level = np.where(is_removed, np.inf, tree.links.valve_level)
    return replace(tree, links=replace(tree.links, valve_level=level)) if is_removed.any() else None


def without_faulty_valves(tree: Tree, rules: Rules) -> Tree | None:
    """Remove the last valve on the way to each pipe that cannot keep the rules, or return None."""
    if not tree.has_valve.any():
        return None
    problem = SizingProblem.of(tree, rules).with_slow_pipes()
    has_product = problem.allowed.any(axis=1)
    lacks_head = (problem.shortfalls() > HEAD_TOLERANCE) & ~tree.fed_by(~has_product)
    last_valve = np.full(len(tree.site), -1)
    for pipe, (start, end) in enumerate(zip(tree.links.start, tree.links.end)):
        last_valve[end] = pipe if tree.has_valve[pipe] else last_valve[start]
    faulty = tree.links.end[~has_product | lacks_head | over_pressure(tree)]
    return without_placed_valves(tree, np.isin(np.arange(len(tree)), last_valve[faulty]))
