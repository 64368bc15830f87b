"""Using surveyed levels: to correct a DEM, or to interpolate the ground if there is none."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.ragged import spread
from .neighbours import nearest

# A correction fades to zero over this many cells.
FADE_CELLS = 3
# Where the levels are dense, that radius is reduced so that it covers about this many others.
COVERED_NEIGHBOURS = 8
# With no DEM, the ground at a point is fitted to this many of the nearest levels.
PLANE_NEIGHBOURS = 8
# A datum shift is accepted if at least this many separate places, and this share of all places,
# agree on it. The tolerance grows with the shift, because a satellite DEM has errors of metres from
# cell to cell.
SHIFT_PLACES, SHIFT_MAJORITY = 3, 0.75
SHIFT_TOLERANCE_M = 0.5, 3.0
SHIFT_TOLERANCE_SHARE = 0.25
SMALLEST_SHIFT_M = 0.1


def datum_shift(xy: np.ndarray, offsets: np.ndarray, cell_size: float) -> float:
    """Return the constant offset (m) from the DEM on which the levels agree, or else zero.

    `offsets` has each node's surveyed level minus the DEM's, or NaN if it has no surveyed level.
    """
    known = np.isfinite(offsets)
    if not known.any():
        return 0.0
    # Levels that are close together may share one local error of the DEM, so they count once.
    squares = xy[known] // (FADE_CELLS * cell_size)
    places = np.unique(squares, axis=0, return_inverse=True)[1].ravel()
    seen = np.bincount(places, offsets[known]) / np.bincount(places)
    shift = float(np.median(seen))
    tolerance = np.clip(SHIFT_TOLERANCE_SHARE * abs(shift), *SHIFT_TOLERANCE_M)
    agree = (np.abs(seen - shift) <= tolerance) & (seen * shift > 0)
    apart = np.ptp(xy[known], axis=0).max() > 2 * FADE_CELLS * cell_size
    enough = known.all() or (apart and agree.sum() >= SHIFT_PLACES)
    is_shift = enough and agree.mean() >= SHIFT_MAJORITY and abs(shift) >= SMALLEST_SHIFT_M
    return shift if is_shift else 0.0


@dataclass(frozen=True)
class Corrections:
    """Local corrections to a DEM, which are exact at each point and zero beyond `radius`.

    correction = Σ w · height / (1 + Σ w),  where w = ((radius − distance) / distance)²
    """

    xy: np.ndarray  # (points, 2)
    height: np.ndarray  # (points,), m to add to the DEM
    radius: float
    # A spatial index of squares half as wide as the radius. `squares` has sorted keys, and `points`
    # has beside each key a point whose correction may extend into that square.
    squares: np.ndarray
    points: np.ndarray

    @classmethod
    def of(cls, xy: np.ndarray, height: np.ndarray, cell_size: float) -> Corrections:
        """Choose the radius and build the index for corrections at these points."""
        radius = FADE_CELLS * cell_size
        if len(xy) > COVERED_NEIGHBOURS:
            furthest = xy[nearest(xy, xy, COVERED_NEIGHBOURS + 1)[:, -1]]
            radius = min(radius, max(float(np.median(np.hypot(*(furthest - xy).T))), 1.0))
        steps = np.stack(np.meshgrid(*[np.arange(-2, 3)] * 2), axis=-1).reshape(-1, 2)
        squares = _square_key(np.floor(xy / (radius / 2))[:, None] + steps).ravel()
        order = np.argsort(squares, kind="stable")
        return cls(xy, height, radius, squares[order], order // len(steps))

    def at(self, xy: np.ndarray) -> np.ndarray:
        """Return the correction (m) at (n, 2) points."""
        square = _square_key(np.floor(np.nan_to_num(xy) / (self.radius / 2)))
        first = np.searchsorted(self.squares, square)
        asked, place = spread(np.searchsorted(self.squares, square, side="right") - first)
        point = self.points[first[asked] + place]
        distance = np.maximum(np.hypot(*(self.xy[point] - xy[asked]).T), 1e-9)
        weight = (np.maximum(self.radius - distance, 0) / distance) ** 2
        # The DEM itself has a weight of one, so a lone correction is halved halfway out.
        total = np.bincount(asked, weight * self.height[point], len(xy))
        return total / (np.bincount(asked, weight, len(xy)) + 1)


def _square_key(square: np.ndarray) -> np.ndarray:
    return square[..., 0] * 2**24 + square[..., 1]


def between_levels(xy: np.ndarray, known_xy: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Interpolate the ground at (n, 2) points from the levels `known` at `known_xy`.

    A plane is fitted to the nearest levels by weighted least squares. The result is kept within the
    range of those levels.
    """
    if not len(xy):
        return np.empty(0)
    near = nearest(xy, known_xy, PLANE_NEIGHBOURS)
    offset = known_xy[near] - xy[:, None]
    weight = 1 / ((offset**2).sum(axis=2) + 1e-6) ** 2
    weight /= weight.sum(axis=1, keepdims=True)
    centre, mean = np.einsum("pn,pnd->pd", weight, offset), (weight * known[near]).sum(axis=1)
    offset -= centre[:, None]
    scatter = np.einsum("pn,pnd,pne->pde", weight, offset, offset)
    # Levels in a straight row give no slope across it, so the system is regularised.
    scatter += np.eye(2) * (1e-3 * np.trace(scatter, axis1=1, axis2=2) + 1e-12)[:, None, None]
    rise = np.einsum("pn,pnd,pn->pd", weight, offset, known[near] - mean[:, None])
    slope = np.linalg.solve(scatter, rise[..., None])[..., 0]
    level = mean - (slope * centre).sum(axis=1)
    return level.clip(known[near].min(axis=1), known[near].max(axis=1))
