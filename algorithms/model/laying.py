"""What laying pipes costs beyond their own price. It depends on their routes alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .costs import CostItem, CostKind
from .rules import Rules
from .site import Site
from .trenches import Trenches


class Laying(NamedTuple):
    """The metres for which each of some new pipes is charged, beside the pipe itself."""

    trench: np.ndarray  # pipes in one trench pay equal parts of it
    off_corridor: np.ndarray


def has_laying_costs(site: Site, rules: Rules) -> bool:
    return bool(rules.trench_cost or site.field_map.off_corridor_cost)


def measure_laying(
    site: Site, rules: Rules, routes: Sequence[np.ndarray], length: np.ndarray
) -> Laying:
    """Measure new pipes with these routes on the map and these lengths over the ground."""
    shared = Trenches(routes).spared() if rules.trench_cost and len(routes) else 0.0
    return Laying(length * (1 - shared), site.field_map.off_corridor_lengths(routes))


def laying_items(
    site: Site, rules: Rules, trench_m: float, off_corridor_m: float
) -> list[CostItem]:
    field_map = site.field_map
    surcharge = field_map.off_corridor_cost * off_corridor_m
    return [
        CostItem(CostKind.TRENCH, rules.trench_cost * trench_m),
        CostItem(CostKind.OFF_CORRIDOR, surcharge, field_map.surcharge_is_paid),
    ]
