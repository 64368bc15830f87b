"""The pipes that the search may lay on each of many links."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class LinkOptions(NamedTuple):
    """Arrays are (options, links). The last option is the largest pipe."""

    cost: np.ndarray
    loss: np.ndarray  # infinite where there is no such pipe
    crest_drop: np.ndarray | None  # the most drop at the top of the link that clears the crests
    valve_drop: np.ndarray | None  # for each link alone: less drop than this at its top is no gain

    def max_drop_above(self, max_drop: np.ndarray, links: slice) -> np.ndarray:
        """With the largest pipes, given the most at the lower ends."""
        above = max_drop - self.loss[-1, links]
        if self.valve_drop is not None:
            above = np.where(above < self.valve_drop[links], -np.inf, above)
        return above if self.crest_drop is None else np.minimum(above, self.crest_drop[-1, links])

    def within(self, most_loss: np.ndarray) -> FlatOptions:
        """The largest pipe of each link, and any other that loses no more than its limit."""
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
    """Offers with a row for each pipe, link by link, so that none is priced in vain."""

    link: np.ndarray
    slots: np.ndarray  # each link's rows as (options, links), some of them twice
    cost: np.ndarray
    loss: np.ndarray
    crest_drop: np.ndarray | None
    valve_drop: np.ndarray | None  # a row for each link

    def of(self, links: slice) -> FlatOptions:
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
        return by_link.take(self.link, axis=0)

    def cheapest(self, beyond: np.ndarray) -> np.ndarray:
        """For each link, the least sum of a pipe's own cost and the cost beyond it."""
        beyond += self.cost
        return np.fmin.reduce(beyond.take(self.slots, axis=0), axis=0)
