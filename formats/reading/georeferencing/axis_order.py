"""This module decides which coordinate is the easting. Many surveyors call the northing X."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ...layers import Crs, Geodesy, Layer, Raster
from ..layers.features import with_vertices
from .area_of_use import check_area, fit_of
from .coordinates import UNORDERED, Axes, names_directions
from .extents import NEAR_M, Extent
from .frame import looks_like_degrees

# One order is clearly right if the other puts a layer this many times further from the rest.
CLEAR_RATIO = 10
# On a local grid, the wrong order must put a layer at least this far from the rest.
OFF_SITE_M = 1000.0
# Outside the tropics, a UTM or Gauss-Krüger northing is above this, and an easting below it.
NORTHING_M = 1e6


class _Input(NamedTuple):
    name: str
    extent: Extent
    is_raster: bool = False


def in_map_order(
    layers: Mapping[str, Layer],
    columns: Mapping[str, Axes],
    rasters: Iterable[Raster],
    plane: Crs | None,
    geodesy: Geodesy,
    progress: Progress,
) -> dict[str, Layer]:
    """Return the layers with the easting first, each checked against its CRS's area of use.

    `columns` has the fields of the layers that were tables. What has no CRS is read in `plane`.
    """

    def doubt(option: str) -> int:
        """Rank how uncertain a layer's axis order is. The most certain layers are settled first."""
        axes = columns.get(option)
        if axes is None or names_directions(axes):
            # A place that was typed has no fields, and is as doubtful as x and y.
            return 0 if layers[option].fields else 2
        return 3 if axes == UNORDERED else 1

    order = _AxisOrder(geodesy, progress)
    order.settled += [
        _Input(raster.name, Extent(Extent.of(raster).points, raster.crs or plane), is_raster=True)
        for raster in rasters
    ]
    result = dict(layers)
    for option in sorted(layers, key=lambda option: (doubt(option), option != "NODES")):
        layer = layers[option]
        extent = Extent(Extent.of(layer).points, layer.crs or plane)
        if len(extent.points) and order.settle(layer, extent, columns.get(option), option):
            result[option] = with_vertices(layer, lambda xy: xy[:, ::-1], progress)
    order.check_areas()
    return result


class _AxisOrder:
    """Decides the axis order of each layer in turn, from its CRS and from the earlier inputs."""

    def __init__(self, geodesy: Geodesy, progress: Progress) -> None:
        self._geodesy, self._progress = geodesy, progress
        self.settled: list[_Input] = []
        self._by_headings: dict[str, bool] = {}

    def settle(self, layer: Layer, extent: Extent, axes: Axes | None, option: str) -> bool:
        """Return whether the layer's coordinates are to be swapped, and tell the user."""
        headings, is_unordered = " ".join(axes or ()).lower(), axes == UNORDERED
        gaps = [self._gaps(extent, other) for other in self.settled]
        verdicts = [_clear_choice(pair, NEAR_M) for pair in gaps]
        # If another input confirms the place as given, the CRS's area is no reason to swap.
        if is_unordered or all(as_given > NEAR_M for as_given, _ in gaps):
            verdicts.append(self._by_area(extent, is_unordered))

        # On a local grid both orders are near, so a layer is swapped only if it is in doubt.
        precedent, is_typed = self._by_headings.get(headings), not layer.fields
        is_doubted = is_unordered or precedent or (is_typed and any(self._by_headings.values()))
        verdicts.append(precedent if is_unordered else None)
        for other, pair in zip(self.settled, gaps):
            if other.is_raster and min(pair) == 0 and (is_doubted or (axes and option == "NODES")):
                verdicts.append(_clear_choice(pair, 0.0))
            elif is_doubted:
                off_site = max(OFF_SITE_M, 2 * extent.width_m, 2 * other.extent.width_m)
                verdicts.append(_clear_choice(pair, off_site))

        is_swapped = next((verdict for verdict in verdicts if verdict is not None), precedent)
        if is_unordered:
            is_swapped = self._told_order(layer, extent, is_swapped, gaps)
        elif is_swapped:
            text = tr(
                "The x and y of '{layer}' are swapped: as given, they lie outside the area of the "
                "CRS or away from the other layers. So x is read as the northing or latitude."
            )
            self._progress.warn(text.format(layer=layer.name))
        if axes:
            self._by_headings.setdefault(headings, bool(is_swapped))
        self.settled.append(_Input(layer.name, extent.swapped if is_swapped else extent))
        return bool(is_swapped)

    def check_areas(self) -> None:
        """Check each input's area of use, unless a nearby input that fits its CRS confirms it."""
        is_good = [fit_of(*one.extent, self._geodesy).is_good for one in self.settled]
        confirmed = [one.extent for one, good in zip(self.settled, is_good) if good]
        for one in (one for one, good in zip(self.settled, is_good) if not good):
            points, crs = one.extent
            pairs = (pair for other in confirmed for pair in permutations((one.extent, other)))
            if any(first.gap_to(second, self._geodesy) < NEAR_M for first, second in pairs):
                continue
            # Degrees in a projected CRS get an error of their own later.
            if crs and (crs.is_geographic or not looks_like_degrees(points)):
                check_area(one.name, points, crs, self._geodesy, self._progress)

    def _gaps(self, extent: Extent, other: _Input) -> tuple[float, float]:
        """Return the metres to another input, as given and with x and y swapped."""
        as_given, swapped = (
            e.gap_to(other.extent, self._geodesy) for e in (extent, extent.swapped)
        )
        return as_given, swapped

    def _by_area(self, extent: Extent, is_unordered: bool) -> bool | None:
        as_given, swapped = (fit_of(*e, self._geodesy) for e in (extent, extent.swapped))
        if is_unordered:
            return None if as_given.is_good == swapped.is_good else swapped.is_good
        return True if as_given.is_bad and swapped.is_good else None

    def _told_order(
        self, layer: Layer, extent: Extent, verdict: bool | None, gaps: list[tuple[float, float]]
    ) -> bool:
        """Report the order of a file with no header, or guess it where a mistake does no harm.

        A mirror image has the same lengths, unless it is in degrees or meets another layer.
        """
        is_degrees = extent.crs is not None and extent.crs.is_geographic
        if verdict is None and (is_degrees or any(max(pair) < NEAR_M for pair in gaps)):
            text = tr(
                "'{layer}' has no header, and either of its coordinates could be the easting. Add "
                "a first row that names its columns: {east_first} or {north_first}."
            )
            sides = ("lon", "lat") if is_degrees else ("easting", "northing")
            headers = [
                ",".join(dict(zip(UNORDERED, pair)).get(field, field) for field in layer.fields)
                for pair in (sides, sides[::-1])
            ]
            raise InputError(
                text.format(layer=layer.name, east_first=headers[0], north_first=headers[1])
            )

        is_swapped = _usual_order(layer, extent) if verdict is None else verdict
        text = tr("'{layer}' is read with the easting before the northing.")
        if is_swapped:
            text = tr("'{layer}' is read with the northing before the easting.")
        text = text.format(layer=layer.name)
        if verdict is None:
            advice = tr(
                "That is a guess. If the map is a mirror image, name the columns in a header."
            )
            self._progress.warn(f"{text} {advice}")
        else:
            self._progress.log(text)
        return is_swapped


def _clear_choice(gaps: tuple[float, float], far_m: float) -> bool | None:
    """Return whether the swapped order is the near one, or None if neither order clearly is."""
    is_clear = min(gaps) < NEAR_M and max(gaps) > max(far_m, CLEAR_RATIO * min(gaps))
    return gaps[1] < gaps[0] if is_clear else None


def _usual_order(layer: Layer, extent: Extent) -> bool:
    """Return whether the northing is likely to come first, as it does after a number in PNEZD."""
    first, second = np.abs(extent.middle.points[0]) > NORTHING_M
    return bool(first) if first != second else list(layer.fields).index(UNORDERED[0]) == 1
