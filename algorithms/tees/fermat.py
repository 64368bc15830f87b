"""Free tees, each at the point where the pulls of its pipes balance.

A pipe pulls with what a metre of it costs, counting the worth of the head that it loses.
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

Pull = Callable[[np.ndarray, np.ndarray], np.ndarray]  # of flows and head prices


@dataclass
class _Sketch:
    """A tree of straight pipes. Each node but a source stands for the pipe into it."""

    xy: np.ndarray
    parent: np.ndarray
    flow: np.ndarray
    head_price: np.ndarray
    free: np.ndarray  # its pipe is straight and off the corridors, so that it may be redrawn


def place_tees(plan: Plan, evaluator: Evaluator, router: Router) -> Proposal | None:
    site, links = plan.site, plan.links
    forest = Forest(evaluator.cost_table, plan.layout[None])
    if not forest.feasible.all():
        return None

    def pull(flow: np.ndarray, head_price: np.ndarray) -> np.ndarray:
        return (
            evaluator.cost_table.shadow_price(flow, np.abs(head_price)) + router.off_corridor_cost
        )

    plan_length = np.hypot(*(site.xy[links.start[plan.layout]] - site.xy).T)
    off_corridor = links.fixed_cost[plan.layout] >= 0.99 * router.off_corridor_cost * plan_length
    is_bent = np.array([len(bends) > 0 for bends in links.bends[plan.layout]])
    # With nothing to go round, a bend is only what is left of a tee.
    straight = ~is_bent | (not site.field_map.bends_pipes)
    rows = forest.row_of[0, : len(site)]
    sketch = _Sketch(
        site.xy,
        np.where(plan.layout < 0, np.arange(len(site)), links.start[plan.layout]),
        forest.flow[rows],
        evaluator.evaluate(forest, REFINEMENT.tee_samples)[0].head_price[rows],
        free=straight & off_corridor & (plan.layout >= 0) & (links.line[plan.layout] < 0),
    )
    sketch = _with_new_tees(sketch, pull, router, plan)

    is_tee = np.arange(len(sketch.xy)) >= site.required_count
    is_tee[sketch.parent[~sketch.free]] = False
    movable = is_tee & sketch.free
    moved = _relaxed(sketch, pull(sketch.flow, sketch.head_price), movable)
    allowed = router.is_free(moved) & np.isfinite(site.ground_at(moved))
    redrawn = np.pad(is_bent, (0, len(moved) - len(site))) & sketch.free
    return _proposal(plan, sketch, np.where(allowed[:, None], moved, sketch.xy), movable, redrawn)


def _with_new_tees(sketch: _Sketch, pull: Pull, router: Router, plan: Plan) -> _Sketch:
    """Where two pipes meet at a sharp enough angle, let them share a trunk to a tee."""
    pairs = []
    for node, children in _children(sketch).items():
        pairs += [
            (node, a, b)
            for a, b in itertools.combinations(children[: REFINEMENT.tee_pipes_per_node], 2)
        ]
        if sketch.free[node]:
            pairs += [
                (sketch.parent[node], node, child)
                for child in children[: REFINEMENT.tee_pipes_per_node]
            ]
    if not pairs:
        return sketch
    top, one, other = np.array(pairs).T

    # Flow and head price add up alike. The second pipe may have hung on the first.
    load = np.array([sketch.flow, sketch.head_price])
    own = load[:, one] - load[:, other] * (sketch.parent[other] == one)
    loads = own + load[:, other], own, load[:, other]
    pulls = np.array([pull(*part) for part in loads])
    corners = sketch.xy[np.array([top, one, other])]
    tee = corners.mean(axis=0)
    for _ in range(REFINEMENT.weiszfeld_steps):
        weight = pulls / (np.linalg.norm(corners - tee, axis=2) + 1e-3)
        tee = (weight[..., None] * corners).sum(axis=0) / weight.sum(axis=0)[:, None]

    reach = np.linalg.norm(corners - tee, axis=2)
    now = pull(*load) * np.hypot(*(sketch.xy - sketch.xy[sketch.parent]).T)
    gain = now[one] + now[other] - (pulls * reach).sum(axis=0)
    worthwhile = (gain > REFINEMENT.min_tee_saving * (now[one] + now[other])) & (
        reach.min(axis=0) > REFINEMENT.min_tee_distance_m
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
    parent = np.append(sketch.parent, top[chosen])
    parent[one[chosen]] = parent[other[chosen]] = len(sketch.xy) + np.arange(len(chosen))
    load[:, one[chosen]] = own[:, chosen]
    flow, head_price = np.hstack([load, loads[0][:, chosen]])
    free = np.append(sketch.free, np.ones(len(chosen), dtype=bool))
    return _Sketch(np.vstack([sketch.xy, tee[chosen]]), parent, flow, head_price, free)


def _tee_prices(flows: np.ndarray, rules: Rules) -> list[float]:
    sizes = rules.catalogue.diameter[list(map(rules.typical_product, flows.tolist()))]
    return [rules.fittings.to_beat(FittingKind.TEE, size) for size in sizes.tolist()]


def _children(sketch: _Sketch) -> dict[int, list[int]]:
    """Those with a free pipe, the largest first."""
    children: dict[int, list[int]] = {}
    for node in np.argsort(-sketch.flow, kind="stable").tolist():
        if sketch.free[node]:
            children.setdefault(int(sketch.parent[node]), []).append(node)
    return children


def _relaxed(sketch: _Sketch, pulls: np.ndarray, movable: np.ndarray) -> np.ndarray:
    """Weiszfeld's steps, for all tees together."""
    xy, parent, count = sketch.xy.copy(), sketch.parent, len(sketch.xy)
    for _ in range(REFINEMENT.weiszfeld_steps):
        weight = pulls / (np.hypot(*(xy - xy[parent]).T) + 1e-3)
        total = weight + np.bincount(parent, weight, count)
        for axis in xy.T:
            drawn = weight * axis[parent] + np.bincount(parent, weight * axis, count)
            axis[movable] += REFINEMENT.weiszfeld_damping * (drawn / total - axis)[movable]
    return xy


def _proposal(
    plan: Plan, sketch: _Sketch, xy: np.ndarray, movable: np.ndarray, redrawn: np.ndarray
) -> Proposal | None:
    """A tee that moved is a new node. One that came to rest on a neighbour is that neighbour."""
    count = len(plan.site)
    same_as = np.arange(len(xy))
    length = np.hypot(*(xy - xy[sketch.parent]).T)
    absorbed = np.zeros(len(xy), dtype=bool)
    for node in np.flatnonzero((length < REFINEMENT.min_tee_distance_m) & sketch.free).tolist():
        tee, host = (node, sketch.parent[node]) if movable[node] else (sketch.parent[node], node)
        if (
            movable[tee]
            and not absorbed[tee]
            and not absorbed[host]
            and tee not in same_as[absorbed]
        ):
            same_as[tee], absorbed[tee] = host, True

    is_new = np.hypot(*(xy - sketch.xy).T) > 0.1
    is_new[count:] = True
    is_new &= ~absorbed
    number = np.arange(len(xy))
    number[is_new] = count + np.arange(is_new.sum())
    start, end = number[same_as[sketch.parent]], number[same_as]
    changed = (start != end) & (redrawn | is_new | absorbed | (is_new | absorbed)[sketch.parent])
    return Proposal(xy[is_new].round(3), start[changed], end[changed]) if changed.any() else None
