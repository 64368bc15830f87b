"""The areas that no pipe may enter, and the tests of points and lines against them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from shapely.geometry import Polygon

from ..ground.areas import ROUND, areas, buffered, united
from ..ground.geometry import Segments, cross
from ..ground.neighbours import overlapping
from ..ground.segment_index import SegmentIndex
from ..support.progress import Progress
from .outlines import Corners, Rings

# Bends stay this far outside a barrier, so that a change of projection cannot put a pipe inside.
STANDOFF_M = 0.05
# An outlet on the very edge of an obstacle is outside it, however it was rounded.
EDGE_M = 0.002
# A route turns round a vertex in steps of at most this angle. With no clearance there is no room
# for a curve, and only a sharp spike gets two bends.
FAN_STEP, FAN_STEP_WITHOUT_CLEARANCE = math.radians(30), math.radians(157)


class Barriers:
    """Valid polygons, which may overlap, together with the clearance round them.

    With no clearance, a pipe may run along the edge of a polygon, but not between two that are less
    than two standoffs apart. `corners` are the points at which a route may bend. Some of them may
    lie within another barrier.
    """

    def __init__(self, polygons: Sequence[Polygon], clearance: float, progress: Progress) -> None:
        self._progress, self._clearance = progress, clearance if clearance > EDGE_M else 0.0
        self._radius = max(self._clearance - EDGE_M, 1e-7)
        self._polygons, step = polygons, FAN_STEP
        outlines = rings = _rings(polygons, progress)
        if not self._clearance:
            joined = united(buffered(polygons, STANDOFF_M, progress), progress)
            self._polygons = buffered(joined, -STANDOFF_M - EDGE_M, progress)
            rings, step = _rings(self._polygons, progress), FAN_STEP_WITHOUT_CLEARANCE
        self._area = _Area(rings, progress)
        distance = self._clearance + STANDOFF_M
        self.corners: Corners = outlines.simplified(progress).corners(distance, step)

    def contains(self, points: np.ndarray, margin: float = 0.0) -> np.ndarray:
        """Return a mask of the (n, 2) points in a polygon, or within its clearance + `margin`."""
        edges, radius = self._area.edges, self._radius + margin
        is_near = np.zeros(len(points), dtype=bool)
        for point, edge in self._area.index.near(points, points, radius, is_near):
            is_near[point[edges.project(points[point], edge)[1] < radius]] = True
        is_near[~is_near] = self._area.contains(points[~is_near])
        return is_near

    def blocks(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Return a mask of the straight lines that enter a barrier. Their ends must lie outside.

        Such a line either crosses an edge, or passes a vertex within the clearance.
        """
        edges, is_blocked = self._area.edges, np.zeros(len(start), dtype=bool)
        for line, edge in self._area.index.near(start, end, self._radius, is_blocked):
            origin = start[line]
            run, first, second = (xy - origin for xy in (end[line], *edges.ends(edge)))
            crosses = cross(run, first) * cross(run, second) < 0
            crosses &= cross(first, second) * cross(first - run, second - run) < 0
            along = (np.einsum("ij,ij->i", first, run) / _squares(run).clip(1e-18)).clip(0, 1)
            passes = _squares(first - along[:, None] * run) < self._radius**2
            is_blocked[line[crosses | passes]] = True
        return is_blocked

    def regions(self, points: np.ndarray) -> np.ndarray:
        """Number the (n, 2) points, so that they differ where a ring of barriers lies between them.

        A gap that is only a little too narrow for the clearance may count as open.
        """
        walls, progress = self._polygons, self._progress
        if self._clearance:
            rough = (part for wall in walls for part in areas(wall.simplify(self._clearance / 20)))
            walls = united(buffered(rough, 0.9 * self._clearance, progress, ROUND), progress)
        holes: list[Polygon] = []
        for wall in walls:
            progress.check()
            holes += map(Polygon, wall.interiors)
        holes.sort(key=lambda hole: hole.area)
        # Holes may lie within one another, and the smallest one round a point is its region.
        region = np.full(len(points), len(holes))
        np.minimum.at(region, *_Area(_rings(holes, progress), progress).rings_round(points))
        return region


class _Area:
    """The edges of some rings in a spatial index, for finding the points that lie inside."""

    def __init__(self, rings: Rings, progress: Progress) -> None:
        self._progress = progress
        self.edges: Segments = rings.edges()
        self.index = SegmentIndex(self.edges, progress)
        self._ring, first = np.unique(rings.ring, return_index=True)
        limits = (extreme.reduceat(rings.xy, first) for extreme in (np.minimum, np.maximum))
        self._boxes = np.hstack(list(limits))

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Return a mask of the points that have more outlines than holes round them."""
        point, _, winding = self._windings(points)
        return np.bincount(point, winding, len(points)) > 0

    def rings_round(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the pairs of a point and a ring that encloses it."""
        point, ring, winding = self._windings(points)
        return point[winding != 0], ring[winding != 0]

    def _windings(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each point with each ring whose box contains it, and the winding number.

        That is 1 inside an outline, -1 inside a hole, and else 0. It is counted on a ray to the
        east.
        """
        point, box = overlapping(np.hstack([points, points]), self._boxes, self._progress)
        ring, start, winding = self._ring[box], points[point], np.zeros(len(point), dtype=np.intp)
        end = np.column_stack([self._boxes[box, 2], start[:, 1]])
        for ray, edge in self.index.near(start, end, 0.0):
            first, second = (xy - start[ray] for xy in self.edges.ends(edge))
            upwards = (second[:, 1] > 0).astype(np.intp) - (first[:, 1] > 0)
            is_crossed = (upwards * cross(first, second) > 0) & (self.edges.line[edge] == ring[ray])
            np.add.at(winding, ray[is_crossed], upwards[is_crossed])
        return point, ring, winding


def _rings(polygons: Sequence[Polygon], progress: Progress) -> Rings:
    rings, is_hole = [], []
    for polygon in polygons:
        for number, ring in enumerate([polygon.exterior, *polygon.interiors]):
            progress.check()
            rings.append(np.array(ring.coords))
            is_hole.append(number > 0)
    return Rings.of(rings, is_hole)


def _squares(vectors: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", vectors, vectors)
