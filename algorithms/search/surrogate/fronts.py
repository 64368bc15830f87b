"""Fronts: least cost as a function of the drop, sampled so that thousands fit in one array.

docs/method.md has a picture of one against the head. Against the drop it is mirrored, so it rises.
"""

from __future__ import annotations

import numpy as np

from .link_options import FlatOptions

# A front can be read this far past its feasibility limit, to allow for rounding. The unit is the
# step of `Fronts`.
LIMIT_TOLERANCE = 2e-3
_SQUARES = np.arange(256, dtype=np.float32) ** 2


class Fronts:
    """One front in each row of `cost`, which is (fronts, samples).

        drop of sample k = feasibility_limit + k² * step,   step = span / (samples - 1)²

    So the samples are closest near the limit, where the cost changes fastest. Each front has its
    own step, so a branch with centimetres of head to spare is resolved as well as one with 100 m.

    The front of a part downstream of a node has a largest feasible drop, and a negative `span`. The
    front of the part upstream has a least feasible drop, and a positive `span`.
    """

    def __init__(self, feasibility_limit: np.ndarray, span: np.ndarray, cost: np.ndarray) -> None:
        self.feasibility_limit, self.cost = feasibility_limit.astype(np.float32), cost
        self.span = span.astype(np.float32)
        self.samples = cost.shape[1]
        self._steps_per_metre = (self.samples - 1) ** 2 / self.span

    @classmethod
    def downstream(cls, max_drop: np.ndarray, samples: int) -> Fronts:
        """Create fronts of zero cost, which run from `max_drop` back to a drop of zero."""
        cost = np.zeros((len(max_drop), samples), dtype=np.float32)
        return cls(max_drop, -np.maximum(max_drop, 1e-4), cost)

    def move_limits(self, rows: slice, max_drop: np.ndarray) -> None:
        """Give some downstream fronts new limits. The caller must then fill in their costs."""
        self.feasibility_limit[rows], self.span[rows] = max_drop, -np.maximum(max_drop, 1e-4)
        self._steps_per_metre[rows] = (self.samples - 1) ** 2 / self.span[rows]

    def drops(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the drop at each sample, as (rows, samples)."""
        return (
            self.feasibility_limit[rows, None]
            + _SQUARES[: self.samples] / self._steps_per_metre[rows, None]
        )

    def at(self, rows: np.ndarray, drop: np.ndarray) -> np.ndarray:
        """Interpolate the cost at drops given as (rows, samples).

        The cost is NaN beyond the feasibility limit, and constant beyond the other end.
        """
        return self._read(rows, self._place(rows, drop))

    def through_pipe(self, rows: np.ndarray, drop: np.ndarray, pipes: FlatOptions) -> np.ndarray:
        """Extend downstream fronts by the pipe into their node, and read them at its upper end.

            result(drop) = min over options k of (cost[k] + front(drop + loss[k]))

        A valve first raises the drop to its own. An option that cannot clear a crest is left out.
        """
        entering = drop if pipes.valve_drop is None else np.maximum(drop, pipes.valve_drop)
        place, own = pipes.spread(self._place(rows, entering)), pipes.spread(rows)
        place += pipes.loss * self._steps_per_metre[own, None]
        cost = self._read(own, place)
        if pipes.crest_drop is not None:
            np.copyto(cost, np.nan, where=pipes.spread(drop) > pipes.crest_drop + np.float32(1e-4))
        return pipes.cheapest(cost)

    def back_through_pipe(
        self, rows: np.ndarray, drop: np.ndarray, pipes: FlatOptions
    ) -> np.ndarray:
        """Extend upstream fronts by a pipe out of their node, and read them at its lower end.

        result(drop) = min over options k of (cost[k] + front(drop - loss[k]))
        """
        upstream, own = pipes.spread(drop), pipes.spread(rows)
        upstream -= np.maximum(pipes.loss, 0)
        cleared = upstream if pipes.crest_drop is None else np.minimum(upstream, pipes.crest_drop)
        cost = self.at(own, cleared)
        if pipes.valve_drop is not None:
            np.copyto(cost, np.nan, where=upstream < pipes.spread(pipes.valve_drop - 1e-3))
        return pipes.cheapest(cost)

    def _place(self, rows: np.ndarray, drop: np.ndarray) -> np.ndarray:
        """Return the distance of each drop from the feasibility limit, in steps."""
        place = drop - self.feasibility_limit[rows, None]
        place *= self._steps_per_metre[rows, None]
        place += np.float32(LIMIT_TOLERANCE)
        return place

    def _read(self, rows: np.ndarray, place: np.ndarray) -> np.ndarray:
        """Interpolate between samples at distances from `_place`, which are overwritten."""
        # A third of the search's time is spent here, so each step reuses the array before it.
        np.sqrt(place, out=place)
        np.minimum(place, np.float32(self.samples - 1 - 1e-3), out=place)
        sample = np.floor(place)
        fraction = np.subtract(place, sample, out=place)
        # Processors turn floats into 32-bit integers several times faster than into 64-bit ones.
        index = sample.astype(np.int32)
        index += (rows * self.samples).astype(np.int32)[:, None]
        flat, index = self.cost.ravel(), index.astype(np.intp)
        before, cost = flat.take(index, mode="clip"), flat[1:].take(index, mode="clip")
        cost -= before
        cost *= fraction
        cost += before
        return cost
