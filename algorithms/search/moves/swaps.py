"""Swaps: pairs of edge exchanges by which two branches trade subtrees.

If the mains of both branches are full for their diameter, either move alone would need a larger
pipe. Together they leave the flows nearly unchanged.
"""

from __future__ import annotations

import numpy as np

from ..parameters import MOVES
from .edge_exchange import Loops, Moves


def swap_pairs(loops: Loops, moves: Moves) -> Moves:
    """Pair moves that shift a similar flow in opposite directions between the same two branches.

    In the result, moves 2i and 2i + 1 are a pair.
    """
    forest, length = loops.forest, loops.forest.cost_table.effective_length
    is_short = length[moves.link] < MOVES.max_swap_length_ratio * length[forest.link[moves.cut]]
    moves = moves.take(is_short & (moves.anchor != moves.apex) & (forest.flow[moves.cut] > 0))
    losing_top, gaining_top = loops.arm_tops(moves)
    # After sorting by branches and flow, neighbours are possible partners. A hash of the link
    # breaks ties, so that the two directions are mixed among equal flows.
    keys = (
        moves.link * 40503 % 65521,
        forest.flow[moves.cut],
        losing_top + gaining_top,
        np.minimum(losing_top, gaining_top),
    )
    order = np.lexsort((*keys, forest.tree[moves.hook]))
    one, other = order[:-1], order[1:]
    fits = (losing_top[one] == gaining_top[other]) & (gaining_top[one] == losing_top[other])
    fits &= ~loops.leads_to(moves.cut[one], moves.anchor[other])
    fits &= ~loops.leads_to(moves.cut[other], moves.anchor[one])
    return moves.take(np.column_stack([one[fits], other[fits]]).ravel())
