"""What lies on the land, and what freedom the routes have. In local metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..ground.geometry import Segments
from ..ground.overlaps import company, overlaps

ON_CORRIDOR_M = 0.01

Polygon = Sequence[np.ndarray]  # the outline, then any holes


@dataclass(frozen=True)
class FieldMap:
    obstacles: Sequence[Polygon] = ()
    clearance: float = 0.0
    corridors: Sequence[np.ndarray] = ()
    corridor_tolerance: float = 2.0
    off_corridor_cost: float = 0.0  # per metre
    surcharge_is_paid: bool = True  # otherwise it only steers the search, and is in no cost
    around_hills: bool = False
    free_junctions: bool = False
    bounds: np.ndarray | None = None  # south-west and north-east corners of what has been read
    mended: Sequence[np.ndarray] = ()  # the corridors with their gaps closed

    @property
    def bends_pipes(self) -> bool:
        return bool(len(self.obstacles) or len(self.corridors) or self.around_hills)

    @property
    def paid_surcharge(self) -> float:
        """The price of a metre off the corridors that counts in the bill."""
        return self.off_corridor_cost * self.surcharge_is_paid

    def surcharges(self, lines: Sequence[np.ndarray]) -> np.ndarray:
        """Return what the search counts against each line for running off the corridors."""
        return self.off_corridor_lengths(lines) * self.off_corridor_cost

    def off_corridor_lengths(self, lines: Sequence[np.ndarray]) -> np.ndarray:
        """Return each line's metres off the corridors, or zeros if there is no surcharge."""
        if not (len(lines) and len(self.corridors) and self.off_corridor_cost):
            return np.zeros(len(lines))
        segments = Segments.of(lines)
        line, length, _ = company(segments, overlaps(segments, self._free_ways, ON_CORRIDOR_M))
        whole = np.bincount(segments.line, segments.lengths(), len(lines))
        off_corridor = (whole - np.bincount(line, length, len(lines))).round(6)
        return np.where(off_corridor > ON_CORRIDOR_M, off_corridor, 0)

    @cached_property
    def _free_ways(self) -> Segments:
        return Segments.of([*self.corridors, *self.mended])


def detour_margin(xy: np.ndarray) -> float:
    """How far outside the nodes' bounding box a route may go."""
    return max(float(np.ptp(xy, axis=0).max()), 500.0)
