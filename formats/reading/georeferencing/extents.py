"""This module finds roughly where a layer or a raster lies, and how far it is from another."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from ...layers import Crs, Geodesy, Layer, Raster, Shape
from ..layers.features import parts

METRES_PER_DEGREE = 111_200.0
# An interpretation of coordinates is confirmed if it puts them this near to a known layer.
NEAR_M = 20_000.0
FEATURES_SAMPLED = 200
PARTS_SAMPLED = 50  # of each of those features
VERTICES_SAMPLED = 200  # of each of those parts
POINTS_COMPARED = 16


class Extent(NamedTuple):
    """A sample of a layer's vertices, or a raster's corners, as an array of shape (n, 2)."""

    points: np.ndarray
    crs: Crs | None

    @classmethod
    def of(cls, thing: Layer | Raster) -> Extent:
        return cls(_corners(thing) if isinstance(thing, Raster) else sample(thing), thing.crs)

    @property
    def swapped(self) -> Extent:
        return self._replace(points=self.points[:, ::-1])

    @property
    def middle(self) -> Extent:
        return self._replace(points=np.median(self.points, axis=0)[None])

    @property
    def width_m(self) -> float:
        return float(np.ptp(self.points, axis=0).max()) * self._metres_per_unit

    def gap_to(self, other: Extent, geodesy: Geodesy) -> float:
        """Return the metres from the nearest of these points to the box round the other's.

        The gap is infinite if the two cannot be laid over each other.
        """
        points = self.points[:: len(self.points) // POINTS_COMPARED + 1]
        if not len(points) or not len(other.points):
            return math.inf
        if self.crs and other.crs:
            points = geodesy.transform(points, self.crs, other.crs)
        elif other.crs or (self.crs and self.crs.is_geographic):
            return math.inf
        points = points[np.isfinite(points).all(axis=1)]
        if other.crs and other.crs.is_geographic:
            # Longitudes are taken on the other's side of the 180th meridian.
            middle = other.points[:, 0].mean()
            points = np.column_stack(
                [(points[:, 0] - middle + 180) % 360 - 180 + middle, points[:, 1]]
            )
        inside = points.clip(other.points.min(axis=0), other.points.max(axis=0))
        return float(np.hypot(*(points - inside).T).min(initial=math.inf)) * other._metres_per_unit

    @property
    def _metres_per_unit(self) -> float:
        if self.crs is None:
            return 1.0
        return METRES_PER_DEGREE if self.crs.is_geographic else self.crs.metres_per_unit


def sample(layer: Layer) -> np.ndarray:
    """Return vertices of some of the layer's features."""
    features = list(layer.features)
    features = features[:: len(features) // FEATURES_SAMPLED + 1]
    found = [np.empty((0, 2))]
    for feature, shape in itertools.product(features, Shape):
        members = parts(feature.geometry, shape.value, most=VERTICES_SAMPLED)
        found += [rings[0] for rings in itertools.islice(members, PARTS_SAMPLED)]
    return np.vstack(found)


def may_be_degrees(points: np.ndarray) -> bool:
    """Return whether the points could be longitudes and latitudes, in either order."""
    sizes = np.abs(points)
    return bool(len(points) and ((sizes <= (360, 90)).all() or (sizes <= (90, 180)).all()))


def _corners(raster: Raster) -> np.ndarray:
    x0, a, b, y0, c, d = raster.geotransform
    cells = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * (raster.width, raster.height)
    return cells @ np.array([[a, c], [b, d]]) + (x0, y0)
