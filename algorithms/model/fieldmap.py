"""The obstacles and corridors of a site, and the options of routing. All is in local metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..ground.geometry import Segments
from ..ground.overlaps import overlap_counts, overlaps

ON_CORRIDOR_M = 0.01

Polygon = Sequence[np.ndarray]  # the outline, then any holes


@dataclass(frozen=True)
class FieldMap:
    """Where pipes may run.

    No new pipe may enter an obstacle. A corridor is a line, such as a road, that pipes should
    follow: each metre off the corridors has a surcharge.
    """

    obstacles: Sequence[Polygon] = ()
    clearance: float = 0.0  # the least distance from a pipe to an obstacle
    corridors: Sequence[np.ndarray] = ()  # each is (vertices, 2)
    corridor_tolerance: float = 2.0  # gaps up to this wide are closed
    off_corridor_cost: float = 0.0  # per metre
    surcharge_is_paid: bool = True  # otherwise it only steers the search, and is in no cost
    around_hills: bool = False  # routes may go round high ground
    free_junctions: bool = False  # tees may stand away from the sources and outlets
    bounds: np.ndarray | None = None  # south-west and north-east corners of the area that was read
    mended: Sequence[np.ndarray] = ()  # the corridors with their gaps closed

    @property
    def bends_pipes(self) -> bool:
        """Whether a route may be anything other than a straight line."""
        return bool(len(self.obstacles) or len(self.corridors) or self.around_hills)

    @property
    def paid_surcharge(self) -> float:
        """The price of a metre off the corridors that counts in the bill."""
        return self.off_corridor_cost * self.surcharge_is_paid

    def surcharges(self, lines: Sequence[np.ndarray]) -> np.ndarray:
        """Return each line's surcharge for running off the corridors, whether paid or not."""
        return self.off_corridor_lengths(lines) * self.off_corridor_cost

    def off_corridor_lengths(self, lines: Sequence[np.ndarray]) -> np.ndarray:
        """Return each line's metres off the corridors, or zeros if there is no surcharge."""
        if not (len(lines) and len(self.corridors) and self.off_corridor_cost):
            return np.zeros(len(lines))
        # The layouts that are sized one after another share most of their pipes.
        keys = [np.asarray(line, dtype=float).tobytes() for line in lines]
        new = {key: line for key, line in zip(keys, lines) if key not in self._off_corridor}
        if new:
            self._off_corridor.update(zip(new, self._measured(list(new.values()))))
        return np.array([self._off_corridor[key] for key in keys])

    @cached_property
    def _off_corridor(self) -> dict[bytes, float]:
        return {}

    def _measured(self, lines: Sequence[np.ndarray]) -> np.ndarray:
        segments = Segments.of(lines)
        line, length, _ = overlap_counts(
            segments, overlaps(segments, self._corridor_segments, ON_CORRIDOR_M)
        )
        whole = np.bincount(segments.line, segments.lengths(), len(lines))
        off_corridor = (whole - np.bincount(line, length, len(lines))).round(6)
        return np.where(off_corridor > ON_CORRIDOR_M, off_corridor, 0)

    @cached_property
    def _corridor_segments(self) -> Segments:
        return Segments.of([*self.corridors, *self.mended])


def detour_margin(xy: np.ndarray) -> float:
    """Return how far (m) a route may go outside the bounding box of the nodes."""
    return max(float(np.ptp(xy, axis=0).max()), 500.0)
