"""What moves would do to the cost if head could be bought and sold at each node's present price.

That needs no fronts, so a guess is some twenty times cheaper than a price. It errs on the low side.
"""

from __future__ import annotations

import numpy as np

from ..parameters import MOVES
from .edge_exchange import Loops, Moves


def linear_deltas(
    loops: Loops, moves: Moves, head_price: np.ndarray, paired: bool = False
) -> np.ndarray:
    """If the moves are `paired`, each even one with the next, only the sum of two holds."""
    forest = loops.forest
    loads = np.vstack([forest.sums, head_price])
    table = forest.cost_table.link_table[forest.link]
    price_now = forest.cost_table.shadow_price(forest.flow, head_price, table)
    firsts = range(0, max(len(moves), 1), MOVES.batch_size)
    batches = (moves.take(slice(first, first + MOVES.batch_size)) for first in firsts)
    return np.concatenate([_guessed(loops, batch, loads, price_now, paired) for batch in batches])


def _guessed(
    loops: Loops, moves: Moves, loads: np.ndarray, price_now: np.ndarray, paired: bool
) -> np.ndarray:
    """A row's `loads` are its sums and then its price of head, which add up alike."""
    forest = loops.forest
    cost_table, links = forest.cost_table, forest.cost_table.links
    length = links.length[forest.link].astype(np.float32)
    table = cost_table.link_table[forest.link]
    moved, is_wet = loads.take(moves.cut, axis=1), forest.flow[moves.cut] > 0

    price = cost_table.shadow_price(
        forest.flow[moves.cut], moved[-1], cost_table.link_table[moves.link]
    )
    change = links.length[moves.link] * price
    change += (links.fixed_cost[moves.link] - links.fixed_cost[forest.link[moves.cut]]) * is_wet
    for tip, sign in (moves.hook, -1), (moves.anchor, 1):
        move, _, row = loops.climb(moves, tip)
        if paired and sign > 0:
            # The partner's losing arm answers for the pipes that they share.
            own = ~loops.leads_to(row, moves.hook[move ^ 1])
            move, row = move[own], row[own]
        after = loads.take(row, axis=1) + (sign * moved).take(move, axis=1)
        if paired and sign < 0:
            after += moved.take(move ^ 1, axis=1) * loops.leads_to(row, moves.anchor[move ^ 1])
        # A pipe that is turned round carries the difference the other way.
        np.abs(after, out=after)
        flow = cost_table.flow(after[:-1])
        rise = length[row] * (cost_table.shadow_price(flow, after[-1], table[row]) - price_now[row])
        if len(cost_table.graph.fed):
            feed = np.flatnonzero(forest.link[row] >= cost_table.graph.first_source_arc)
            source, before = forest.node[row[feed]], forest.flow[row[feed]]
            rise[feed] = cost_table.source_arcs.guess(source, flow[feed], after[-1, feed])
            rise[feed] -= cost_table.source_arcs.guess(source, before, loads[-1, row[feed]])
        change += np.bincount(move, rise, len(moves))
    return change
