"""Repairing polygons that were drawn by hand. This module needs shapely."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from shapely import geometry, validation
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..support.errors import MissingPackageError
from ..support.messages import tr


def valid_area(polygons: Iterable[Sequence[np.ndarray]]) -> BaseGeometry:
    """Return the valid union of polygons that may overlap, cross themselves or have no area.

    Each polygon is a list of (vertices, 2) rings: its outline, and then its holes.
    """
    shapes = (
        geometry.Polygon(rings[0], [hole for hole in rings[1:] if len(hole) > 2])
        for rings in polygons
        if len(rings[0]) > 2
    )
    return unary_union([part for shape in shapes for part in areas(_repaired(shape))])


def _repaired(shape: BaseGeometry) -> BaseGeometry:
    if hasattr(validation, "make_valid"):
        return validation.make_valid(shape)
    if shape.is_valid:
        return shape
    raise MissingPackageError(
        tr(
            "A polygon is not valid; for example, it crosses itself. Repairing it needs shapely "
            "1.8 or later. Run the QGIS tool 'Fix geometries' on the polygon layers first, or "
            "install a newer QGIS."
        )
    )


def areas(shape: BaseGeometry) -> Iterator[geometry.Polygon]:
    """Yield every polygon in a geometry, and skip its points and lines."""
    if shape.geom_type == "Polygon" and not shape.is_empty:
        yield shape
    for part in getattr(shape, "geoms", ()):
        yield from areas(part)
