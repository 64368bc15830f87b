"""Pairs of moves in opposite directions between two branches.

Where both mains are full for their size, either move alone would need a larger one.
"""

from __future__ import annotations

import numpy as np

from ..parameters import MOVES
from .edge_exchange import Loops, Moves


def exchanges(loops: Loops, moves: Moves) -> Moves:
    """Each even move with the next: about the same flow, going the other way."""
    forest, length = loops.forest, loops.forest.cost_table.effective_length
    is_short = length[moves.link] < MOVES.max_swap_length_ratio * length[forest.link[moves.cut]]
    moves = moves.take(is_short & (moves.anchor != moves.apex) & (forest.flow[moves.cut] > 0))
    loser, gainer = loops.heads(moves)
    # Shuffled by their link, so that among equal flows the two directions mix.
    keys = (
        moves.link * 40503 % 65521,
        forest.flow[moves.cut],
        loser + gainer,
        np.minimum(loser, gainer),
    )
    order = np.lexsort((*keys, forest.tree[moves.hook]))
    one, other = order[:-1], order[1:]
    fits = (loser[one] == gainer[other]) & (gainer[one] == loser[other])
    fits &= ~loops.leads_to(moves.cut[one], moves.anchor[other])
    fits &= ~loops.leads_to(moves.cut[other], moves.anchor[one])
    return moves.take(np.column_stack([one[fits], other[fits]]).ravel())
