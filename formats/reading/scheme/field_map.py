"""Obstacles and corridors, in local metres."""

from __future__ import annotations

import numpy as np

from ....algorithms.model.fieldmap import FieldMap, detour_margin
from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ...layers import Layer
from ...scenario import NetworkScenario
from ..georeferencing.frame import Frame
from ..layers.features import MOST_SHAPES, features_of, parts

# To get round a large obstacle, routes may leave the box of the nodes by this many detour margins.
WIDEST_DETOUR = 5

Shape = list[np.ndarray]  # the rings of a polygon or the parts of a line, each (n, 2)


def localised(layer: Layer, shapes: list[Shape], frame: Frame) -> list[Shape]:
    """Convert shapes to local metres in one transformation, which is faster than one for each."""
    rings = [ring for shape in shapes for ring in shape]
    if not rings:
        return []
    local = frame.to_local(layer, np.vstack(rings))
    pieces = iter(np.split(local, np.cumsum([len(ring) for ring in rings])))
    return [[next(pieces) for _ in shape] for shape in shapes]


def read_field_map(
    scenario: NetworkScenario, nodes: np.ndarray, frame: Frame, progress: Progress
) -> FieldMap:
    """Read the obstacles and corridors that lie near the nodes, (n, 2) in local metres.

    The map's bounds are the box round the nodes. If pipes may make detours, the box is widened by a
    margin, and further where an obstacle extends beyond that.
    """
    layers, routes = scenario.layers, scenario.routes
    site = np.array([nodes.min(axis=0), nodes.max(axis=0)])
    outwards = np.array([[-1.0], [1.0]]) * detour_margin(nodes)
    bounds = site + outwards
    obstacles = _read(layers.obstacles, ["Polygon"], frame)
    for shape in _within(obstacles, site):
        low, high = shape[0].min(axis=0), shape[0].max(axis=0)
        room = routes.obstacle_clearance + 10
        bounds = np.array([np.minimum(bounds[0], low - room), np.maximum(bounds[1], high + room)])
    bounds = bounds.clip(*(site + WIDEST_DETOUR * outwards))
    obstacles = _within(obstacles, bounds + np.array([[-1], [1]]) * routes.obstacle_clearance)

    edges = _read(layers.corridors, ["LineString", "Polygon"], frame)
    corridors = [run for shape in edges for line in shape for run in _clipped(line, bounds)]
    for layer, kept in (layers.obstacles, obstacles), (layers.corridors, corridors):
        if layer is not None and not kept:
            text = tr("Nothing in '{layer}' lies near the outlets, so it has no effect.")
            progress.warn(text.format(layer=layer.name))

    if not (obstacles or corridors or routes.around_hills):
        bounds = site
    return FieldMap(
        obstacles,
        routes.obstacle_clearance,
        corridors,
        routes.corridor_tolerance,
        around_hills=routes.around_hills,
        free_junctions=routes.free_junctions,
        bounds=bounds,
    )


def _read(layer: Layer | None, kinds: list[str], frame: Frame) -> list[Shape]:
    """Return a layer's shapes of the given GeoJSON types, as far as they can be transformed."""
    if layer is None:
        return []
    geometries = [feature.geometry for feature in features_of(layer, MOST_SHAPES)]
    shapes = [shape for geometry in geometries for kind in kinds for shape in parts(geometry, kind)]
    if shapes:
        frame.checked(layer, shapes[0][0][:1])
    return [s for s in localised(layer, shapes, frame) if np.isfinite(np.vstack(s)).all()]


def _within(shapes: list[Shape], bounds: np.ndarray) -> list[Shape]:
    """Return the shapes whose bounding box overlaps `bounds`."""
    return [
        shape
        for shape in shapes
        if (shape[0].min(axis=0) <= bounds[1]).all() and (shape[0].max(axis=0) >= bounds[0]).all()
    ]


def _clipped(line: np.ndarray, bounds: np.ndarray) -> list[np.ndarray]:
    """Return the parts of a polyline that lie inside a box, by the method of Liang and Barsky."""
    if ((line >= bounds[0]) & (line <= bounds[1])).all():
        return [line] if np.ptp(line, axis=0).any() else []
    start, run = line[:-1], np.diff(line, axis=0)
    meets = (bounds[:, None] - start) / np.where(run == 0, 1e-12, run)
    enters, leaves = (
        meets.min(axis=0).max(axis=1).clip(0),
        meets.max(axis=0).min(axis=1).clip(max=1),
    )
    inside = np.flatnonzero(enters < leaves)
    runs = np.split(inside, np.flatnonzero((np.diff(inside) > 1) | (leaves[inside[:-1]] < 1)) + 1)
    return [
        np.vstack([start[r[0]] + enters[r[0]] * run[r[0]], start[r] + leaves[r, None] * run[r]])
        for r in runs
        if len(r)
    ]
