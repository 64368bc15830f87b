"""Pipes that change product along their length: Labye's method, equal to the linear programme.

Fronts of head against cost are convex here, and straight between their points. Every crest is
treated as a node. Laying the larger products first then only lifts the grade line.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..model.devices import NO_DEVICE
from ..model.rules import Rules
from ..support.progress import Progress
from .discrete_dp import Front, common_heads, source_heads
from .problem import HEAD_TOLERANCE, SizingProblem, Stretches

# A shorter stretch would be lost when its line is read again.
NO_LENGTH = 0.01


@dataclass(frozen=True)
class _Pipe:
    """A pipe's worthwhile products, least loss first, and its sections from crest to crest."""

    products: np.ndarray
    gradient: np.ndarray
    price: np.ndarray
    ends: np.ndarray  # of the sections, as distances from the upstream node
    fronts: list[Front]  # of what lies downstream of each of those ends

    def best_lengths(self, head: float) -> np.ndarray:
        """The metres of each product, given the head upstream."""
        lengths = np.zeros(len(self.products))
        for length, (heads, costs) in zip(np.diff(self.ends, prepend=0), self.fronts):
            if length <= 0:
                continue
            steepest = min(self.gradient[-1], (head - heads[0]) / length)
            tried = np.append(self.gradient, (head - heads) / length)
            tried = tried.clip(self.gradient[0], max(steepest, self.gradient[0]))
            total = length * np.interp(tried, self.gradient, self.price)
            gradient = tried[(total + np.interp(head - tried * length, heads, costs)).argmin()]
            place = np.interp(gradient, self.gradient, np.arange(len(lengths)))
            lengths += length * np.maximum(1 - np.abs(np.arange(len(lengths)) - place), 0)
            head -= gradient * length
        return lengths

    def total_cost(self, lengths: np.ndarray, head: float) -> float:
        """Of these lengths and all downstream; infinite if the grade line falls too low."""
        reach, lost = (np.append(0, np.cumsum(x)) for x in (lengths, lengths * self.gradient))
        heads = head - np.interp(self.ends, reach, lost)
        if any(h < front[0][0] - HEAD_TOLERANCE for h, front in zip(heads, self.fronts)):
            return np.inf
        return float(lengths @ self.price + np.interp(heads[-1], *self.fronts[-1]))

    def paying(self, lengths: np.ndarray, head: float, rules: Rules) -> np.ndarray:
        """These lengths, or one of their products alone if that is cheaper than the reducers."""
        whole = np.eye(len(lengths))[lengths > 0] * lengths.sum()
        costs = [self.total_cost(one, head) for one in whole]
        reducers = sum(rules.reducer_costs(self.products[lengths > 0].tolist()))
        pays = self.total_cost(lengths, head) + reducers < min(costs)
        return lengths if pays else whole[int(np.argmin(costs))]


def size_split(problem: SizingProblem, rules: Rules, progress: Progress) -> Stretches:
    """For each pipe of a tree that can be served, its products and their lengths, in order."""
    links, (pipes, at_sources) = problem.tree.links, _climb(problem, progress)
    actual, stretches = source_heads(problem, at_sources), []
    for index, pipe in enumerate(pipes):
        progress.check()
        head = problem.tree.devices[index].outlet_head(actual[links.start[index]])
        lengths = pipe.best_lengths(head)
        shortest = max(rules.min_stretch, NO_LENGTH)
        while np.count_nonzero(lengths) > 1 and lengths[lengths > 0].min() < shortest:
            # Downstream pipes are sized later, so they make up for what this changes.
            mended = list(repairs(lengths, shortest))
            lengths = mended[np.argmin([pipe.total_cost(repair, head) for repair in mended])]
        if rules.fittings and np.count_nonzero(lengths) > 1:
            lengths = pipe.paying(lengths, head, rules)
        actual[links.end[index]] = head - lengths @ pipe.gradient
        used = np.flatnonzero(lengths) if lengths.any() else [-1]
        stretches.append([(int(pipe.products[i]), float(lengths[i])) for i in used])
    return stretches


def _climb(problem: SizingProblem, progress: Progress) -> tuple[list[_Pipe], dict[int, Front]]:
    """The pipes, and the front at each source."""
    tree, links, highest = problem.tree, problem.tree.links, problem.highest_heads()[0]
    fronts: dict[int, Front] = {}
    pipes = []
    for index in reversed(range(len(links))):
        progress.check()
        start, end = links.start[index], links.end[index]
        products, gradient, price = problem.options(index)
        hull = _lower_hull(gradient, price)
        gradient, price = gradient[hull], price[hull]

        crests = slice(*links.crests.bounds[index : index + 2])
        ends = np.append(links.crests.distance[crests], links.length[index])
        floors = np.append(links.crests.level[crests], problem.floor[end])
        front = fronts.pop(end, (problem.floor[end : end + 1], np.zeros(1)))
        below = []
        for floor, length in zip(floors[::-1], np.diff(ends, prepend=0)[::-1]):
            below.append(_between(front, floor, highest[start]))
            front = _extended(below[-1], gradient * length, price * length) if length else below[-1]
        pipes.append(_Pipe(products[hull], gradient, price, ends, below[::-1]))
        device = tree.devices[index]
        if device is not NO_DEVICE:
            heads, costs = _between(front, -np.inf, device.max_outlet_head)
            heads = device.inlet_head_needed(heads)
            last = np.diff(heads, append=np.inf) > 0
            front = heads[last], costs[last]
        fronts[start] = _summed(fronts[start], front) if start in fronts else front
    at_sources = {row: _between(of, problem.floor[row], highest[row]) for row, of in fronts.items()}
    return pipes[::-1], at_sources


def _lower_hull(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    kept = np.arange(len(x))
    while True:
        slope = np.diff(y[kept]) / np.diff(x[kept])
        bulges = np.flatnonzero(slope[:-1] >= slope[1:]) + 1
        if not len(bulges):
            return kept
        kept = np.delete(kept, bulges)


def _between(front: Front, floor: float, ceiling: float) -> Front:
    lowest = max(floor, front[0][0])
    heads = np.unique(front[0].clip(lowest, max(ceiling, lowest)))
    return heads, np.interp(heads, *front)


def _extended(front: Front, loss: np.ndarray, cost: np.ndarray) -> Front:
    """With a section upstream: each further metre of head is spent where it saves most."""
    rise, saving = np.append(np.diff(front[0]), np.diff(loss)), np.diff(front[1])
    saving = np.append(saving, np.diff(cost))
    order = np.argsort(saving / np.maximum(rise, 1e-300), kind="stable")
    heads = np.cumsum(np.append(front[0][0] + loss[0], rise[order]))
    return heads, np.cumsum(np.append(front[1][0] + cost[0], saving[order]))


def _summed(one: Front, other: Front) -> Front:
    heads = common_heads(one, other)
    return heads, np.interp(heads, *one) + np.interp(heads, *other)


def repairs(lengths: np.ndarray, shortest: float) -> Iterator[np.ndarray]:
    """Ways to be rid of the shortest stretch. The first never loses more head."""
    used = np.flatnonzero(lengths).tolist()
    place = int(lengths[used].argmin())
    short = used[place]
    for neighbour in used[max(place - 1, 0) : place] + used[place + 1 : place + 2]:
        both = lengths[short] + lengths[neighbour]
        shares = [0.0, shortest if both >= 2 * shortest else both]
        for share in shares if neighbour < short else shares[::-1]:
            if share != NO_LENGTH:
                repaired = lengths.copy()
                repaired[short], repaired[neighbour] = share, both - share
                yield repaired
