"""Placing the outlet of a field, and finding fields that overlap. This module needs shapely."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from ..ground.areas import ROUND, areas, boxes_of, buffered
from ..ground.geometry import Segments
from ..ground.terrain import Terrain
from ..support.progress import Progress
from ..support.ragged import spread

# An outlet keeps this far inside the boundary, so that two fields never share one spot.
INSET_M = 0.5
GRID_SIDE = 200
REFINEMENTS = 2
# Neighbouring fields that were traced separately overlap a little. An overlap of less than this
# share of the smaller field is ignored.
SLIVER = 0.01


def inner_point(field: BaseGeometry) -> np.ndarray:
    """Return the centroid of a field's largest part, or a point inside if the centroid is not."""
    part = max(areas(field), key=lambda area: area.area)
    point = part.centroid if part.contains(part.centroid) else part.representative_point()
    return np.array([point.x, point.y])


def highest_point(field: BaseGeometry, terrain: Terrain, progress: Progress) -> np.ndarray | None:
    """Return the highest point of a field, or None if the DEM has no data on it.

    The boundary is sampled, and the inside is searched on a grid that is refined round its top.
    """
    inset = buffered(areas(field), -INSET_M, progress, ROUND)
    found = []
    for part in progress.checked(inset or [Point(inner_point(field)).buffer(1e-3)]):
        low, high = np.reshape(part.bounds, (2, 2))
        step = max(terrain.cell_size / 2, float((high - low).max()) / GRID_SIDE)
        rim = Segments.of([np.array(ring.coords) for ring in (part.exterior, *part.interiors)])
        counts = np.ceil(2 * np.hypot(*(rim.end - rim.start).T) / step).astype(np.intp)
        segment, place = spread(counts)
        found.append(rim.at(segment, place / counts[segment]))

        inside = prep(part)
        for _ in range(REFINEMENTS + 1):
            axes = (np.arange(low[axis], high[axis] + step, step) for axis in (0, 1))
            grid = _highest_first(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2), terrain)
            top = next((xy for xy in progress.checked(grid) if inside.contains(Point(xy))), None)
            if top is None:
                break
            found.append(top[None])
            low, high, step = top - step, top + step, step / 5
    best = _highest_first(np.vstack(found), terrain)
    return best[0] if len(best) else None


def overlaps(
    fields: Sequence[BaseGeometry], progress: Progress
) -> Iterator[tuple[int, int, float]]:
    """Yield (earlier field, later field, share of the larger one) for fields that overlap.

    Only the first overlap of each later field is reported.
    """
    west, south, east, north = boxes_of(fields, progress).T
    sizes = np.array([field.area for field in fields])
    for later, field in enumerate(fields):
        progress.check()
        across = np.minimum(east[:later], east[later]) - np.maximum(west[:later], west[later])
        near = np.flatnonzero(across > 0)
        up = np.minimum(north[near], north[later]) - np.maximum(south[near], south[later])
        least = SLIVER * np.minimum(sizes[near], sizes[later])
        for earlier in near[across[near] * up > least].tolist():
            progress.check()
            shared, pair = field.intersection(fields[earlier]).area, sizes[[earlier, later]]
            if shared > SLIVER * pair.min():
                yield earlier, later, float(shared / pair.max())
                break


def _highest_first(points: np.ndarray, terrain: Terrain) -> np.ndarray:
    heights = terrain.heights(points)
    return points[np.argsort(-heights, kind="stable")[: np.isfinite(heights).sum()]]
