"""The tables of the valve programme: least cost against both the static level and the head."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

SAMPLES = 56
_STEPS = np.linspace(0, 1, SAMPLES) ** 2
LIMIT_TOLERANCE_M = 1e-6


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
    def empty(cls, feasibility_limit: float, top: float, levels: int, penalty: float) -> CostGrid:
        """Create a grid of zero costs, for the heads up to `top`."""
        return cls(
            feasibility_limit,
            max(top - feasibility_limit, 1e-3),
            np.zeros((levels, SAMPLES), np.float32),
            penalty,
        )

    @property
    def heads(self) -> np.ndarray:
        return self.feasibility_limit + self.span * _STEPS

    def at(self, rows: slice, heads: np.ndarray, plus: np.ndarray | float = 0.0) -> np.ndarray:
        """Interpolate all `rows` at the same heads, and add `plus`, as (rows, *heads.shape)."""
        sample, fraction, lacking = self._place(heads)
        cost = self.cost[rows]
        before, found = cost.take(sample, axis=1), cost.take(sample + 1, axis=1)
        found -= before
        found *= fraction
        found += before
        found += (lacking + plus).astype(np.float32)
        return found

    def along(self, heads: np.ndarray) -> np.ndarray:
        """Interpolate each row at its own heads. These and the result are (rows, heads)."""
        sample, fraction, lacking = self._place(heads)
        before, after = (np.take_along_axis(self.cost, at, axis=1) for at in (sample, sample + 1))
        return before + (after - before) * fraction + lacking

    def lacking(self, metres: np.ndarray) -> np.ndarray:
        """Return the penalty for lacking so many metres of head."""
        return (self.penalty * _clipped(metres - LIMIT_TOLERANCE_M, 1e4)).astype(np.float32)

    def _place(self, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return for each head the sample below it, the fraction to the next, and the penalty."""
        place = np.sqrt(_clipped((heads - self.feasibility_limit) / self.span, 1)) * (SAMPLES - 1)
        sample = np.minimum(place.astype(np.intp), SAMPLES - 2)
        return (
            sample,
            (place - sample).astype(np.float32),
            self.lacking(self.feasibility_limit - heads),
        )


def _clipped(values: np.ndarray, most: float) -> np.ndarray:
    """Limit values to the range from zero to `most`. On small arrays `clip` is much slower."""
    return np.minimum(np.maximum(values, 0), most)
