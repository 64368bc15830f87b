"""Removes crossings of pipes, where that adds almost nothing to the cost."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..ground.geometry import Segments
from ..model.site import Site
from ..support.ordering import least_first
from ..support.ragged import spread
from .annealing.evaluator import Evaluator
from .layout_problem import LayoutProblem, Relaxation
from .moves.apply import apply_moves
from .moves.front_delta import front_deltas
from .moves.linear_delta import linear_deltas
from .parameters import REFINEMENT
from .plan import Plan
from .surrogate.forest import Forest


def uncrossed(problem: LayoutProblem, plan: Plan, ceiling: float = np.inf) -> Plan:
    """Return a plan with fewer crossings if one costs very little more, and at most `ceiling`."""
    is_slow, cost = plan.sizing.rank
    limit = min(cost + plan.sizing.cost * REFINEMENT.uncrossing_allowance, ceiling)
    for _ in range(REFINEMENT.uncrossing_passes):
        crossings = plan.crossings()
        if not crossings or not problem.run.deadline.leaves(plan.seconds):
            break
        evaluator = problem.evaluator(Relaxation(is_slow))
        layouts = _with_fewer_crossings(
            problem.site, evaluator, plan.layout, limit - plan.sizing.rank[1]
        )
        for other in filter(None, map(problem.sized, layouts)):
            if other.sizing.rank <= (is_slow, limit) and other.crossings() < crossings:
                plan = other
                break
        else:
            break
    return plan


def _with_fewer_crossings(
    site: Site, evaluator: Evaluator, layout: np.ndarray, most: float
) -> Iterator[np.ndarray]:
    """Yield layouts with fewer crossings that are estimated to cost at most `most` more.

    The first makes as many moves as that allows, and each later one makes half as many.
    """
    links, forest = evaluator.cost_table.links, Forest(evaluator.cost_table, layout[None])
    is_source = evaluator.cost_table.graph.padded(site.is_source, True)[forest.node]
    wet = np.flatnonzero(~is_source & (forest.flow > 0))
    pipes = Segments.of(links.polylines(site, forest.link[wet]))
    crosses = np.isin(np.arange(len(forest)), wet[pipes.crossed_pairs()[0]])
    if not crosses.any() or not forest.feasible.all():
        return

    # List the moves that cut a crossing pipe.
    tree_fronts, loops = evaluator.evaluate(
        forest,
        min(REFINEMENT.uncrossing_samples, REFINEMENT.uncrossing_total_samples // len(forest)),
    )
    choices = REFINEMENT.uncrossing_max_turns + 1
    hook, reversals = wet.repeat(choices), np.tile(np.arange(choices), len(wet))
    wanted = crosses[loops.above(hook, np.minimum(reversals, forest.depth[hook]))]
    hook, reversals = hook[wanted], reversals[wanted]
    row, rank = spread(evaluator.neighbourhood.counts[forest.node[hook]])
    link = evaluator.neighbourhood.into(forest.node[hook[row]], rank)
    moves = loops.moves(hook[row], link, reversals[row])
    moves = moves.take(
        crosses[moves.cut] & ((forest.flow[moves.anchor] > 0) | is_source[moves.anchor])
    )
    estimate = linear_deltas(loops, moves, tree_fronts.head_price)
    moves = moves.take(np.argsort(estimate, kind="stable")[: REFINEMENT.uncrossing_max_priced])

    # The new link may cross only the pipe that its move removes.
    move, crossed, _ = Segments.of(links.polylines(site, moves.link)).crossings(pipes)
    moves = moves.take(np.delete(np.arange(len(moves)), move[wet[crossed] != moves.cut[move]]))
    cheap = least_first(front_deltas(loops, moves, tree_fronts), most) if len(moves) else move[:0]
    if not len(cheap):
        return
    moves = loops.independent(moves.take(cheap))
    count = np.count_nonzero(np.cumsum(front_deltas(loops, moves, tree_fronts)) <= most)
    while count:
        yield apply_moves(loops, moves.take(np.arange(count))).layouts[0]
        count //= 2
