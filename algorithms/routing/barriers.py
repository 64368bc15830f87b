"""The areas that no pipe may enter, and the corners round which routes bend."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from shapely import geometry
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient
from shapely.ops import unary_union
from shapely.prepared import prep

from ..ground.areas import areas
from ..ground.geometry import cross

# Bends stay this far outside a barrier, so that a change of projection cannot put a pipe inside.
STANDOFF_M = 0.05
# An outlet on the very edge of an obstacle is outside it, however it was rounded.
EDGE_M = 0.002
MITRE, BEVEL = 2, 3  # shapely's join styles
FAN_STEP = math.radians(30)


class Barriers:
    """Obstacles together with the clearance round them.

    `area` is a polygon that encloses the clearance. It is slightly too large at the corners, so
    there the true distance to the obstacle decides.

    `corners` (corners, 2) are the convex vertices at which a route may bend. `sides` (corners, 2,
    2) has the vectors from each corner to the vertices before and after it.
    """

    def __init__(
        self, obstacles: BaseGeometry, clearance: float = 0.0, bounds: np.ndarray | None = None
    ) -> None:
        self._obstacles, self._clearance = list(areas(obstacles)), clearance
        self._boxes = np.reshape([part.bounds for part in self._obstacles], (-1, 4))
        if clearance:
            grown, self.area = (_grown(obstacles, clearance + extra) for extra in (STANDOFF_M, 0))
        else:
            grown = obstacles.buffer(STANDOFF_M, join_style=MITRE)
            self.area = grown.buffer(-STANDOFF_M - EDGE_M, join_style=MITRE)
        self._inside = prep(self.area)
        self._core = prep(obstacles.buffer(0.9 * clearance, 2)) if clearance else self._inside
        self.parts = [orient(part) for part in areas(grown.simplify(EDGE_M))]

        here, before, after = _corners(self.parts)
        wanted = np.ones(len(here), dtype=bool)
        if bounds is not None:
            wanted = ((here >= bounds[0]) & (here <= bounds[1])).all(axis=1)
        # Rounding to the millimetre keeps a route the same when it is written and read again.
        self.corners = here[wanted].round(3)
        self.sides = np.stack([before - here, after - here], axis=1)[wanted]

    def is_clear(self, line: np.ndarray) -> bool:
        """Return whether a (vertices, 2) polyline stays outside all barriers."""
        return not self.parts or not self._blocks(geometry.LineString(line.tolist()))

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Return a mask of the (n, 2) points that lie in an obstacle or within its clearance."""
        inside = (self._blocks(geometry.Point(point)) for point in points.tolist())
        return np.fromiter(inside, dtype=bool, count=len(points))

    def _blocks(self, shape: BaseGeometry) -> bool:
        if not self._inside.intersects(shape):
            return False
        if self._core is self._inside or self._core.intersects(shape):
            return True
        low, high = np.reshape(shape.bounds, (2, 2)) + [[-self._clearance], [self._clearance]]
        near = ((self._boxes[:, :2] <= high) & (self._boxes[:, 2:] >= low)).all(axis=1)
        distances = (self._obstacles[part].distance(shape) for part in np.flatnonzero(near))
        return any(distance < self._clearance - EDGE_M for distance in distances)

    def cut_off(self, points: np.ndarray, origin: Sequence[float]) -> np.ndarray:
        """Return a mask of the points that a closed ring of barriers separates from `origin`."""
        apart = np.zeros(len(points), dtype=bool)
        for part in areas(self._core.context):
            for ring in part.interiors:
                hole = prep(geometry.Polygon(ring))
                inside = np.array([hole.intersects(geometry.Point(xy)) for xy in points.tolist()])
                apart |= inside != hole.intersects(geometry.Point(origin))
        return apart


def _corners(parts: Sequence[geometry.Polygon]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the convex vertices of anticlockwise polygons, and those before and after them."""
    rings = [ring for part in parts for ring in (part.exterior, *part.interiors)]
    vertices = [np.array(ring.coords)[:-1] for ring in rings]
    vertices = [xy[(xy != np.roll(xy, 1, axis=0)).any(axis=1)] for xy in vertices]
    here, before, after = (
        np.vstack([np.empty((0, 2)), *(np.roll(ring, shift, axis=0) for ring in vertices)])
        for shift in (0, 1, -1)
    )
    is_convex = cross(here - before, after - here) > 0
    return here[is_convex], before[is_convex], after[is_convex]


def _grown(obstacles: BaseGeometry, distance: float) -> BaseGeometry:
    """Return a buffer round the obstacles whose edge is nowhere nearer to them than `distance`.

    An ordinary buffer rounds a corner with chords, which come too near by an amount that differs
    between releases of GEOS. So each corner gets a fan of tangents instead.
    """
    fans = []
    for here, before, after in zip(*_corners([orient(part) for part in areas(obstacles)])):
        arriving, leaving = complex(*(here - before)), complex(*(after - here))
        first, turn = np.angle(arriving) - np.pi / 2, np.angle(leaving / arriving)
        count = math.ceil(turn / FAN_STEP - 1e-6) or 1
        angles = first + turn * np.array([0, *(np.arange(count) + 0.5) / count, 1])
        radii = distance / np.array([1, *[math.cos(turn / count / 2)] * count, 1])
        rim = here + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        fans.append(geometry.MultiPoint([here, *rim]).convex_hull)
    grown = unary_union([obstacles.buffer(distance, join_style=BEVEL), *fans])
    return geometry.MultiPolygon(list(areas(grown)))
