"""Obstacles and corridors, in local metres."""

from __future__ import annotations

import itertools

import numpy as np

from ....algorithms.model.fieldmap import FieldMap, detour_margin
from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ....algorithms.support.ragged import offsets
from ...layers import Layer
from ...scenario import NetworkScenario
from ..georeferencing.frame import Frame
from ..layers.features import MOST_SHAPES, features_of, parts
from ..layers.limits import check_vertices_near_site

# To get round a large obstacle, routes may leave the box of the nodes by this many detour margins.
WIDEST_DETOUR = 5

Shape = list[np.ndarray]  # the rings of a polygon or the parts of a line, each (n, 2)


def localised(layer: Layer, shapes: list[Shape], frame: Frame) -> list[Shape]:
    """Convert shapes to local metres in one transformation, which is faster than one for each."""
    rings = [ring for shape in shapes for ring in shape]
    if not rings:
        return []
    local = frame.to_local(layer, np.concatenate(rings))
    bounds = [0, *itertools.accumulate(map(len, rings))]
    pieces = (local[first:stop] for first, stop in zip(bounds, bounds[1:]))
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
    obstacles = _read(layers.obstacles, ["Polygon"], frame, progress)
    boxes = _boxes([shape[0] for shape in obstacles])
    with_room = boxes[_overlap(boxes, site)] + np.sign(outwards) * (routes.obstacle_clearance + 10)
    corners = np.vstack([bounds, with_room.reshape(-1, 2)])
    bounds = np.array([corners.min(axis=0), corners.max(axis=0)])
    bounds = bounds.clip(*(site + WIDEST_DETOUR * outwards))
    is_near = _overlap(boxes, bounds + np.sign(outwards) * routes.obstacle_clearance)
    obstacles = list(itertools.compress(obstacles, is_near))

    edges = _read(layers.corridors, ["LineString", "Polygon"], frame, progress)
    lines = progress.checked(itertools.chain.from_iterable(edges))
    corridors = [run for line in lines for run in _clipped(line, bounds)]
    rings = list(itertools.chain.from_iterable(obstacles))
    for layer, kept in (layers.obstacles, rings), (layers.corridors, corridors):
        if layer is None:
            continue
        check_vertices_near_site(layer, sum(map(len, kept)), are_obstacles=kept is rings)
        if not kept:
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


def _read(layer: Layer | None, kinds: list[str], frame: Frame, progress: Progress) -> list[Shape]:
    """Return a layer's shapes of the given GeoJSON types, as far as they can be transformed."""
    if layer is None:
        return []
    features = features_of(layer, MOST_SHAPES)
    found = (shape for one in features for kind in kinds for shape in parts(one.geometry, kind))
    shapes = list(progress.checked(found))
    if shapes:
        frame.checked(layer, shapes[0][0][:1])
    local = progress.checked(localised(layer, shapes, frame))
    return [shape for shape in local if all(np.isfinite(ring).all() for ring in shape)]


def _boxes(rings: list[np.ndarray]) -> np.ndarray:
    """Return the south-west and north-east corners of each ring's box, as (rings, 2, 2)."""
    xy = np.concatenate([np.empty((0, 2)), *rings])
    firsts = offsets(np.fromiter(map(len, rings), np.intp))[:-1]
    return np.stack([np.minimum.reduceat(xy, firsts), np.maximum.reduceat(xy, firsts)], axis=1)


def _overlap(boxes: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Return a mask of the boxes that overlap `bounds`."""
    return ((boxes[:, 0] <= bounds[1]) & (boxes[:, 1] >= bounds[0])).all(axis=1)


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
