"""The rounds of simulated annealing. Each makes many moves, on several trees at once.

A move is accepted if its change in cost is at most its *threshold*, -T * ln(u). Here T is its
temperature, and u is uniform between 0 and 1. This is the Metropolis rule. Accepted moves whose
loops share no pipe are made together, the best first.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...support.ordering import least_first
from ...support.ragged import ranks
from ..moves.apply import apply_moves, apply_relinks
from ..moves.edge_exchange import Loops, Moves
from ..moves.forks import moved_forks
from ..moves.front_delta import front_deltas
from ..moves.linear_delta import linear_deltas
from ..moves.neighbourhood import Neighbourhood
from ..moves.streams import RandomStreams, exponential
from ..moves.swaps import swap_pairs
from ..parameters import ANNEALING, COOLING, MOVES
from ..surrogate.forest import Forest
from ..surrogate.tree_fronts import TreeFronts


class Temperature(NamedTuple):
    """The temperature of the search, which is higher for moves of expensive pipes."""

    base: float  # the temperature for a typical pipe: the mean rise in cost that is allowed
    typical_price: float  # the price per metre of such a pipe

    def by_row(self, forest: Forest) -> np.ndarray:
        """Return the temperature for a move that cuts the pipe into each row."""
        cost_table, flow = forest.cost_table, forest.flow
        relative_price = np.minimum(
            cost_table.least_price(flow) / self.typical_price, flow / cost_table.mean_demand
        )
        return self.base * np.maximum(relative_price, 1) ** COOLING.temperature_price_power


class Evaluation(NamedTuple):
    """What a priced round measured on each tree, before it made its moves."""

    layouts: np.ndarray
    costs: np.ndarray
    fingerprints: np.ndarray
    head_values: np.ndarray  # as (trees, nodes)
    errors: np.ndarray  # the mean error of each tree's linear estimates, in temperatures


@dataclass
class Annealing:
    """Some trees at one temperature. Each public method runs one round, and replaces `forest`."""

    forest: Forest
    neighbourhood: Neighbourhood
    temperature: Temperature
    streams: RandomStreams

    def priced_round(
        self,
        samples: int,
        target_links: np.ndarray | None = None,
        drawn: int = MOVES.drawn_per_node,
    ) -> Evaluation:
        """Estimate edge exchanges, price the promising ones by fronts, and make the accepted ones.

        The moves are `drawn` random ones for each node, and those that lay the `target_links`.
        """
        forest, loops = self.forest, Loops(self.forest, self.neighbourhood)
        tree_fronts = TreeFronts(forest, samples)
        tree_fronts.add_upstream_fronts()
        moves = self._drawn(loops, drawn, target_links)
        most_per_node = drawn + (target_links is not None) * MOVES.target_turns
        temperature, threshold = self._thresholds(moves, most_per_node)
        estimate = linear_deltas(loops, moves, tree_fronts.head_price)
        excess = (estimate - threshold) / temperature - MOVES.shortlist_margin
        shortlist = self._best(moves, excess, MOVES.priced_per_node, MOVES.min_priced)

        moves = moves.take(shortlist)
        change = front_deltas(loops, moves, tree_fronts) if len(moves) else estimate[:0]
        accepted = moves.take(least_first(change - threshold[shortlist], 0))
        self.forest = apply_moves(loops, loops.independent(accepted))

        # The error of the estimates decides how many estimated rounds the next iteration has.
        error = np.abs(change - estimate[shortlist]) / temperature[shortlist]
        error = np.fmin(error, ANNEALING.max_error)
        tree = forest.tree[moves.hook][np.isfinite(change)]
        errors = np.bincount(tree, error[np.isfinite(change)], forest.trees)
        errors = errors / np.maximum(np.bincount(tree, minlength=forest.trees), 1)
        head_values = forest.own(tree_fronts.head_price)
        return Evaluation(
            forest.layouts, tree_fronts.totals, forest.fingerprints, head_values, errors
        )

    def estimated_round(self, head_value: np.ndarray) -> None:
        """Make random edge exchanges, which are accepted on their linear estimate alone."""
        loops = Loops(self.forest, self.neighbourhood)
        moves = self._drawn(loops, MOVES.drawn_per_node_to_estimate)
        temperature, threshold = self._thresholds(moves, MOVES.drawn_per_node_to_estimate)
        excess = linear_deltas(loops, moves, self._head_price(head_value)) - threshold
        accepted = moves.take(self._best(moves, excess / temperature, MOVES.accepted_per_node))
        self.forest = apply_moves(loops, loops.independent(accepted))

    def swap_round(self, head_value: np.ndarray) -> None:
        """Make swaps between branches, which are accepted on their linear estimate alone."""
        loops = Loops(self.forest, self.neighbourhood)
        moves = swap_pairs(loops, self._drawn(loops, MOVES.drawn_per_node))
        temperature, threshold = self._thresholds(moves, 2 * MOVES.drawn_per_node)
        change = linear_deltas(loops, moves, self._head_price(head_value), paired=True)
        pairs = least_first((change[::2] + change[1::2] - threshold[::2]) / temperature[::2], 0)
        accepted = moves.take((2 * pairs[:, None] + [0, 1]).ravel())
        self.forest = apply_moves(loops, loops.independent(accepted, together=2))

    def fork_round(self, head_value: np.ndarray) -> None:
        """Make moves of forks, which are accepted on their linear estimate alone."""
        forest, temperature = self.forest, self.temperature.by_row(self.forest)
        changes = moved_forks(
            forest, self.neighbourhood, self._head_price(head_value), temperature, self.streams
        )
        self.forest = apply_relinks(forest, changes)

    def _head_price(self, head_value: np.ndarray) -> np.ndarray:
        """Return each row's head price: the sum of the head values in its subtree."""
        return np.abs(self.forest.summed(head_value[self.forest.node])).astype(np.float32)

    def _drawn(self, loops: Loops, per_node: int, target_links: np.ndarray | None = None) -> Moves:
        """Return random edge exchanges, and those that lay the target links."""
        forest, each = self.forest, per_node * self.forest.nodes
        proposed = (
            np.empty((3, 0), dtype=np.intp)
            if target_links is None
            else _towards_targets(forest, target_links)
        )
        if each:
            hook, link = self.neighbourhood.draw(forest, each, self.streams)
            reversals = exponential(self.streams.uniform(1, each)[0]) / -np.log(MOVES.turn_chance)
            proposed = np.hstack([np.array([hook, link, reversals.astype(np.intp)]), proposed])
        moves = loops.moves(*proposed)
        # Leave out moves whose subtree would have too little head even with the largest pipes. This
        # test is valid only if no pipe is reversed.
        is_short = forest.min_drop[moves.anchor] > forest.max_drop[moves.hook]
        return moves.take(~is_short | (moves.reversals > 0))

    def _thresholds(self, moves: Moves, most_per_node: int) -> tuple[np.ndarray, np.ndarray]:
        """Return each move's temperature, and draw the rise in cost that it is allowed."""
        temperature = self.temperature.by_row(self.forest)[moves.cut]
        each = most_per_node * self.forest.nodes
        tree = self.forest.tree[moves.hook]
        uniform = self.streams.uniform(1, each)[0, tree * each + ranks(tree)]
        return temperature, temperature * exponential(uniform)

    def _best(
        self, moves: Moves, excess: np.ndarray, per_node: float, least: int = 0
    ) -> np.ndarray:
        """Return the indices of each tree's moves with a negative `excess`, the lowest first.

        A tree gets at most about `per_node` moves for each node. If it has fewer than `least`, its
        next best moves are added.
        """
        best = least_first(excess, np.inf if least else 0)
        rank = ranks(self.forest.tree[moves.hook[best]])
        return best[rank < np.where(excess[best] < 0, per_node * self.forest.nodes + 2, least)]


def _towards_targets(forest: Forest, target_links: np.ndarray) -> np.ndarray:
    """Return the hook, link and turns, as (3, moves), of moves that lay missing target links."""
    targets = forest.cost_table.graph.rooted(target_links)
    differs = targets != forest.link[forest.row_of]
    hook = forest.row_of[differs].repeat(MOVES.target_turns)
    link = targets[differs].repeat(MOVES.target_turns)
    return np.array([hook, link, np.arange(len(hook)) % MOVES.target_turns])
