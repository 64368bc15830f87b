"""The local search: simulated annealing that makes many moves a round, on several trees at once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...support.ordering import least_first
from ...support.ragged import ranks
from ..moves.apply import make, relink
from ..moves.edge_exchange import Loops, Moves
from ..moves.forks import moved_forks
from ..moves.front_delta import front_deltas
from ..moves.linear_delta import linear_deltas
from ..moves.neighbourhood import Neighbourhood
from ..moves.streams import RandomStreams, exponential
from ..moves.swaps import exchanges
from ..parameters import ANNEALING, COOLING, MOVES
from ..surrogate.forest import Forest
from ..surrogate.tree_fronts import TreeFronts


class Temperature(NamedTuple):
    money: float  # that a move of a usual pipe may lose, on average
    usual_price: float  # of such a pipe, per metre

    def heat(self, forest: Forest) -> np.ndarray:
        """For a move of each row's pipe."""
        cost_table, flow = forest.cost_table, forest.flow
        dearness = np.minimum(
            cost_table.least_price(flow) / self.usual_price, flow / cost_table.mean_demand
        )
        return self.money * np.maximum(dearness, 1) ** COOLING.temperature_price_power


class Evaluation(NamedTuple):
    """What a priced round learnt of each tree, as it was before its moves."""

    layouts: np.ndarray
    costs: np.ndarray
    fingerprints: np.ndarray
    worths: np.ndarray  # of a metre of head to each node alone, as (trees, nodes)
    errors: np.ndarray  # of the guesses, on average and in units of heat


@dataclass
class Annealing:
    """Some trees at one temperature. Each method is a round, and leaves a new `forest`."""

    forest: Forest
    neighbourhood: Neighbourhood
    temperature: Temperature
    streams: RandomStreams

    def price(
        self,
        samples: int,
        target_links: np.ndarray | None = None,
        drawn: int = MOVES.drawn_per_node,
    ) -> Evaluation:
        """Moves that the fronts approve: random ones, and any that lead to the `target_links`."""
        forest, loops = self.forest, Loops(self.forest, self.neighbourhood)
        tree_fronts = TreeFronts(forest, samples)
        tree_fronts.look_upstream()
        moves = self._drawn(loops, drawn, target_links)
        heat, tolerated = self._tolerances(
            moves, drawn + (target_links is not None) * MOVES.target_turns
        )
        guess = linear_deltas(loops, moves, tree_fronts.head_price)
        shortlist = self._best(
            moves,
            (guess - tolerated) / heat - MOVES.shortlist_margin,
            MOVES.priced_per_node,
            MOVES.min_priced,
        )

        moves = moves.take(shortlist)
        change = front_deltas(loops, moves, tree_fronts) if len(moves) else guess[:0]
        accepted = moves.take(least_first(change - tolerated[shortlist], 0))
        self.forest = make(loops, loops.independent(accepted))

        error = np.fmin(np.abs(change - guess[shortlist]) / heat[shortlist], ANNEALING.max_error)
        tree = forest.tree[moves.hook][np.isfinite(change)]
        errors = np.bincount(tree, error[np.isfinite(change)], forest.trees)
        errors = errors / np.maximum(np.bincount(tree, minlength=forest.trees), 1)
        worths = forest.own(tree_fronts.head_price)
        return Evaluation(forest.layouts, tree_fronts.totals, forest.fingerprints, worths, errors)

    def guess(self, worth: np.ndarray) -> None:
        """Moves on their guess alone, with head at a given worth to each node."""
        loops = Loops(self.forest, self.neighbourhood)
        moves = self._drawn(loops, MOVES.drawn_per_node_to_estimate)
        heat, tolerated = self._tolerances(moves, MOVES.drawn_per_node_to_estimate)
        excess = linear_deltas(loops, moves, self._head_price(worth)) - tolerated
        accepted = moves.take(self._best(moves, excess / heat, MOVES.accepted_per_node))
        self.forest = make(loops, loops.independent(accepted))

    def exchange(self, worth: np.ndarray) -> None:
        """The same for pairs of moves, by which two full branches trade outlets."""
        loops = Loops(self.forest, self.neighbourhood)
        moves = exchanges(loops, self._drawn(loops, MOVES.drawn_per_node))
        heat, tolerated = self._tolerances(moves, 2 * MOVES.drawn_per_node)
        change = linear_deltas(loops, moves, self._head_price(worth), paired=True)
        pairs = least_first((change[::2] + change[1::2] - tolerated[::2]) / heat[::2], 0)
        accepted = moves.take((2 * pairs[:, None] + [0, 1]).ravel())
        self.forest = make(loops, loops.independent(accepted, together=2))

    def move_forks(self, worth: np.ndarray) -> None:
        forest, heat = self.forest, self.temperature.heat(self.forest)
        changes = moved_forks(
            forest, self.neighbourhood, self._head_price(worth), heat, self.streams
        )
        self.forest = relink(forest, changes)

    def _head_price(self, worth: np.ndarray) -> np.ndarray:
        return np.abs(self.forest.summed(worth[self.forest.node])).astype(np.float32)

    def _drawn(self, loops: Loops, per_node: int, target_links: np.ndarray | None = None) -> Moves:
        forest, each = self.forest, per_node * self.forest.nodes
        asked = (
            np.empty((3, 0), dtype=np.intp)
            if target_links is None
            else _towards_targets(forest, target_links)
        )
        if each:
            hook, link = self.neighbourhood.draw(forest, each, self.streams)
            turns = exponential(self.streams.uniform(1, each)[0]) / -np.log(MOVES.turn_chance)
            asked = np.hstack([np.array([hook, link, turns.astype(np.intp)]), asked])
        moves = loops.moves(*asked)
        # Even the largest pipes may leave a branch too little head at its new place.
        is_short = forest.min_drop[moves.anchor] > forest.max_drop[moves.hook]
        return moves.take(~is_short | (moves.turns > 0))

    def _tolerances(self, moves: Moves, most_per_node: int) -> tuple[np.ndarray, np.ndarray]:
        """Each move's heat, and the loss that it is allowed this time."""
        heat = self.temperature.heat(self.forest)[moves.cut]
        each = most_per_node * self.forest.nodes
        tree = self.forest.tree[moves.hook]
        return heat, heat * exponential(self.streams.uniform(1, each)[0, tree * each + ranks(tree)])

    def _best(
        self, moves: Moves, excess: np.ndarray, per_node: float, least: int = 0
    ) -> np.ndarray:
        """The best of each tree, among those with no excess if there are enough of them."""
        best = least_first(excess, np.inf if least else 0)
        rank = ranks(self.forest.tree[moves.hook[best]])
        return best[rank < np.where(excess[best] < 0, per_node * self.forest.nodes + 2, least)]


def _towards_targets(forest: Forest, target_links: np.ndarray) -> np.ndarray:
    """The hook, link and turns of each move."""
    targets = forest.cost_table.graph.rooted(target_links)
    differs = targets != forest.link[forest.row_of]
    hook, link = (
        forest.row_of[differs].repeat(MOVES.target_turns),
        targets[differs].repeat(MOVES.target_turns),
    )
    return np.array([hook, link, np.arange(len(hook)) % MOVES.target_turns])
