"""Coordinates are transformed by pyproj."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
import pyproj

from ..formats.layers import Crs
from ..formats.reading.georeferencing.area_of_use import zone_of

# A search of PROJ's database takes up to a fifth of a second, so its answers are kept.
CRSS_REMEMBERED = 128


def plain_crs(crs: Any) -> Crs | None:
    """Convert a CRS from any form that pyproj accepts.

    Return None if it is missing, local, or a placeholder for 'no CRS'.
    """
    return _described(pyproj.CRS.from_user_input(crs).srs) if crs else None


@lru_cache(CRSS_REMEMBERED)
def _described(definition: str) -> Crs | None:
    native = pyproj.CRS(definition)
    if native.name.startswith("Undefined") or not (native.is_geographic or native.is_projected):
        return None
    code = native.to_authority(min_confidence=100)
    name = ":".join(code) if code else native.name
    metres, *_ = (axis.unit_conversion_factor for axis in native.axis_info)
    heights = (axis.unit_conversion_factor for axis in native.axis_info if axis.direction == "up")
    # GDAL calls GeoJSON with Z a 3D CRS in metres, though the file says nothing of its unit.
    height = next(heights, None) if native.is_compound or native.is_projected else None
    return Crs(name, native.is_geographic, metres, native, height, _area(native))


def _area(crs: pyproj.CRS) -> tuple[float, float, float, float] | None:
    """Return the area of use. A CRS from a file seldom has it, but the one of its code does."""
    if crs.is_compound:
        return _area(crs.sub_crs_list[0])
    if crs.is_bound and crs.source_crs:
        return _area(crs.source_crs)
    code = None if crs.area_of_use else crs.to_authority()
    area = (pyproj.CRS.from_authority(*code) if code else crs).area_of_use
    return area.bounds if area else zone_of(crs.to_wkt())


def named_crs(crs: Any) -> Crs | None:
    """Convert a CRS that the user named, or return None if it is invalid."""
    try:
        return plain_crs(crs)
    except pyproj.exceptions.CRSError:
        return None


class PyprojGeodesy:
    """The `Geodesy` of the Python API. A point that cannot be transformed is not finite."""

    def crs(self, proj: str) -> Crs:
        native = pyproj.CRS.from_proj4(proj)
        return Crs(native.name, native.is_geographic, 1.0, native)

    def wkt(self, crs: Crs) -> str:
        return crs.native.to_wkt()

    def from_wkt(self, text: str) -> Crs | None:
        return named_crs(text)

    def transform(self, xy: np.ndarray, source: Crs, target: Crs) -> np.ndarray:
        try:
            transformer = _transformer(source.native.srs, target.native.srs)
        except pyproj.exceptions.ProjError:
            return np.full(xy.shape, np.nan)
        return np.column_stack(transformer.transform(*xy.T.tolist()))


@lru_cache(CRSS_REMEMBERED)
def _transformer(source: str, target: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)
