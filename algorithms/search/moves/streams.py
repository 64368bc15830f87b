"""Random numbers for a flock."""

from __future__ import annotations

import numpy as np


class RandomStreams:
    """One generator for each bird, so that the result is the same on any number of cores."""

    def __init__(self, seeds: np.ndarray) -> None:
        self._generators = list(map(np.random.default_rng, seeds.tolist()))

    def uniform(self, kinds: int, each: int) -> np.ndarray:
        """Draw numbers from 0 to 1 as (kinds, birds * each), with each bird's numbers together."""
        return np.hstack([one.random((kinds, each)) for one in self._generators])


def exponential(uniform: np.ndarray) -> np.ndarray:
    """Convert uniform random numbers into exponentially distributed ones with a mean of 1."""
    return -np.log1p(-uniform)
