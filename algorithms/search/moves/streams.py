"""Random numbers for a flock, such that a bird's do not depend on which birds are beside it."""

from __future__ import annotations

import numpy as np


class RandomStreams:
    def __init__(self, seeds: np.ndarray) -> None:
        self._generators = list(map(np.random.default_rng, seeds.tolist()))

    def uniform(self, kinds: int, each: int) -> np.ndarray:
        """From 0 to 1, as (kinds, birds times `each`), bird by bird."""
        return np.hstack([one.random((kinds, each)) for one in self._generators])


def exponential(uniform: np.ndarray) -> np.ndarray:
    return -np.log1p(-uniform)
