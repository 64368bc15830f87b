"""A stand-in for shifts that are not chosen yet: every pipe's outlets are shared out evenly."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..model.loadings import Loading, Sums, common_demand
from ..model.site import Site
from .schedule import Schedule

# Outlets of different sizes leave the busiest shift about this share of one outlet above the mean.
UNEVENNESS = 0.15


@dataclass(frozen=True)
class EvenShifts(Loading):
    given: tuple[Loading, ...] = ()  # the shifts without their chosen outlets
    chosen: tuple[int, ...] = ()

    def mean_demand(self, demand: np.ndarray) -> np.ndarray:
        return self._parts(demand).sum(axis=0) / len(self.given)

    def sums(self, demand: np.ndarray) -> Sums:
        parts = self._parts(demand)
        chosen, given = parts[-1], parts[:-1] if parts[:-1].any() else parts[:1]
        are_alike = not given.any() and common_demand(chosen) > 0
        return Sums(np.vstack([chosen, chosen**2, given]), partial(self._flow, are_alike))

    def _flow(self, are_alike: bool, sums: np.ndarray) -> np.ndarray:
        total, squares, loads = sums[0], sums[1], sums[2:]
        outlet = np.maximum(squares, 1e-12) / np.maximum(total, 1e-6)
        mean, idlest = (loads.sum(axis=0) + total) / len(self.given), loads.min(axis=0)
        busiest = (
            outlet * np.ceil(mean / outlet - 1e-6) if are_alike else mean + UNEVENNESS * outlet
        )
        return np.maximum(loads.max(axis=0), np.clip(busiest, idlest + outlet, idlest + total))

    def _parts(self, demand: np.ndarray) -> np.ndarray:
        """The demands that are given to each shift, and then those that are chosen."""
        is_chosen = np.isin(np.arange(len(demand)), self.chosen)
        return np.array([*(shift.mean_demand(demand) for shift in self.given), demand * is_chosen])


def in_even_shifts(site: Site) -> Site:
    if not site.rotation.chosen:
        return site
    given = Schedule(site).loadings(np.full(len(site.rotation.chosen), -1))
    return replace(site, loadings=[EvenShifts(given=given, chosen=site.rotation.chosen)])
