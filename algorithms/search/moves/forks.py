"""Moves of a whole fork, which single exchanges could reach only through a doubled main.

::

    as it is        slid          gathered
       top           top             top
        |              \\              |
       fork     fork -- child        fork -- child
      / |  \\      |      |            |       |
     a  b  child  a      b            a       b

Only the pipes drawn here change their flow, so these moves are priced without a loop.
"""

from __future__ import annotations

import numpy as np

from ...support.ragged import spread
from ..parameters import MOVES
from ..surrogate.forest import Forest
from .apply import Relinks
from .neighbourhood import Neighbourhood
from .streams import RandomStreams, exponential


def moved_forks(
    forest: Forest,
    neighbourhood: Neighbourhood,
    head_price: np.ndarray,
    heat: np.ndarray,
    streams: RandomStreams,
) -> Relinks:
    """The best move of each fork, where it pays at this heat."""
    cost_table, node, link, parent = forest.cost_table, forest.node, forest.link, forest.parent
    kind, pull, luck = np.empty((3, len(forest)))
    rows = forest.row_of.ravel()
    kind[rows], pull[rows], luck[rows] = streams.uniform(3, forest.row_of.shape[1])

    # A fork and its parent cannot both move, so odd and even depths take turns.
    is_free = (link >= 0) & (link < cost_table.graph.first_source_arc) & ~cost_table.is_kept[link]
    has_turn = (forest.depth + (kind[forest.tree] < 0.5)) % 2 == 0
    child = np.flatnonzero(is_free & is_free[parent] & has_turn & (forest.flow[parent] > 0))
    fork = parent[child]
    feed = neighbourhood.between(node[parent[fork]], node[child])
    back = neighbourhood.reverse[link[child]]
    slides = (kind[child] < MOVES.slide_chance) & (feed >= 0) & (back >= 0)

    # A move is named by the child that leads it. Its siblings follow if that is not far for them.
    family = np.cumsum(np.diff(fork, prepend=-1) != 0)
    first = np.searchsorted(family, family)
    move, place = spread(np.bincount(family)[family])
    sibling = child[first[move] + place]
    onward = neighbourhood.between(node[child[move]], node[sibling])
    length = cost_table.effective_length
    allowed = np.where(slides, MOVES.slide_detour, MOVES.gather_detour) * length[link[child]]
    follows = (onward >= 0) & (
        length[onward] - length[link[sibling]] < allowed[move] * pull[sibling]
    )
    move, sibling, onward = move[follows], sibling[follows], onward[follows]

    loads = np.vstack([forest.sums, head_price])
    taken = np.array([own[child] + np.bincount(move, own[sibling], len(child)) for own in loads])
    between = np.where(slides, np.abs(loads[:, fork] - taken), taken)

    def cost(link: np.ndarray, loads: np.ndarray) -> np.ndarray:
        flow = cost_table.flow(loads[:-1])
        per_metre = cost_table.shadow_price(flow, loads[-1], cost_table.link_table[link])
        return cost_table.links.length[link] * per_metre + cost_table.links.fixed_cost[link] * (
            flow > 0
        )

    now = cost(link, loads)
    change = cost(np.where(slides, back, link[child]), between) - now[child]
    change += np.where(slides, cost(feed, loads[:, fork]) - now[fork], 0)
    change += np.bincount(move, cost(onward, loads[:, sibling]) - now[sibling], len(child))
    excess = change - heat[fork] * exponential(luck[child])
    excess[~slides & (np.bincount(move, minlength=len(child)) == 0)] = np.inf

    order = np.lexsort((excess, family))
    is_made = np.zeros(len(child), dtype=bool)
    is_made[order[first]] = excess[order[first]] < 0
    slid, followed = is_made & slides, is_made[move]
    # Numbered by node, since a row's number depends on the trees beside its own.
    number = node[fork] * forest.trees + forest.tree[fork]
    return Relinks(
        np.concatenate([number[slid], number[slid], number[move[followed]]]),
        np.concatenate([child[slid], fork[slid], sibling[followed]]),
        np.concatenate([feed[slid], back[slid], onward[followed]]),
    )
