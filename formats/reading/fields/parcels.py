"""Field polygons to outlets. Needs shapely."""

from __future__ import annotations

import numpy as np
from shapely.geometry.base import BaseGeometry

from ....algorithms.ground.areas import areas, united, valid_area
from ....algorithms.routing.parcels import highest_point, inner_point, overlaps
from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import listing, tr
from ....algorithms.support.progress import Progress
from ...layers import Geodesy
from ...scenario import OutletsScenario
from ...units import M2_PER_HECTARE, duty_in
from ...writing.tables import Column, Table, outlet_table
from ..cells.faults import Faults
from ..georeferencing.frame import Frame, check_extent, check_not_degrees
from ..layers.features import MOST_OUTLETS, features_of, names_of, parts
from ..scheme.field_map import localised
from ..scheme.operation import CHANCE_FIELD, SHIFT_COUNT_FIELD
from ..terrain.dem import Dem
from .hydrants import hydrants_for, read_hydrants

HIGHEST = 1  # the position of that choice in POSITION
# A field repeats another if their overlap is more than this share of the larger one.
REPEATED = 0.99


def outlets_from_parcels(scenario: OutletsScenario, geodesy: Geodesy, progress: Progress) -> Table:
    """Return a table with one outlet for each field.

    A field needs its area (ha) × its duty. The demand is that need times the number of shifts. On
    demand it is the flow of the hydrant, which is then open with probability need / flow.
    """
    layer, options, faults = scenario.layers.parcels, scenario.parcels, Faults(progress)
    if options.duty is None and options.duty_field is None:
        raise InputError(tr("Give a duty (DUTY), or pick the field that holds it (DUTY_FIELD)."))
    raster = scenario.layers.dem if options.position == HIGHEST else None
    if options.position == HIGHEST and raster is None:
        raise InputError(tr("The highest point needs a DEM. Give one, or put the outlets inside."))
    sizes, features = read_hydrants(options), features_of(layer, MOST_OUTLETS)
    ids, labels = names_of(layer, features, options.id_field, faults)
    fix = tr("fill it in, or give one duty for the empty cells")
    if layer.caution and not "".join(ids).isascii():
        progress.warn(layer.caution)
    unit = scenario.flow_unit
    duty = faults.numbers(
        layer, features, labels, options.duty_field, options.duty,
        if_empty=fix, within=(0, 1e9), quantity=duty_in(unit),
    )  # fmt: skip

    found = ((row, p) for row, f in enumerate(features) for p in parts(f.geometry, "Polygon"))
    owned = list(progress.checked(found))
    if not owned:
        raise InputError(
            tr("'{layer}' has no polygons. Draw the fields in it.").format(layer=layer.name)
        )
    corners = np.vstack([_extremes(polygon[0]) for _, polygon in progress.checked(owned)])
    check_not_degrees(layer, corners)
    frame = Frame(geodesy, layer, [raster], progress)
    frame.centre_on(layer, owned[len(owned) // 2][1][0][0])
    corners = frame.checked(layer, corners)
    names = [f"'{layer.name}', {text}" for text in labels]
    check_extent(corners, [names[row] for row, _ in owned for _ in range(4)])

    polygons: list[list[list[np.ndarray]]] = [[] for _ in features]
    for (row, _), polygon in zip(owned, localised(layer, [p for _, p in owned], frame)):
        polygons[row].append(polygon)
    corners = np.concatenate([polygon[0] for own in polygons for polygon in own])
    bounds = np.array([corners.min(axis=0), corners.max(axis=0)])
    dem = Dem(raster, scenario.common.dem_unit, frame, bounds, progress) if raster else None

    points, hectares = np.zeros((len(features), 2)), np.zeros(len(features))
    fields = []
    for row, field in enumerate(valid_area(own, progress) for own in polygons):
        fields.append(field)
        progress.advance(row / len(features))
        if field.is_empty:
            faults.add(layer, labels[row], tr("it has no area; redraw it or delete it"))
            continue
        point = highest_point(field, dem.terrain, progress) if dem else inner_point(field)
        if point is None:
            problem = tr("it lies outside the DEM or on nodata; check both CRSs")
            faults.add(layer, labels[row], problem)
        else:
            points[row], hectares[row] = point, field.area / M2_PER_HECTARE
    faults.raise_any()
    _warn_of_overlaps(layer.name, fields, labels, progress)
    need, places = hectares * duty, frame.from_local(layer, points)
    if sizes is None:
        shifts = options.shifts or 1
        table = outlet_table(ids, places, hectares, need * shifts, unit)
        column = Column(SHIFT_COUNT_FIELD, tr("Number of shifts that the demand is for"), 0)
        return table.with_column(column, [shifts] * len(ids)) if shifts > 1 else table
    hydrants = hydrants_for(need, sizes, options.freedom, layer, labels, faults)
    table = outlet_table(ids, places, hectares, hydrants, unit)
    return table.with_column(Column(CHANCE_FIELD, tr("Chance of being open"), 9), need / hydrants)


def _extremes(ring: np.ndarray) -> np.ndarray:
    """Return the four vertices of a ring with the least and the greatest x and y."""
    return ring[np.append(ring.argmin(axis=0), ring.argmax(axis=0))]


def _warn_of_overlaps(
    name: str, fields: list[BaseGeometry], labels: list[str], progress: Progress
) -> None:
    """Warn of fields that overlap, because the land that they share is counted twice."""
    pairs = []
    for one, other, share in overlaps(fields, progress):
        text = tr("{other} repeats {one}") if share > REPEATED else tr("{other} overlaps {one}")
        pairs.append(text.format(one=labels[one], other=labels[other]))
    if pairs:
        text = tr(
            "Fields of '{layer}' repeat or overlap, so water is counted for {counted:.2f area} on "
            "{land:.2f area} of land: {pairs}. Delete or trim them unless that is meant."
        )
        counted = sum(field.area for field in fields) / M2_PER_HECTARE
        polygons = [part for field in progress.checked(fields) for part in areas(field)]
        land = sum(part.area for part in united(polygons, progress)) / M2_PER_HECTARE
        progress.warn(text.format(layer=name, counted=counted, land=land, pairs=listing(pairs)))
