"""The cheapest different layouts that a search has seen."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..parameters import ANNEALING


class Candidate(NamedTuple):
    """A layout in the elite pool. Candidates sort by their cost."""

    cost: float  # the latest estimate, which comes from the finest fronts
    fingerprint: float
    layout: np.ndarray


@dataclass
class ElitePool:
    """Collects the cheapest layouts of a search, without duplicates."""

    history: list[float] = field(default_factory=list)  # the least cost after each iteration
    _seen: dict[float, Candidate] = field(default_factory=dict)
    _cost_limit: float = np.inf

    def add(self, layouts: np.ndarray, costs: np.ndarray, fingerprints: np.ndarray) -> None:
        """Record the layouts that are cheap enough. Each replaces any with the same fingerprint."""
        for bird in np.flatnonzero(costs < self._cost_limit):
            self._seen[fingerprints[bird]] = Candidate(
                float(costs[bird]), fingerprints[bird], layouts[bird].copy()
            )
        if len(self._seen) > 2 * ANNEALING.elite_size:
            kept = sorted(self._seen.values())[: ANNEALING.elite_size]
            self._seen, self._cost_limit = {one.fingerprint: one for one in kept}, kept[-1].cost

    @property
    def best(self) -> Candidate:
        return min(self._seen.values())

    def layouts(self) -> np.ndarray:
        """Return the layouts as (layouts, nodes), cheapest first."""
        return np.array([one.layout for one in sorted(self._seen.values())])
