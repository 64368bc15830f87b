"""Places tees in the open field, each at the weighted Fermat point of its neighbours.

That point x minimises the sum of w[i] * |x - x[i]| over the tee's pipes. Here x[i] is the other end
of pipe i, and w[i] is its cost per metre: the shadow price, plus any surcharge off the corridors.
Weiszfeld's method finds the point by repeating::

    x <- sum(u[i] * x[i]) / sum(u[i]),   where u[i] = w[i] / |x - x[i]|
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model.fittings import FittingKind
from ..model.rules import Rules
from ..routing.router import Router
from ..search.annealing.evaluator import Evaluator
from ..search.parameters import REFINEMENT
from ..search.plan import Plan
from ..search.surrogate.cost_table import FLOW_STEP
from ..search.surrogate.forest import Forest
from .proposal import Proposal

# A function that returns the cost per metre, given flows and head prices.
UnitCost = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass
class _StraightTree:
    """A tree whose pipes count as straight. Each array has one entry for each node and its pipe."""

    xy: np.ndarray
    parent: np.ndarray
    flow: np.ndarray
    head_price: np.ndarray
    free: np.ndarray  # whether the pipe may be redrawn: it is new, straight and off the corridors


def place_tees(plan: Plan, evaluator: Evaluator, router: Router) -> Proposal | None:
    """Propose new tees, and better places for the present ones. Return None if nothing changes."""
    site, links = plan.site, plan.links
    forest = Forest(evaluator.cost_table, plan.layout[None])
    if not forest.feasible.all():
        return None

    def unit_cost(flow: np.ndarray, head_price: np.ndarray) -> np.ndarray:
        return (
            evaluator.cost_table.shadow_price(flow, np.abs(head_price)) + router.off_corridor_cost
        )

    plan_length = np.hypot(*(site.xy[links.start[plan.layout]] - site.xy).T)
    off_corridor = links.fixed_cost[plan.layout] >= 0.99 * router.off_corridor_cost * plan_length
    is_bent = np.array([len(bends) > 0 for bends in links.bends[plan.layout]])
    # If the map forces no bends, a bend is only left over from a tee that was removed.
    straight = ~is_bent | (not site.field_map.bends_pipes)
    rows = forest.row_of[0, : len(site)]
    tree = _StraightTree(
        site.xy,
        np.where(plan.layout < 0, np.arange(len(site)), links.start[plan.layout]),
        forest.flow[rows],
        evaluator.evaluate(forest, REFINEMENT.tee_samples)[0].head_price[rows],
        free=straight & off_corridor & (plan.layout >= 0) & (links.line[plan.layout] < 0),
    )
    tree = _with_new_tees(tree, unit_cost, router, plan)

    is_tee = np.arange(len(tree.xy)) >= site.required_count
    is_tee[tree.parent[~tree.free]] = False
    movable = is_tee & tree.free
    moved = _fermat_points(tree, unit_cost(tree.flow, tree.head_price), movable)
    allowed = router.is_free(moved) & np.isfinite(site.ground_at(moved))
    redrawn = np.pad(is_bent, (0, len(moved) - len(site))) & tree.free
    return _proposal(plan, tree, np.where(allowed[:, None], moved, tree.xy), movable, redrawn)


def _with_new_tees(
    tree: _StraightTree, unit_cost: UnitCost, router: Router, plan: Plan
) -> _StraightTree:
    """Add a tee wherever two pipes that meet would be cheaper with a shared first part.

    The two pipes either leave the same node, or one follows the other. Each pipe gets at most one
    new tee, and the largest savings are taken first.
    """
    pairs = []
    for node, children in _children(tree).items():
        pairs += [
            (node, a, b)
            for a, b in itertools.combinations(children[: REFINEMENT.tee_pipes_per_node], 2)
        ]
        if tree.free[node]:
            pairs += [
                (tree.parent[node], node, child)
                for child in children[: REFINEMENT.tee_pipes_per_node]
            ]
    if not pairs:
        return tree
    top, one, other = np.array(pairs).T

    # Flows and head prices both add up. If the second pipe followed the first, the first no longer
    # carries its load.
    load = np.array([tree.flow, tree.head_price])
    own = load[:, one] - load[:, other] * (tree.parent[other] == one)
    loads = own + load[:, other], own, load[:, other]
    unit_costs = np.array([unit_cost(*part) for part in loads])
    corners = tree.xy[np.array([top, one, other])]
    tee = corners.mean(axis=0)
    for _ in range(REFINEMENT.weiszfeld_steps):
        weight = unit_costs / (np.linalg.norm(corners - tee, axis=2) + 1e-3)
        tee = (weight[..., None] * corners).sum(axis=0) / weight.sum(axis=0)[:, None]

    distance = np.linalg.norm(corners - tee, axis=2)
    now = unit_cost(*load) * np.hypot(*(tree.xy - tree.xy[tree.parent]).T)
    gain = now[one] + now[other] - (unit_costs * distance).sum(axis=0)
    worthwhile = (gain > REFINEMENT.min_tee_saving * (now[one] + now[other])) & (
        distance.min(axis=0) > REFINEMENT.min_tee_distance_m
    )
    if router.rules.fittings:
        worthwhile &= gain > _tee_prices(loads[0][0] * FLOW_STEP, router.rules)
    worthwhile &= router.is_free(tee) & np.isfinite(plan.site.ground_at(tee))

    chosen = []
    taken: set[int] = set()
    for index in np.flatnonzero(worthwhile)[np.argsort(-gain[worthwhile], kind="stable")]:
        if one[index] not in taken and other[index] not in taken:
            taken.update((one[index], other[index]))
            chosen.append(index)
    parent = np.append(tree.parent, top[chosen])
    parent[one[chosen]] = parent[other[chosen]] = len(tree.xy) + np.arange(len(chosen))
    load[:, one[chosen]] = own[:, chosen]
    flow, head_price = np.hstack([load, loads[0][:, chosen]])
    free = np.append(tree.free, np.ones(len(chosen), dtype=bool))
    return _StraightTree(np.vstack([tree.xy, tee[chosen]]), parent, flow, head_price, free)


def _tee_prices(flows: np.ndarray, rules: Rules) -> list[float]:
    """Return the price of a tee fitting on a typical pipe for each flow (m³/h)."""
    sizes = rules.catalogue.diameter[list(map(rules.typical_product, flows.tolist()))]
    return [rules.fittings.cost_to_recover(FittingKind.TEE, size) for size in sizes.tolist()]


def _children(tree: _StraightTree) -> dict[int, list[int]]:
    """Return each node's children whose pipes may be redrawn, the largest flow first."""
    children: dict[int, list[int]] = {}
    for node in np.argsort(-tree.flow, kind="stable").tolist():
        if tree.free[node]:
            children.setdefault(int(tree.parent[node]), []).append(node)
    return children


def _fermat_points(tree: _StraightTree, unit_costs: np.ndarray, movable: np.ndarray) -> np.ndarray:
    """Return the nodes' positions after damped Weiszfeld steps on all movable tees together."""
    xy, parent, count = tree.xy.copy(), tree.parent, len(tree.xy)
    for _ in range(REFINEMENT.weiszfeld_steps):
        weight = unit_costs / (np.hypot(*(xy - xy[parent]).T) + 1e-3)
        total = weight + np.bincount(parent, weight, count)
        for axis in xy.T:
            weighted_sum = weight * axis[parent] + np.bincount(parent, weight * axis, count)
            axis[movable] += REFINEMENT.weiszfeld_damping * (weighted_sum / total - axis)[movable]
    return xy


def _proposal(
    plan: Plan, tree: _StraightTree, xy: np.ndarray, movable: np.ndarray, redrawn: np.ndarray
) -> Proposal | None:
    """Describe the changes to a plan, given the nodes' new positions `xy`.

    A tee that has moved becomes a new node. One that ends very near a neighbour is merged with it.
    """
    count = len(plan.site)
    same_as = np.arange(len(xy))
    length = np.hypot(*(xy - xy[tree.parent]).T)
    absorbed = np.zeros(len(xy), dtype=bool)
    for node in np.flatnonzero((length < REFINEMENT.min_tee_distance_m) & tree.free).tolist():
        tee, host = (node, tree.parent[node]) if movable[node] else (tree.parent[node], node)
        if (
            movable[tee]
            and not absorbed[tee]
            and not absorbed[host]
            and tee not in same_as[absorbed]
        ):
            same_as[tee], absorbed[tee] = host, True

    is_new = np.hypot(*(xy - tree.xy).T) > 0.1
    is_new[count:] = True
    is_new &= ~absorbed
    number = np.arange(len(xy))
    number[is_new] = count + np.arange(is_new.sum())
    start, end = number[same_as[tree.parent]], number[same_as]
    changed = (start != end) & (redrawn | is_new | absorbed | (is_new | absorbed)[tree.parent])
    return Proposal(xy[is_new].round(3), start[changed], end[changed]) if changed.any() else None
