"""Coordinates are transformed by QGIS's own PROJ, with the project's datum transformations."""

from __future__ import annotations

import re
import threading
from contextlib import suppress
from dataclasses import replace

import numpy as np
from osgeo import osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
)

from ..formats.layers import Crs
from ..formats.reading.georeferencing.area_of_use import zone_of
from . import compat
from .datasets import quietly

POINTS_AT_ONCE = 10_000


def plain_crs(crs: QgsCoordinateReferenceSystem) -> Crs | None:
    """Convert a QGIS CRS. Return None if it is invalid, local, or a placeholder for 'no CRS'."""
    if not crs.isValid() or crs.description().startswith("Undefined"):
        return None
    # WKT 1 cannot describe every CRS.
    reference = osr.SpatialReference(crs.toWkt(compat.WKT2))
    if not (reference.IsGeographic() or reference.IsProjected()):
        return None
    name = crs.authid() or crs.description() or crs.toProj()
    is_geographic = bool(reference.IsGeographic())
    # QGIS may have kept only the horizontal part of a code's CRS.
    height = metres_per_height(reference) or metres_per_height(_reference(crs.authid()))
    return Crs(name, is_geographic, reference.GetLinearUnits(), crs, height, _area(reference))


def with_heights_of(crs: Crs | None, whole: osr.SpatialReference | None) -> Crs | None:
    """Restore the unit of heights from the whole CRS, whose vertical part QGIS may drop."""
    if crs is None or crs.metres_per_height:
        return crs
    return replace(crs, metres_per_height=metres_per_height(whole))


def _reference(text: str) -> osr.SpatialReference | None:
    reference = osr.SpatialReference()
    with quietly({}), suppress(RuntimeError):
        if text and reference.SetFromUserInput(text) == 0:
            return reference
    return None


def _area(reference: osr.SpatialReference) -> tuple[float, float, float, float] | None:
    horizontal = reference.Clone()
    if horizontal.IsCompound() and hasattr(horizontal, "StripVertical"):
        horizontal.StripVertical()
    area = reference.GetAreaOfUse() or horizontal.GetAreaOfUse()
    # GDAL gives -1000 for an area that has only a name.
    if area is None or area.west_lon_degree < -360:
        return zone_of(reference.ExportToWkt(["FORMAT=WKT2_2018"]))
    return area.west_lon_degree, area.south_lat_degree, area.east_lon_degree, area.north_lat_degree


def named_crs(text: str) -> Crs | None:
    """Return the CRS that a code, a PROJ string or WKT describes, or None if it is invalid."""
    text = f"EPSG:{text}" if text.isdigit() else text
    crs = QgsCoordinateReferenceSystem(f"PROJ:{text}" if text.startswith("+") else text)
    if not crs.isValid() and re.fullmatch(r"\w+:\d+\+(\w+:)?\d+|\w+\[.*", text, re.DOTALL):
        crs.createFromUserInput(text)
    is_compound = re.search(r"\d\+|VERT", text)
    return with_heights_of(plain_crs(crs), _reference(text) if is_compound else None)


def metres_per_height(reference: osr.SpatialReference | None) -> float | None:
    """Return the metres in one unit of height of a compound CRS, or None for any other CRS."""
    if reference is None or not reference.IsCompound():
        return None
    return reference.GetTargetLinearUnits("VERT_CS")


class QgisGeodesy:
    """The `Geodesy` of the plugin. A point that cannot be transformed becomes NaN."""

    def __init__(self, context: QgsCoordinateTransformContext) -> None:
        self._context = context

    def crs(self, proj: str) -> Crs:
        # QGIS caches a CRS for all threads, but empties it when the thread that created it ends,
        # and later runs then fail or crash. With a title of its own, no other thread is given it.
        title = f"+title=thread{threading.get_ident()}"
        native = QgsCoordinateReferenceSystem.fromProj(f"{proj} {title}")
        return Crs(native.authid() or proj, native.isGeographic(), 1.0, native)

    def wkt(self, crs: Crs) -> str:
        return crs.native.toWkt(compat.WKT2)

    def from_wkt(self, text: str) -> Crs | None:
        return plain_crs(QgsCoordinateReferenceSystem.fromWkt(text))

    def transform(self, xy: np.ndarray, source: Crs, target: Crs) -> np.ndarray:
        transform = QgsCoordinateTransform(source.native, target.native, self._context)
        transform.setBallparkTransformsAreAppropriate(True)
        if not transform.isValid():
            return np.full(xy.shape, np.nan)
        batches = range(0, len(xy), POINTS_AT_ONCE)
        return np.vstack([_moved(xy[i : i + POINTS_AT_ONCE], transform) for i in batches])


def _moved(xy: np.ndarray, transform: QgsCoordinateTransform) -> np.ndarray:
    line = QgsLineString(xy[:, 0].tolist(), xy[:, 1].tolist())
    try:
        line.transform(transform)
    except QgsCsException:
        # One point out of range makes the whole batch fail, so the batch is halved.
        if len(xy) == 1:
            return np.full((1, 2), np.nan)
        return np.vstack([_moved(half, transform) for half in np.array_split(xy, 2)])
    return np.array([(line.xAt(index), line.yAt(index)) for index in range(len(xy))])
