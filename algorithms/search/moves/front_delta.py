"""The price of an edge exchange: the change in cost, computed from fronts.

A move's loop has two *arms*, which meet at its apex. The losing arm no longer carries the subtree
that moves. The gaining arm now does, and it includes the new link and the reversed pipes.

Each arm gets a new front, from its lower end up to the apex. For each of its pipes, with the
options k at the pipe's new flow::

    arm(d) <- min over k of (cost[k] + arm(d + loss[k]) + beside(d + loss[k]))

`beside` is the stored front of the branches at the pipe's lower end that are not on the loop. At
the apex, with `rest` the front of its other branches and `above` and `below` as in `TreeFronts`::

    after  = min over d of (above(d) + rest(d) + losing arm(d) + gaining arm(d))
    before = min over d of (above(d) + below(d))
    change = after - before

Both terms use the same `above`, so most of its sampling error cancels. The work is proportional to
the length of the loop, not to the size of the tree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.ragged import offsets
from ..surrogate.fronts import Fronts
from ..surrogate.tree_fronts import TreeFronts
from .edge_exchange import Loops, Moves


class ArmPipes(NamedTuple):
    """The pipes of all arms as they are after the moves, with one entry for each pipe."""

    arm: np.ndarray  # a move's number, plus the number of moves for its gaining arm
    step: np.ndarray  # the number of pipes below this one on its arm
    link: np.ndarray
    sums: np.ndarray  # (sums, pipes)
    # The front of the other branches at the pipe's lower end, as an index into the `below` fronts
    # of all rows followed by their `siblings` fronts.
    beside: np.ndarray


def front_deltas(loops: Loops, moves: Moves, tree_fronts: TreeFronts) -> np.ndarray:
    """Return each move's change in cost with all pipes sized again, or NaN if it is infeasible."""
    forest, count = loops.forest, len(moves)
    arms = _arm_fronts(loops, moves, tree_fronts)
    losing, gaining = np.arange(count), np.arange(count, 2 * count)
    losing_top, gaining_top = loops.arm_tops(moves)
    has_gaining_top = moves.anchor != moves.apex

    # The drop at the apex must suit both arms and the other branches.
    limit = np.minimum(
        np.minimum(arms.feasibility_limit[losing], arms.feasibility_limit[gaining]),
        tree_fronts.siblings.feasibility_limit[losing_top],
    )
    limit = np.where(
        has_gaining_top,
        np.minimum(limit, tree_fronts.branch.feasibility_limit[gaining_top]),
        limit,
    )
    least = forest.min_drop[moves.apex].astype(np.float32)

    drops = _drops_between(least, limit, tree_fronts.samples)
    # The other branches are the siblings of the losing arm, without the old gaining arm.
    after = tree_fronts.siblings.at(losing_top, drops)
    after -= np.where(has_gaining_top[:, None], tree_fronts.branch.at(gaining_top, drops), 0)
    after += arms.at(losing, drops) + arms.at(gaining, drops)
    after += tree_fronts.above.at(moves.apex, drops)

    drops = _drops_between(
        least, tree_fronts.below.feasibility_limit[moves.apex], tree_fronts.samples
    )
    before = tree_fronts.below.at(moves.apex, drops) + tree_fronts.above.at(moves.apex, drops)
    change = np.fmin.reduce(after, axis=1) - np.fmin.reduce(before, axis=1)
    return np.where(limit >= least, change, np.nan)


def _drops_between(least: np.ndarray, most: np.ndarray, samples: int) -> np.ndarray:
    """Return drops as (moves, samples), closest near both ends, which are feasibility limits."""
    even = np.linspace(0, 1, samples, dtype=np.float32)
    return least[:, None] + (most - least)[:, None] * (even * even * (3 - 2 * even))


def _arm_fronts(loops: Loops, moves: Moves, tree_fronts: TreeFronts) -> Fronts:
    """Return the front of every arm at its apex: first the losing arms, then the gaining ones.

    All arms are built together, one pipe in each step, from their lower ends upwards.
    """
    cost_table, samples, count = loops.forest.cost_table, tree_fronts.samples, 2 * len(moves)
    pipes = _arm_pipes(loops, moves)
    others = Fronts(
        np.append(tree_fronts.below.feasibility_limit, tree_fronts.siblings.feasibility_limit),
        np.append(tree_fronts.below.span, tree_fronts.siblings.span),
        np.vstack([tree_fronts.below.cost, tree_fronts.siblings.cost]),
    )

    # Sort the longest arms first, so that the unfinished ones are always the first rows.
    all_arms, place = np.arange(count), np.empty(count, dtype=np.intp)
    place[np.argsort(-np.bincount(pipes.arm, minlength=count), kind="stable")] = all_arms
    bounds = offsets(np.bincount(pipes.step))
    by_step = np.empty_like(pipes.arm)
    by_step[bounds[pipes.step] + place[pipes.arm]] = np.arange(len(by_step))
    all_beside = pipes.beside[by_step]
    link_options = cost_table.link_options(
        pipes.link[by_step], cost_table.flow(pipes.sums)[by_step]
    )
    options = link_options.within(others.feasibility_limit[all_beside])

    arms = Fronts.downstream(np.full(count, cost_table.largest_drop), samples)
    for first, stop in zip(bounds.tolist(), bounds[1:].tolist()):
        climbing, step = slice(stop - first), slice(first, stop)
        rows, beside = all_arms[climbing], all_beside[step]
        node = Fronts.downstream(
            np.minimum(arms.feasibility_limit[climbing], others.feasibility_limit[beside]), samples
        )
        if first:
            drops = node.drops()
            node.cost = arms.at(rows, drops) + others.at(beside, drops)
        else:
            node.cost = others.cost[beside]

        limit = np.minimum(
            link_options.max_drop_above(node.feasibility_limit, step), cost_table.largest_drop
        )
        arms.move_limits(climbing, limit)
        arms.cost[climbing] = node.through_pipe(rows, arms.drops(climbing), options.of(step))
    return Fronts(arms.feasibility_limit[place], arms.span[place], arms.cost[place])


def _arm_pipes(loops: Loops, moves: Moves) -> ArmPipes:
    """List the pipes of both arms of each move, with their new links and sums."""
    forest, count = loops.forest, len(moves)
    moved = forest.sums.take(moves.cut, axis=1)

    # Between the hook and the cut, pipes are reversed and join the gaining arm. Those above the cut
    # form the losing arm.
    move, step, row = loops.climb(moves, moves.hook)
    reversals, child = moves.reversals[move], np.roll(row, 1)
    stays, leaving = step > reversals, moved.take(move, axis=1)
    turned = np.where(step == 0, moves.link[move], loops.neighbourhood.reverse[forest.link[child]])
    from_hook = ArmPipes(
        np.where(stays, move, move + count),
        np.where(stays, step - reversals - 1, reversals - step),
        np.where(stays, forest.link[row], turned),
        np.where(
            stays,
            forest.sums.take(row, axis=1) - leaving,
            leaving - forest.sums.take(child, axis=1) * (step > 0),
        ),
        np.where(step == 0, row, child + len(forest)),
    )

    move, step, row = loops.climb(moves, moves.anchor)
    from_anchor = ArmPipes(
        move + count,
        step + moves.reversals[move] + 1,
        forest.link[row],
        forest.sums.take(row, axis=1) + moved.take(move, axis=1),
        np.where(step == 0, row, np.roll(row, 1) + len(forest)),
    )
    return ArmPipes(*(np.concatenate(pair, axis=-1) for pair in zip(from_hook, from_anchor)))
