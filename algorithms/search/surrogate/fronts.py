"""Fronts: least cost against the drop in head, sampled so that thousands fit one array.

docs/method.md has a picture of one.
"""

from __future__ import annotations

import numpy as np

from .link_options import FlatOptions

# Lets a reading at a front's very wall pass, despite rounding. In squared sample steps.
LIMIT_TOLERANCE = 2e-3
_SQUARES = np.arange(256, dtype=np.float32) ** 2


class Fronts:
    """Each row runs from its `feasibility_limit` over `span` metres of drop.

    Sample k lies k² steps from the wall, so samples crowd where cost changes fastest. Every front
    has its own step, so a branch with centimetres to spare is judged as finely as one with a
    hundred metres.
    """

    def __init__(self, feasibility_limit: np.ndarray, span: np.ndarray, cost: np.ndarray) -> None:
        self.feasibility_limit, self.cost = feasibility_limit.astype(np.float32), cost
        self.span = span.astype(np.float32)
        self.samples = cost.shape[1]
        self._steps_per_metre = (self.samples - 1) ** 2 / self.span

    @classmethod
    def downstream(cls, max_drop: np.ndarray, samples: int) -> Fronts:
        """Zero cost, from the most drop back to none."""
        cost = np.zeros((len(max_drop), samples), dtype=np.float32)
        return cls(max_drop, -np.maximum(max_drop, 1e-4), cost)

    def move_limits(self, rows: slice, max_drop: np.ndarray) -> None:
        """Of downstream fronts, whose costs must then be filled in anew."""
        self.feasibility_limit[rows], self.span[rows] = max_drop, -np.maximum(max_drop, 1e-4)
        self._steps_per_metre[rows] = (self.samples - 1) ** 2 / self.span[rows]

    def drops(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Where the samples lie."""
        return (
            self.feasibility_limit[rows, None]
            + _SQUARES[: self.samples] / self._steps_per_metre[rows, None]
        )

    def at(self, rows: np.ndarray, drop: np.ndarray) -> np.ndarray:
        """Cost at (rows, samples) drops; NaN past a wall."""
        return self._read(rows, self._place(rows, drop))

    def through_pipe(self, rows: np.ndarray, drop: np.ndarray, pipes: FlatOptions) -> np.ndarray:
        """The cost of each row and the best pipe into it, at drops upstream of that pipe."""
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
        """The cost of each row and the best pipe out of it, at drops downstream of that pipe."""
        upstream, own = pipes.spread(drop), pipes.spread(rows)
        upstream -= np.maximum(pipes.loss, 0)
        cleared = upstream if pipes.crest_drop is None else np.minimum(upstream, pipes.crest_drop)
        cost = self.at(own, cleared)
        if pipes.valve_drop is not None:
            np.copyto(cost, np.nan, where=upstream < pipes.spread(pipes.valve_drop - 1e-3))
        return pipes.cheapest(cost)

    def _place(self, rows: np.ndarray, drop: np.ndarray) -> np.ndarray:
        """In squared sample steps from the wall."""
        place = drop - self.feasibility_limit[rows, None]
        place *= self._steps_per_metre[rows, None]
        place += np.float32(LIMIT_TOLERANCE)
        return place

    def _read(self, rows: np.ndarray, place: np.ndarray) -> np.ndarray:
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
