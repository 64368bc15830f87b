"""What moves do to the cost, by the fronts.

A move's loop has two *arms*, which meet at its apex. The losing arm no longer carries the subtree
that moves, and the gaining arm now does.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.ragged import offsets
from ..surrogate.fronts import Fronts
from ..surrogate.tree_fronts import TreeFronts
from .edge_exchange import Loops, Moves


class ArmPipes(NamedTuple):
    """The pipes of the arms as the moves leave them."""

    arm: np.ndarray  # a move's number, plus the number of moves for its gaining arm
    step: np.ndarray  # up from the arm's tip
    link: np.ndarray
    sums: np.ndarray  # (sums, pipes)
    # What else hangs on the pipe's lower end: all that hangs there now (that row), or all but one
    # child (the child's row, plus the number of rows).
    beside: np.ndarray


def front_deltas(loops: Loops, moves: Moves, tree_fronts: TreeFronts) -> np.ndarray:
    """The change in cost with the whole tree sized anew; NaN where it could not be sized.

    Only the two arms need new fronts. They are joined at the apex to what stays.
    """
    forest, count = loops.forest, len(moves)
    arms = _arm_fronts(loops, moves, tree_fronts)
    losing, gaining = np.arange(count), np.arange(count, 2 * count)
    loser, gainer = loops.heads(moves)
    has_gainer = moves.anchor != moves.apex

    feasibility_limit = np.minimum(
        np.minimum(arms.feasibility_limit[losing], arms.feasibility_limit[gaining]),
        tree_fronts.siblings.feasibility_limit[loser],
    )
    feasibility_limit = np.where(
        has_gainer,
        np.minimum(feasibility_limit, tree_fronts.branch.feasibility_limit[gainer]),
        feasibility_limit,
    )
    least = forest.min_drop[moves.apex].astype(np.float32)

    drops = _drops_between(least, feasibility_limit, tree_fronts.samples)
    after = tree_fronts.siblings.at(loser, drops)
    after -= np.where(has_gainer[:, None], tree_fronts.branch.at(gainer, drops), 0)
    after += arms.at(losing, drops) + arms.at(gaining, drops)
    after += tree_fronts.above.at(moves.apex, drops)

    drops = _drops_between(
        least, tree_fronts.below.feasibility_limit[moves.apex], tree_fronts.samples
    )
    before = tree_fronts.below.at(moves.apex, drops) + tree_fronts.above.at(moves.apex, drops)
    change = np.fmin.reduce(after, axis=1) - np.fmin.reduce(before, axis=1)
    return np.where(feasibility_limit >= least, change, np.nan)


def _drops_between(least: np.ndarray, most: np.ndarray, samples: int) -> np.ndarray:
    """Crowded towards both ends, since each is a wall."""
    even = np.linspace(0, 1, samples, dtype=np.float32)
    return least[:, None] + (most - least)[:, None] * (even * even * (3 - 2 * even))


def _arm_fronts(loops: Loops, moves: Moves, tree_fronts: TreeFronts) -> Fronts:
    """The front of every arm at its apex, built from all the tips upwards, one pipe a step."""
    cost_table, samples, count = loops.forest.cost_table, tree_fronts.samples, 2 * len(moves)
    pipes = _arm_pipes(loops, moves)
    others = Fronts(
        np.append(tree_fronts.below.feasibility_limit, tree_fronts.siblings.feasibility_limit),
        np.append(tree_fronts.below.span, tree_fronts.siblings.span),
        np.vstack([tree_fronts.below.cost, tree_fronts.siblings.cost]),
    )

    # Longest arms first, so that those still climbing at each step are the first rows.
    everyone, place = np.arange(count), np.empty(count, dtype=np.intp)
    place[np.argsort(-np.bincount(pipes.arm, minlength=count), kind="stable")] = everyone
    bounds = offsets(np.bincount(pipes.step))
    by_step = np.empty_like(pipes.arm)
    by_step[bounds[pipes.step] + place[pipes.arm]] = np.arange(len(by_step))
    all_beside = pipes.beside[by_step]
    link_options = cost_table.link_options(
        pipes.link[by_step], cost_table.flow(pipes.sums)[by_step]
    )
    choices = link_options.within(others.feasibility_limit[all_beside])

    arms = Fronts.downstream(np.full(count, cost_table.widest_drop), samples)
    for first, stop in zip(bounds.tolist(), bounds[1:].tolist()):
        climbing, step = slice(stop - first), slice(first, stop)
        rows, beside = everyone[climbing], all_beside[step]
        node = Fronts.downstream(
            np.minimum(arms.feasibility_limit[climbing], others.feasibility_limit[beside]), samples
        )
        if first:
            drops = node.drops()
            node.cost = arms.at(rows, drops) + others.at(beside, drops)
        else:
            node.cost = others.cost[beside]

        feasibility_limit = np.minimum(
            link_options.max_drop_above(node.feasibility_limit, step), cost_table.widest_drop
        )
        arms.move_limits(climbing, feasibility_limit)
        arms.cost[climbing] = node.through_pipe(rows, arms.drops(climbing), choices.of(step))
    return Fronts(arms.feasibility_limit[place], arms.span[place], arms.cost[place])


def _arm_pipes(loops: Loops, moves: Moves) -> ArmPipes:
    forest, count = loops.forest, len(moves)
    moved = forest.sums.take(moves.cut, axis=1)

    # Above the hook, pipes up to the cut are turned round and join the gaining arm. The rest stay.
    move, step, row = loops.climb(moves, moves.hook)
    turns, child = moves.turns[move], np.roll(row, 1)
    stays, leaving = step > turns, moved.take(move, axis=1)
    turned = np.where(step == 0, moves.link[move], loops.neighbourhood.reverse[forest.link[child]])
    from_hook = ArmPipes(
        np.where(stays, move, move + count),
        np.where(stays, step - turns - 1, turns - step),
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
        step + moves.turns[move] + 1,
        forest.link[row],
        forest.sums.take(row, axis=1) + moved.take(move, axis=1),
        np.where(step == 0, row, np.roll(row, 1) + len(forest)),
    )
    return ArmPipes(*(np.concatenate(pair, axis=-1) for pair in zip(from_hook, from_anchor)))
