"""The ground surface from a digital elevation model (DEM), corrected by surveyed levels."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..support.ragged import spread
from .levels import Corrections

ROUNDING_M = 1e-4


@dataclass(frozen=True)
class Terrain:
    """A grid of levels that is interpolated bilinearly.

    `to_cells` maps (n, 2) local metres to (column, row), with cell centres at whole numbers.
    """

    grid: np.ndarray  # levels (m) by row and column; NaN where there is no data
    to_cells: Callable[[np.ndarray], np.ndarray]
    cell_size: float  # m; the longer side of a cell
    shift: float = 0.0  # m, added to every level to match the datum of the survey
    corrections: Corrections | None = None

    def through(self, xy: np.ndarray, levels: np.ndarray) -> Terrain:
        """Return this terrain, corrected to have these levels at these points. NaN is ignored."""
        plain = replace(self, corrections=None)
        height = levels - plain.heights(xy)
        known = np.isfinite(height)
        if not (np.abs(height[known]) > ROUNDING_M).any():
            return plain
        return replace(self, corrections=Corrections.of(xy[known], height[known], self.cell_size))

    def heights(self, xy: np.ndarray) -> np.ndarray:
        """Return the level at (n, 2) points, or NaN off the grid and in a cell with no data."""
        cells = self.to_cells(xy)
        last = np.array(self.grid.shape[::-1]) - 1
        on_grid = ((cells >= -0.5) & (cells <= last + 0.5)).all(axis=1)
        cells = np.clip(np.nan_to_num(cells), 0, last)
        low = cells.astype(np.intp)
        high, share = np.minimum(low + 1, last), cells - low

        # Next to a void, the cells that do have data share its weight.
        total, weight = np.zeros(len(xy)), np.zeros(len(xy))
        for column, across in (low[:, 0], 1 - share[:, 0]), (high[:, 0], share[:, 0]):
            for row, down in (low[:, 1], 1 - share[:, 1]), (high[:, 1], share[:, 1]):
                level = self.grid[row, column]
                known = np.isfinite(level)
                total += np.where(known, level, 0) * across * down
                weight += known * across * down

        nearest = np.rint(cells).astype(np.intp)
        has_data = on_grid & np.isfinite(self.grid[nearest[:, 1], nearest[:, 0]])
        level = np.where(has_data, total / np.maximum(weight, 1e-9), np.nan) + self.shift
        return level if self.corrections is None else level + self.corrections.at(xy)

    def stations(self, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Choose where to read the ground along straight segments, so that no ridge is missed.

        A bilinear surface changes slope abruptly on the lines through cell centres. It is read on
        those lines and on the cells' edges, so a route has the same stations however it is cut.

        Return each station's segment and the fraction along it, in order. The fraction runs from 0
        up to but not including 1.
        """
        first, last = 2 * self.to_cells(start), 2 * self.to_cells(end)
        segments, fractions = [np.arange(len(start))], [np.zeros(len(start))]
        for axis, size in enumerate(self.grid.shape[::-1]):
            a, b = first[:, axis], last[:, axis]
            lowest = np.floor(np.clip(np.minimum(a, b), -4, 2 * size + 2)) + 1
            beyond = np.ceil(np.clip(np.maximum(a, b), -4, 2 * size + 2))
            segment, place = spread(np.maximum(beyond - lowest, 0).astype(np.intp))
            segments.append(segment)
            fractions.append((lowest[segment] + place - a[segment]) / (b - a)[segment])

        # Segment and fraction are added into one number, so that one sort orders them and drops
        # repeats.
        stations = np.unique((np.concatenate(segments) + np.concatenate(fractions)).round(7))
        stations = stations[stations < len(start)]
        segment = stations.astype(np.intp)
        return segment, stations - segment
