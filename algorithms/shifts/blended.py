"""One loading that stands for several shifts, so that the layout search can estimate their cost.

On each pipe's largest flow, the search overestimates the cost, since pipes in series reach their
largest flows in different shifts. It also overestimates some layouts more than others. A flow
between the mean and the largest errs less, and errs in other ways:

    blended flow = sum over the shifts of Q^(power + 1) / sum over the shifts of Q^power

This is the Lehmer mean. A pipe that runs in only one shift keeps its flow.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..model.loadings import Loading, Sums
from ..model.site import Site


@dataclass(frozen=True)
class BlendedShifts(Loading):
    """A loading in which all outlets need their pressure, and each pipe has its blended flow."""

    shifts: tuple[Loading, ...] = ()
    power: float = 1.0

    def mean_demand(self, demand: np.ndarray) -> np.ndarray:
        return self._by_shift(demand).mean(axis=0)

    def sums(self, demand: np.ndarray) -> Sums:
        return Sums(self._by_shift(demand), self._flow)

    def _flow(self, flows: np.ndarray) -> np.ndarray:
        weights = np.abs(flows) ** self.power
        return (weights * flows).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-300)

    def _by_shift(self, demand: np.ndarray) -> np.ndarray:
        return np.array([shift.mean_demand(demand) for shift in self.shifts])


def in_blended_shifts(site: Site, power: float) -> Site:
    """Return the site with `BlendedShifts` as its only loading."""
    return replace(site, loadings=[BlendedShifts(shifts=tuple(site.loadings), power=power)])
