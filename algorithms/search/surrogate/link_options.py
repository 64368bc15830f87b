"""The options of many links at given flows: what each product would cost and lose there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class LinkOptions(NamedTuple):
    """Options as arrays of (options, links). The last option is the largest pipe."""

    cost: np.ndarray
    loss: np.ndarray  # in metres; infinite where there is no such option
    crest_drop: np.ndarray | None  # the largest drop at the upper end that still clears the crests
    valve_drop: np.ndarray | None  # as (links,): a valve raises any smaller drop to this one

    def max_drop_above(self, max_drop: np.ndarray, links: slice) -> np.ndarray:
        """Convert the largest drops at the links' lower ends into those at their upper ends."""
        above = max_drop - self.loss[-1, links]
        if self.valve_drop is not None:
            above = np.where(above < self.valve_drop[links], -np.inf, above)
        return above if self.crest_drop is None else np.minimum(above, self.crest_drop[-1, links])

    def within(self, most_loss: np.ndarray) -> FlatOptions:
        """Keep each link's largest pipe, and the other options that lose at most `most_loss`."""
        is_kept = self.loss <= most_loss
        is_kept[-1] = True
        link, option = np.nonzero(is_kept.T)
        slots = np.cumsum(is_kept.T).reshape(-1, len(is_kept)).T - is_kept

        def column(values: np.ndarray) -> np.ndarray:
            return values[option, link].astype(np.float32)[:, None]

        return FlatOptions(
            link,
            slots,
            column(self.cost),
            column(self.loss),
            None if self.crest_drop is None else column(self.crest_drop),
            None if self.valve_drop is None else self.valve_drop[:, None],
        )


class FlatOptions(NamedTuple):
    """Options with one row each, sorted by link, so that no time goes into useless ones."""

    link: np.ndarray
    slots: np.ndarray  # the rows of each link as (options, links), padded with repeats
    cost: np.ndarray
    loss: np.ndarray
    crest_drop: np.ndarray | None
    valve_drop: np.ndarray | None  # this array alone has one row for each link

    def of(self, links: slice) -> FlatOptions:
        """Return the options of a range of links, which are numbered from zero again."""
        slots = self.slots[:, links]
        rows = slice(slots[0, 0], slots[-1, -1] + 1)
        return FlatOptions(
            self.link[rows] - links.start,
            slots - rows.start,
            self.cost[rows],
            self.loss[rows],
            None if self.crest_drop is None else self.crest_drop[rows],
            None if self.valve_drop is None else self.valve_drop[links],
        )

    def spread(self, by_link: np.ndarray) -> np.ndarray:
        """Repeat each link's values for each of its options."""
        return by_link.take(self.link, axis=0)

    def cheapest(self, beyond: np.ndarray) -> np.ndarray:
        """Return each link's least sum of an option's cost and the cost `beyond` that option."""
        beyond += self.cost
        return np.fmin.reduce(beyond.take(self.slots, axis=0), axis=0)
