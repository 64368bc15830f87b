"""Moves that are each feasible may together overdraw a main. Then some are left out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.ragged import ranks
from ..parameters import MOVES
from ..surrogate.forest import Forest
from .edge_exchange import Loops, Moves


class Relinks(NamedTuple):
    """Numbered moves that each give some rows a new link."""

    move: np.ndarray
    row: np.ndarray
    link: np.ndarray


def make(loops: Loops, moves: Moves) -> Forest:
    """The forest after as many of some independent moves as it can bear, the earlier ones first."""
    before = loops.forest
    while len(moves):
        after = Forest(before.cost_table, loops.layouts_after(moves))
        if after.feasible.all():
            return after
        move, row = loops.pipes(moves)
        moves = moves.take(_surviving_moves(before, after, before.tree[moves.hook], move, row))
    return before


def relink(before: Forest, relinks: Relinks) -> Forest:
    """The same for moves of any shape."""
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
    """Which moves stay, given each one's tree and the rows that they touch."""
    failed = ~after.feasible[tree]
    starved = ~(after.max_drop >= after.min_drop)[after.row_of]
    touches = starved[before.tree[row], before.node[row]]
    suspect = failed & (np.bincount(move, touches, len(tree)) > 0)
    suspects = np.flatnonzero(suspect | failed & (np.bincount(tree, suspect)[tree] == 0))
    count = np.bincount(tree[suspects])[tree[suspects]]
    spared = np.ones(len(tree), dtype=bool)
    spared[suspects] = (count > MOVES.dropped_at_once) & (ranks(tree[suspects]) < count // 2)
    return spared
