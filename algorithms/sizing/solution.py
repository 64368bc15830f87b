"""A tree with its pipes, valves and pump heads settled, and what that costs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.laying import has_laying_costs, measure_laying
from ..model.rules import Rules
from ..model.tree import Tree
from .problem import SizingProblem, Stretches, flattened

# A link shorter than this is a fitting rather than a pipe, so nothing is saved by narrowing it.
STUB_M = 1.0


@dataclass(frozen=True)
class Sizing:
    tree: Tree  # the layout
    tree_with_valves: (
        Tree  # the same with its valves, and cut where they stand; the stretches are its own
    )
    stretches: Stretches
    pump_heads: np.ndarray  # for each source
    doubled: dict[int, int]  # the pipes whose stretch is a twin, and their existing product
    cost: float  # over the scheme's life
    slow_penalty: float  # for slow pipes that the head forced; not part of the cost
    fittings: float = 0.0  # the part of the cost that stands for them
    faults: int = 0  # pipes at which something that the designer settled breaks a rule
    steering: float = 0.0  # the part of the cost that only steers the search: nobody pays it

    @property
    def paid_cost(self) -> float:
        return self.cost - self.steering

    @property
    def is_slow(self) -> bool:
        return self.slow_penalty > 0

    @property
    def rank(self) -> tuple[bool, float]:
        """Lower is better. Keeping the minimum velocity comes before any saving."""
        return self.is_slow, self.cost + self.slow_penalty


def cheapest(*sizings: Sizing | None) -> Sizing | None:
    """The first of the best."""
    return min(filter(None, sizings), key=lambda one: (one.faults, one.rank), default=None)


def priced(problem: SizingProblem, rules: Rules, stretches: Stretches) -> Sizing:
    """Pumps give no more head than these pipes need."""
    tree, site, stretches = (
        problem.tree,
        problem.tree.site,
        _without_necks(problem, rules, stretches),
    )
    pipe, product, length = flattened(stretches)
    cost, slow_penalty = (
        column[pipe, product] @ length for column in (problem.price, problem.slow_penalty)
    )
    twins = pipe[problem.admissible.is_twin(pipe, product)]
    shared_trench, off_corridors = laying_costs(tree, rules, twins)
    cost += off_corridors - shared_trench + valve_costs(tree).sum()

    levels = site.levels
    if site.is_pumped:
        levels = problem.needed_levels(stretches).clip(site.least_levels, levels)
    heads = np.array(
        [
            np.clip(level - source.level, source.pump.min_head, source.pump.max_head)
            for source, level in zip(site.sources, levels)
        ]
    )
    cost += sum(d.pump_cost + d.energy_cost + d.opening_cost for d in tree.duties(heads))
    doubled = dict(zip(twins.tolist(), problem.admissible.old[twins].tolist()))
    split = (parts for parts in stretches if len(parts) > 1 and rules.fittings)
    reducers = sum(sum(rules.reducer_costs([row for row, _ in parts])) for parts in split)
    cost = float(cost) + reducers
    steering = 0.0 if site.field_map.surcharge_is_paid else off_corridors
    return Sizing(
        tree,
        tree,
        stretches,
        heads,
        doubled,
        cost,
        float(slow_penalty),
        reducers,
        steering=steering,
    )


def valve_costs(tree: Tree) -> np.ndarray:
    """Of the one at the top of each pipe."""
    is_old = tree.has_given_valve & tree.where_drawn("has_old_valve")
    return (tree.has_valve & ~is_old) * (tree.site.valves.cost or 0.0)


def _without_necks(problem: SizingProblem, rules: Rules, stretches: Stretches) -> Stretches:
    """A stub is as wide as the widest pipe that it feeds."""
    links, diameter = problem.tree.links, rules.catalogue.diameter
    if links.length.min() >= STUB_M:
        return stretches
    widest_fed = np.zeros(len(problem.floor))
    for pipe in reversed(range(len(links))):
        own, gradient = [product for product, _ in stretches[pipe]], problem.gradient[pipe]
        wide = problem.usable[pipe] & (diameter >= widest_fed[links.end[pipe]])
        better = np.flatnonzero(wide & (gradient <= gradient[own].min()))
        is_stub = links.length[pipe] < STUB_M and problem.admissible.old[pipe] < 0
        if is_stub and not wide[own].all() and len(better):
            own = [int(better[problem.price[pipe, better].argmin()])]
            stretches[pipe] = [(own[0], float(links.length[pipe]))]
        widest_fed[links.start[pipe]] = max(widest_fed[links.start[pipe]], diameter[own[0]])
    return stretches


def laying_costs(tree: Tree, rules: Rules, doubled: np.ndarray) -> tuple[float, float]:
    """Return the money that shared trenches save, and the surcharge off the corridors."""
    if not has_laying_costs(tree.site, rules):
        return 0.0, 0.0
    new = np.union1d(np.flatnonzero(~tree.where_drawn("existing")), doubled)
    site, length = tree.site, tree.links.length[new]
    laying = measure_laying(site, rules, tree.links.polylines(site, new), length)
    return (
        rules.trench_cost * float((length - laying.trench).sum()),
        site.field_map.off_corridor_cost * float(laying.off_corridor.sum()),
    )
