"""Choose the pipes, the valves and the pump heads of a revised layout.

The sizing knows the penalty for resizing a pipe, but not those for valves, pumps and split pipes.
So a few variants are sized, and are compared as finished networks with all their penalties.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..diagnosis.refusal import Refusal
from ..model.costs import objective
from ..model.network import Network
from ..model.rules import Rules
from ..model.settings import Run
from ..model.site import Site
from ..model.tree import Tree
from ..model.variants import with_pumps
from ..sizing import Sizer, Sizing
from ..sizing.assemble import assemble
from ..sizing.exact import exactly_sized
from ..sizing.final_sizing import FinalSizer
from ..sizing.problem import HEAD_TOLERANCE, SizingProblem, over_pressure
from .matching import matched_given_nodes
from .penalties import PreviousRoutes

# With more pumps than this, their previous heads are tried only all together.
MOST_PUMPS_IN_TURN = 4
# Resizing a pipe that must stay as it is counts as this many times its cost.
PROHIBITIVE = 1000.0


class Variant(NamedTuple):
    """A sizing with its network. The pumps of its tree may be held at their previous heads."""

    sizing: Sizing
    network: Network
    rank: tuple[bool, float]  # like `Sizing.rank`, with the penalties for all changes


def best_variant(*variants: Variant | None) -> Variant | None:
    """Return the variant of the lowest rank, or None if there is none. The first wins a tie."""
    return min(filter(None, variants), key=lambda variant: variant.rank, default=None)


class Resizer:
    """Sizes the trees of one revision."""

    def __init__(self, site: Site, rules: Rules, steering: PreviousRoutes, run: Run) -> None:
        self._site, self._steering, self._run = site, steering, run
        self._rules, self._whole = rules, replace(rules, split_pipes=False)
        self._sizer = Sizer(self._whole, run.progress)

    def best(self, trees: Iterable[Tree]) -> tuple[Variant, list[str]]:
        """Return the best variant of any of the trees, and any warnings on its sizing.

        Raise a `Refusal` if none can be sized.
        """
        best = best_variant(*map(self._whole_pipes, trees))
        if best is None:
            raise Refusal([])
        exact, warnings = exactly_sized(best.sizing, self._whole, self._run)
        best = best if exact is best.sizing else best_variant(best, self._variant(exact)) or best
        return self._split(best) if self._rules.split_pipes else best, warnings

    def _whole_pipes(self, tree: Tree) -> Variant | None:
        """Return the best variant with one product in each pipe, or None if none is valid."""
        best = self._with_best_heads(tree)
        if not tree.site.valves.are_placed or (best and self._run.deadline.passed):
            return best
        kept = self._variant(self._sizer.size_with_its_valves(tree))
        other = best_variant(kept, *map(self._variant, self._with_other_valves(tree, bool(kept))))
        if other is None or other is kept:
            return best
        return best_variant(best, self._with_best_heads(other.sizing.tree_with_valves), other)

    def _split(self, whole: Variant) -> Variant:
        """Let the new pipes change product along their length, and the others if that pays."""
        tree = whole.sizing.tree_with_valves
        links, product = tree.links, np.array([parts[0][0] for parts in whole.sizing.stretches])
        locked = replace(
            links,
            previous_product=product,
            resizing_cost=links.is_previous * PROHIBITIVE * self._rules.prices.max() * links.length,
        )
        trees = [replace(tree, links=locked)] if not links.is_previous.all() else []
        trees += [] if self._run.deadline.passed else [tree]
        return best_variant(whole, *(self._sized(one, self._rules) for one in trees)) or whole

    def _with_best_heads(self, tree: Tree) -> Variant | None:
        """Size a tree with its valves. Hold each pump at its previous head if that is better."""
        heads = self._previous_heads()
        if not heads:
            return self._sized(tree, self._whole)
        best = self._sized(_held_at(tree, heads), self._whole)
        if best and self._run.deadline.passed:
            return best
        best = best_variant(best, self._sized(tree, self._whole))
        for row in heads if 1 < len(heads) <= MOST_PUMPS_IN_TURN else []:
            if best and not self._run.deadline.passed:
                held = best.sizing.tree_with_valves.site.sources
                rows = {r for r in heads if held[r] != tree.site.sources[r]} ^ {row}
                other = self._sized(_held_at(tree, {r: heads[r] for r in rows}), self._whole)
                best = best_variant(best, other)
        return best

    def _previous_heads(self) -> dict[int, float]:
        """Return the previous head of each pump that has a choice and can still give it."""
        previous, site = self._steering.revision.previous, self._site
        heads = {}
        for duty, row in zip(previous.duties, matched_given_nodes(previous.site, site).tolist()):
            pump = site.sources[row].pump
            is_possible = pump.min_head <= duty.head <= pump.max_head > pump.min_head
            if row >= 0 and duty.is_used and is_possible:
                heads[row] = duty.head
        return heads

    def _with_other_valves(self, tree: Tree, is_feasible: bool) -> Iterator[Sizing | None]:
        """Yield sizings that may add valves: with the previous ones, with some, and with none."""
        yield self._sizer.size(tree)
        is_placed = tree.has_valve & ~tree.has_given_valve
        if is_placed.any() and not is_feasible:
            yield self._sizer.size(_without_valves(tree, is_placed & self._near_faults(tree)))
        if is_placed.any():
            yield self._sizer.size(_without_valves(tree, is_placed))

    def _near_faults(self, tree: Tree) -> np.ndarray:
        """Mark the last pipe with a valve on the way to each pipe that cannot keep the rules."""
        problem = SizingProblem.of(tree, self._whole).with_slow_pipes()
        has_product = problem.allowed.any(axis=1)
        lacks_head = (problem.shortfalls() > HEAD_TOLERANCE) & ~tree.fed_by(~has_product)
        is_faulty, last_valve = ~has_product | lacks_head | over_pressure(tree), {}
        for pipe, (start, end) in enumerate(zip(tree.links.start, tree.links.end)):
            last_valve[end] = pipe if tree.has_valve[pipe] else last_valve.get(start, -1)
        return np.isin(np.arange(len(tree)), [last_valve[end] for end in tree.links.end[is_faulty]])

    def _sized(self, tree: Tree, rules: Rules) -> Variant | None:
        return self._variant(sized_with_its_valves(tree, rules, self._run))

    def _variant(self, sizing: Sizing | None) -> Variant | None:
        if sizing is None:
            return None
        self._run.progress.check()
        tree, given = sizing.tree_with_valves, self._site
        site = replace(
            tree.site, sources=given.sources, rotation=given.rotation, steering=given.steering
        )
        network = assemble(replace(sizing, tree_with_valves=replace(tree, site=site)), self._rules)
        cost = objective(network.cost_items) + self._steering.penalty_of(network)
        return Variant(sizing, network, (sizing.is_slow, cost + sizing.slow_penalty))


def sized_with_its_valves(tree: Tree, rules: Rules, run: Run) -> Sizing | None:
    """Give a tree its final sizing and leave its valves as they are, or return None if it fails."""
    sizing = Sizer(rules, run.progress).size_with_its_valves(tree)
    final_sizer = FinalSizer(rules, run.progress)
    return sizing and final_sizer.with_its_valves(sizing, rough=run.deadline.passed)


def _held_at(tree: Tree, heads: dict[int, float]) -> Tree:
    """Return the tree with the pumps of some sources limited to one head each."""
    pumps = [source.pump for source in tree.site.sources]
    least = [heads.get(row, pump.min_head) for row, pump in enumerate(pumps)]
    most = [heads.get(row, pump.max_head) for row, pump in enumerate(pumps)]
    return replace(tree, site=with_pumps(tree.site, min_head=least, max_head=most))


def _without_valves(tree: Tree, marked: np.ndarray) -> Tree:
    level = np.where(marked, np.inf, tree.links.valve_level)
    return replace(tree, links=replace(tree.links, valve_level=level))
