"""Makes many moves at once. Together they may overload a main, and then some are left out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.ragged import ranks
from ..parameters import MOVES
from ..surrogate.forest import Forest
from .edge_exchange import Loops, Moves


class Relinks(NamedTuple):
    """Moves of any kind. Each entry says that the move numbered `move` gives `row` a new `link`."""

    move: np.ndarray
    row: np.ndarray
    link: np.ndarray


def apply_moves(loops: Loops, moves: Moves) -> Forest:
    """Return the forest after independent edge exchanges, dropping some until it is feasible.

    Earlier moves are kept in preference to later ones.
    """
    before = loops.forest
    while len(moves):
        after = Forest(before.cost_table, loops.layouts_after(moves))
        if after.feasible.all():
            return after
        move, row = loops.pipes(moves)
        moves = moves.take(_surviving_moves(before, after, before.tree[moves.hook], move, row))
    return before


def apply_relinks(before: Forest, relinks: Relinks) -> Forest:
    """Return the forest after moves of any kind, dropping some until it is feasible."""
    move, row, link = relinks
    while len(move):
        links = before.link.copy()
        links[row] = link
        after = Forest(before.cost_table, before.as_layouts(links))
        if after.feasible.all():
            return after
        _, first, move = np.unique(move, return_index=True, return_inverse=True)
        kept = _surviving_moves(before, after, before.tree[row[first]], move, row)[move]
        move, row, link = move[kept], row[kept], link[kept]
    return before


def _surviving_moves(
    before: Forest, after: Forest, tree: np.ndarray, move: np.ndarray, row: np.ndarray
) -> np.ndarray:
    """Return a mask of the moves to keep after some trees have become infeasible.

    `tree` holds each move's tree. `move` and `row` list the rows that each move touches. The
    suspects are the moves of an infeasible tree that touch a node with too little head, or all its
    moves if none does. A few suspects are all dropped. If there are many, the later half is.
    """
    failed = ~after.feasible[tree]
    lacks_head = ~(after.max_drop >= after.min_drop)[after.row_of]
    touches = lacks_head[before.tree[row], before.node[row]]
    suspect = failed & (np.bincount(move, touches, len(tree)) > 0)
    suspects = np.flatnonzero(suspect | failed & (np.bincount(tree, suspect)[tree] == 0))
    count = np.bincount(tree[suspects])[tree[suspects]]
    kept = np.ones(len(tree), dtype=bool)
    kept[suspects] = (count > MOVES.dropped_at_once) & (ranks(tree[suspects]) < count // 2)
    return kept
