"""The cheapest different layouts that a search has seen."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..parameters import ANNEALING


class Candidate(NamedTuple):
    cost: float  # by the last estimate, which is the finest
    fingerprint: float
    layout: np.ndarray


@dataclass
class ElitePool:
    history: list[float] = field(default_factory=list)  # the least cost after each iteration
    _seen: dict[float, Candidate] = field(default_factory=dict)
    _dearest_kept: float = np.inf

    def add(self, layouts: np.ndarray, costs: np.ndarray, fingerprints: np.ndarray) -> None:
        """Layouts with one mark count as one."""
        for bird in np.flatnonzero(costs < self._dearest_kept):
            self._seen[fingerprints[bird]] = Candidate(
                float(costs[bird]), fingerprints[bird], layouts[bird].copy()
            )
        if len(self._seen) > 2 * ANNEALING.elite_size:
            kept = sorted(self._seen.values())[: ANNEALING.elite_size]
            self._seen, self._dearest_kept = {one.fingerprint: one for one in kept}, kept[-1].cost

    @property
    def best(self) -> Candidate:
        return min(self._seen.values())

    def layouts(self) -> np.ndarray:
        """Cheapest first."""
        return np.array([one.layout for one in sorted(self._seen.values())])
