"""The tables of the valve programme: least cost against both the static level and the head."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

_SQUARES = np.arange(256) ** 2
LIMIT_TOLERANCE_M = 1e-6


class Reading(NamedTuple):
    """Where some heads fall among the samples of a table, in arrays of the heads' shape."""

    sample: np.ndarray  # the sample below each head
    fraction: np.ndarray  # of the way to the next sample
    added: np.ndarray  # a cost to add to what is read

    @classmethod
    def of(cls, spare: np.ndarray, span: Any, samples: int, added: np.ndarray) -> Reading:
        """Locate heads that lie `spare` metres above the feasibility limit of their table."""
        place = np.sqrt(_clipped(spare / span, 1), dtype=np.float32) * np.float32(samples - 1.001)
        sample = np.floor(place)
        return cls(sample.astype(np.intp), place - sample, added.astype(np.float32))

    def read(self, cost: np.ndarray, part: Any = ...) -> np.ndarray:
        """Interpolate each row of `cost` at a `part` of the heads, as (rows, *heads.shape)."""
        sample = self.sample[part]
        before, found = cost.take(sample, axis=1), cost[:, 1:].take(sample, axis=1)
        found -= before
        found *= self.fraction[part]
        found += before
        found += self.added[part]
        return found


@dataclass
class CostGrid:
    """The least cost downstream of a place, with a row for each static level.

    The columns sample the head at `feasibility_limit` + `span` × t², for t evenly from 0 to 1. The
    *feasibility limit* is the least head that can serve everything downstream. The cost changes
    fastest there, so the samples are closest there. Below it, a penalty is added.
    """

    feasibility_limit: float
    span: float
    cost: np.ndarray  # (levels, samples)
    penalty: float  # for each metre of head that is lacking

    @classmethod
    def empty(
        cls, feasibility_limit: float, top: float, shape: tuple[int, int], penalty: float
    ) -> CostGrid:
        """Create a grid of zero costs, for the heads up to `top`."""
        return cls(
            feasibility_limit,
            max(top - feasibility_limit, 1e-3),
            np.zeros(shape, np.float32),
            penalty,
        )

    @property
    def samples(self) -> int:
        return self.cost.shape[1]

    @property
    def heads(self) -> np.ndarray:
        return (
            self.feasibility_limit + self.span / (self.samples - 1) ** 2 * _SQUARES[: self.samples]
        )

    def at(self, rows: slice, heads: np.ndarray) -> np.ndarray:
        """Interpolate all `rows` at the same heads, as (rows, *heads.shape)."""
        return self._reading(heads).read(self.cost[rows])

    def along(self, heads: np.ndarray) -> np.ndarray:
        """Interpolate each row at its own heads. These and the result are (rows, heads)."""
        sample, fraction, lacking = self._reading(heads)
        sample += np.arange(0, self.cost.size, self.samples)[:, None]
        before, after = self.cost.take(sample), self.cost.take(sample + 1)
        return before + (after - before) * fraction + lacking

    def lacking(self, metres: np.ndarray) -> np.ndarray:
        """Return the penalty for lacking so many metres of head."""
        return self.penalty * _clipped(metres - LIMIT_TOLERANCE_M, 1e4)

    def _reading(self, heads: np.ndarray) -> Reading:
        spare = heads - self.feasibility_limit
        return Reading.of(spare, self.span, self.samples, self.lacking(-spare))


class RowWindows:
    """One range of rows for each row of a table, over which to take the least cost.

    Each range is covered by two that overlap and whose length is a power of two. The minima over
    all such lengths take only a few operations on whole tables.
    """

    def __init__(self, first: np.ndarray, stop: np.ndarray) -> None:
        self.first, self.stop = first, stop

    def least(self, cost: np.ndarray) -> np.ndarray:
        """Return the least cost in each range, as (rows, samples). That of no rows is huge."""
        count, first = self.stop - self.first, np.minimum(self.first, len(cost) - 1)
        power = np.frexp(np.maximum(count, 1))[1] - 1
        minima = np.empty((power.max() + 1, *cost.shape), np.float32)
        minima[0] = cost
        for level in range(1, len(minima)):
            half = 1 << (level - 1)
            minima[level] = minima[level - 1]
            np.minimum(minima[level, :-half], minima[level - 1, half:], out=minima[level, :-half])
        least = np.minimum(minima[power, first], minima[power, self.stop - (1 << power)])
        least[count <= 0] = 1e30
        return least


def _clipped(values: np.ndarray, most: float) -> np.ndarray:
    """Limit values to the range from zero to `most`. On small arrays `clip` is much slower."""
    return np.minimum(np.maximum(values, 0), most)
