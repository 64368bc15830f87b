"""Every input is given its geometry, its CRS and its unit here, by comparing it with the others."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ...layers import Crs, Geodesy, Layer, Raster
from ...units import INCH
from ..layers.features import LONGITUDE_LATITUDE, with_vertices
from .axis_order import in_map_order
from .coordinates import Axes, degree_axes, has_angles, in_degrees, on_plane, plane_axes
from .extents import NEAR_M, Extent, may_be_degrees, sample
from .frame import is_metric

# Longitude and latitude may be rounded, so they need only agree this well with x and y.
AGREED_M = 1500.0
SMALLEST_SITE_M = 20.0


def placed(
    layers: Mapping[str, Layer],
    clicks: Mapping[str, Layer],
    rasters: Mapping[str, Raster],
    assumed: Crs | None,
    geodesy: Geodesy,
    progress: Progress,
) -> dict[str, Any]:
    """Return all inputs by option name, each with its CRS and with the easting first.

    `clicks` are places that the user clicked or typed. One with no CRS is in the coordinates of the
    outlets (the option NODES). `assumed` is the CRS for inputs that have none.
    """
    rasters = {name: replace(r, crs=r.crs or assumed) for name, r in rasters.items()}
    placer = _Placer([*layers.values(), *clicks.values(), *rasters.values()], assumed, geodesy)
    result = {name: placer.located(layer, progress) for name, layer in layers.items()}
    placer.given = [*result.values(), *clicks.values(), *rasters.values()]
    scales = {}
    for name, layer in result.items():
        result[name], scales[name] = placer.in_its_unit(layer, progress)
    home = result.get("NODES")
    for name, layer in result.items():
        # A layer with no geometry takes the CRS of the outlets, since it has nothing to misplace.
        if home and not _count(layer):
            result[name] = replace(layer, crs=home.crs)
    placer.given = [*result.values(), *rasters.values()]
    plane = next((t.crs for t in placer.given if t.crs and is_metric(t.crs)), None)
    for name, click in clicks.items():
        result[name] = (
            placer.clicked(click, home, scales["NODES"], plane, progress) if home else click
        )
    columns = {name: axes for name in layers if (axes := _columns(layers[name], result[name]))}
    result = in_map_order(result, columns, rasters.values(), plane, geodesy, progress)
    return {**result, **rasters}


class _Placer:
    """Finds the CRS and the unit of one input at a time, with all `given` inputs as evidence."""

    def __init__(self, given: list[Any], assumed: Crs | None, geodesy: Geodesy) -> None:
        self.given, self._assumed, self._geodesy = given, assumed, geodesy
        self._degrees = geodesy.crs(LONGITUDE_LATITUDE)

    def located(self, layer: Layer, progress: Progress) -> Layer:
        """Return the layer with points if it is a table, and with a CRS if one is known."""
        if not any(feature.geometry for feature in layer.features):
            layer = self._from_columns(layer, progress)
        crs = layer.crs
        # Readers report GeoJSON that names no CRS as degrees, whatever its coordinates are.
        if crs and crs.is_geographic and self._assumed and not may_be_degrees(sample(layer)):
            crs = None
        if crs is None and self._assumed:
            text = tr("'{layer}' has no CRS of its own, so it is read in {crs}.")
            progress.log(text.format(layer=layer.name, crs=self._assumed.name))
        return replace(layer, crs=crs or self._assumed)

    def _from_columns(self, layer: Layer, progress: Progress) -> Layer:
        crs = layer.crs or self._assumed
        xy, angles = plane_axes(layer.fields), degree_axes(layer.fields)
        geographic = crs if crs and crs.is_geographic else self._degrees
        if xy and has_angles(layer, xy):
            xy, angles = None, angles or xy
        angular = angles and replace(in_degrees(layer, angles), crs=geographic)
        if xy is None:
            return angular or layer
        plane = on_plane(layer, xy)
        if angular and _count(angular) >= _count(plane):
            return self._either(plane, angular, progress)
        return self._if_degrees(plane, crs, progress) or plane

    def _if_degrees(self, layer: Layer, crs: Crs | None, progress: Progress) -> Layer | None:
        """Return the layer in WGS 84 if its x and y, taken as degrees, fall on the site."""
        points = sample(layer)
        if (crs and crs.is_geographic) or not may_be_degrees(points):
            return None
        if min(self._gap(layer, xy, self._degrees) for xy in (points, points[:, ::-1])) >= NEAR_M:
            return None
        text = tr("The x and y of '{layer}' are read as longitude and latitude on WGS 84.")
        progress.warn(text.format(layer=layer.name))
        return replace(layer, crs=self._degrees)

    def clicked(
        self, click: Layer, home: Layer, scale: float, plane: Crs | None, progress: Progress
    ) -> Layer:
        """Give a CRS to a place that was typed or clicked. `scale` is that of the outlets."""
        if click.crs is not None:
            # QGIS gives a click the project's CRS, even on a map of layers that have none.
            outlets = Extent(sample(home), plane)
            if home.crs or (plane and Extent.of(click).gap_to(outlets, self._geodesy) < NEAR_M):
                return click
            if click.crs.is_geographic and may_be_degrees(sample(click)):
                text = tr(
                    "'{layer}' has no CRS, so {option} is read in its coordinates, not in degrees. "
                    "If degrees were meant, set ASSUME_CRS."
                )
                progress.warn(text.format(layer=home.name, option=click.name))
            return replace(click, crs=None)
        if home.crs and home.crs.is_geographic and not may_be_degrees(sample(click)):
            return replace(click, crs=self._assumed or home.crs)
        in_degrees = self._if_degrees(click, home.crs, progress)
        return in_degrees or replace(_scaled(click, scale, progress), crs=home.crs)

    def _either(self, plane: Layer, angular: Layer, progress: Progress) -> Layer:
        """Choose between a table's x and y (`plane`) and its longitude and latitude (`angular`).

        The x and y are used if they agree with the degrees in a known CRS, or if other inputs with
        no CRS can be matched only through them.
        """
        known = (thing.crs for thing in self.given if thing.crs and is_metric(thing.crs))
        stated, points = plane.crs or self._assumed, sample(plane)
        crs = stated or next(known, None)
        if crs and not crs.is_geographic and len(points) and _count(plane) == _count(angular):
            metres = (plane.metres_per_unit or crs.metres_per_unit) / crs.metres_per_unit
            middle = Extent(points * metres, crs).middle
            if middle.gap_to(Extent.of(angular), self._geodesy) < AGREED_M:
                return replace(plane, crs=crs)
        others = (t for t in self.given if t.crs is None and not _is_same(t, plane))
        if stated is None and any(map(_is_on_plane, others)):
            return plane
        text = tr("'{layer}' is placed by its longitude and latitude, not by its x and y.")
        say = progress.warn if stated and not stated.is_geographic else progress.log
        say(text.format(layer=plane.name))
        return angular

    def in_its_unit(self, layer: Layer, progress: Progress) -> tuple[Layer, float]:
        """Return the layer in the unit of its CRS, or in metres, and what it was scaled by.

        It keeps the unit that its file gave, if that was believed, as a clue to that of its levels.
        """
        metres, points = layer.metres_per_unit, sample(layer)
        is_degrees = layer.crs and layer.crs.is_geographic
        if not metres or not len(points) or is_degrees or layer.is_stored:
            return layer, 1.0
        known = [t.crs for t in self.given if t.crs and not t.crs.is_geographic]
        alike = [crs for crs in known if math.isclose(crs.metres_per_unit, metres, rel_tol=1e-4)]
        if layer.crs is None and alike and not is_metric(alike[0]):
            text = tr("'{layer}' has no CRS, so it is read in {crs}, which uses the same unit.")
            progress.warn(text.format(layer=layer.name, crs=alike[0].name))
            return replace(layer, crs=alike[0]), 1.0
        crs = layer.crs or next(filter(is_metric, known), None)
        scale = metres / (crs.metres_per_unit if crs else 1.0)
        if math.isclose(scale, 1, rel_tol=1e-4):
            return layer, 1.0

        if layer.is_drawing and self._is_mislabelled(layer, points, crs, scale):
            text = tr(
                "'{layer}' gives its unit as {metres:g length} ($INSUNITS), which does not fit its "
                "coordinates, so they are not converted. Check the lengths in the result."
            )
            progress.warn(text.format(layer=layer.name, metres=metres))
            return replace(layer, metres_per_unit=None), 1.0
        text = tr(
            "The coordinates of '{layer}' are in units of {metres:g length}, and are converted."
        )
        say = progress.warn if layer.is_drawing else progress.log
        say(text.format(layer=layer.name, metres=metres))
        return _scaled(layer, scale, progress), scale

    def _is_mislabelled(
        self, layer: Layer, points: np.ndarray, crs: Crs | None, scale: float
    ) -> bool:
        """Return whether a drawing's stated unit is wrong.

        CAD programs state inches or millimetres by default, whatever is drawn.
        """
        as_drawn, converted = (self._gap(layer, points * s, crs) for s in (1, scale))
        if min(as_drawn, converted) < NEAR_M < max(as_drawn, converted):
            return as_drawn < converted
        # Layers with the same unit are judged together, since a single point has no width.
        alike = (t for t in self.given if getattr(t, "metres_per_unit", 0) == layer.metres_per_unit)
        points = np.vstack([sample(thing) for thing in alike])
        width, metres = float(np.ptp(points, axis=0).max()), layer.metres_per_unit or 1.0
        is_map_grid = np.abs(points).max() > max(1e5, 10 * width)
        return bool(0 < width * metres < SMALLEST_SITE_M or (metres == INCH and is_map_grid))

    def _gap(self, layer: Layer, points: np.ndarray, crs: Crs | None) -> float:
        """Return the metres from the median point to the nearest other input with a sure place."""
        middle = Extent(points, crs).middle
        others = (t for t in self.given if _has_sure_place(t) and not _is_same(t, layer))
        return min((middle.gap_to(Extent.of(t), self._geodesy) for t in others), default=math.inf)


def _columns(given: Layer, located: Layer) -> Axes | None:
    """Return the columns of x and y, if the layer was a table and is placed by those."""
    axes = None if _count(given) else plane_axes(given.fields)
    is_degrees = located.crs is not None and located.crs.is_geographic
    return None if is_degrees and degree_axes(given.fields) else axes


def _is_same(one: Layer | Raster, other: Layer) -> bool:
    return (one.name, one.origin) == (other.name, other.origin)


def _has_sure_place(thing: Layer | Raster) -> bool:
    """Return whether an input's place is sure enough to check others against it.

    That excludes a layer in another unit than metres, and a click that has no CRS.
    """
    if isinstance(thing, Raster) or thing.is_stored:
        return True
    return thing.metres_per_unit in (None, 1) and bool(thing.crs or thing.fields)


def _is_on_plane(thing: Layer | Raster) -> bool:
    """Return whether an input with no CRS can be matched with others only through x and y."""
    if isinstance(thing, Raster):
        return True
    points = sample(thing)
    return not may_be_degrees(points) if len(points) else degree_axes(thing.fields) is None


def _count(layer: Layer) -> int:
    """Count the features that have a geometry."""
    return sum(feature.geometry is not None for feature in layer.features)


def _scaled(layer: Layer, scale: float, progress: Progress) -> Layer:
    return with_vertices(layer, lambda xy: xy * scale, progress)
