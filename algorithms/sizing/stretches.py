"""The practical limits on a split pipe: a shortest stretch, and a reducer between two stretches.

A *stretch* is a length of one product within a pipe. Here, `lengths` holds the metres of each of
a pipe's products, in the order of rising head loss. That is also their order along the pipe.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..model.rules import Rules

# A shorter stretch (m) would be lost when the written line is read again.
NO_LENGTH = 0.01


def without_short_stretches(
    lengths: np.ndarray, shortest: float, choose: Callable[[Iterator[np.ndarray]], np.ndarray]
) -> np.ndarray:
    """Repair a split pipe until no stretch is shorter than `shortest`, or only one is left.

    `choose` picks one of the possible repairs. The first of them never loses more head than before.
    """
    while np.count_nonzero(lengths) > 1 and lengths[lengths > 0].min() < shortest:
        lengths = choose(_repairs(lengths, shortest))
    return lengths


def reducer_cost(lengths: np.ndarray, products: np.ndarray, rules: Rules) -> float:
    """Return the cost of the reducers between the stretches of one pipe."""
    return sum(rules.reducer_costs(products[lengths > 0].tolist()))


def _repairs(lengths: np.ndarray, shortest: float) -> Iterator[np.ndarray]:
    """Yield the ways to remove or lengthen the shortest stretch, by changing one neighbour."""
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
