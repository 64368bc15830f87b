"""Every node is given a place on the map, even if the model's coordinates are missing or false."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from ....algorithms.ground.geometry import plan_length
from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import listing, tr
from ....algorithms.support.progress import Progress
from ...layers import Crs, Geodesy, Layer
from ..georeferencing.area_of_use import check_area
from ..georeferencing.extents import METRES_PER_DEGREE
from ..georeferencing.frame import check_extent, check_not_degrees
from ..layers.features import LONGITUDE_LATITUDE
from .lines import Line
from .model import PIPE, Model, ModelNode

# The map is to scale if a typical pipe on it is within this factor of its length.
TO_SCALE = 1.25
# Multiples of this angle never repeat, so branches with invented coordinates do not overlap.
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
# A map with no usable scale is made this wide.
DIAGRAM_WIDTH_M = 1000.0
SHORTEST_DRAWN_M = 5.0


def shape_of(line: Line) -> np.ndarray:
    return np.array([line.start.xy, *line.bends, line.end.xy])


def place_nodes(
    model: Model, lines: list[Line], crs: Crs | None, geodesy: Geodesy, progress: Progress
) -> Crs | None:
    """Complete and check the coordinates, and return the CRS of the results."""
    nodes = list(model.nodes.values())
    if len({node.xy for node in nodes} - {None}) < 2:
        text = tr(
            "'{name}' has no coordinates, so the map is a diagram with no CRS. The lengths in the "
            "fields are the model's."
        )
        progress.warn(text.format(name=model.name))
        _draw_diagram(nodes, lines)
        _rescale_if_implausible(model, lines, None)
        return None

    metres = _metres_per_unit(lines)
    missing = [node.id for node in nodes if node.xy is None]
    if missing:
        text = tr("These nodes have no coordinates, and are put near their neighbours: {names}.")
        progress.warn(text.format(names=listing(missing)))
        _fill_in(nodes, lines, metres)
    if crs is None:
        if _rescale_if_implausible(model, lines, metres):
            text = tr(
                "The coordinates of '{name}' cannot be metres, so the map is scaled to make a "
                "diagram. To keep them, give their CRS: for degrees, probably EPSG:4326."
            )
            progress.warn(text.format(name=model.name))
            return None
        ratio = metres
    else:
        _check_fit(model, crs, geodesy)
        check_area(model.name, _points(model), crs, geodesy, progress)
        ratio = metres and _on_the_ground(lines, crs)
    if ratio and not 1 / TO_SCALE < ratio < TO_SCALE:
        text = tr(
            "A typical pipe is {ratio:.3g} times as long as on the map. The map is a sketch, or "
            "has another CRS, so always give LENGTH_FIELD."
        )
        progress.warn(text.format(ratio=ratio))
    return crs


def _metres_per_unit(lines: list[Line], stretch: tuple[float, float] = (1, 1)) -> float | None:
    pipes = (line for line in lines if line.kind == PIPE and line.start.xy and line.end.xy)
    pairs = ((pipe.length, plan_length(shape_of(pipe) * stretch)) for pipe in pipes)
    ratios = [length / drawn for length, drawn in pairs if drawn > 1e-12]
    return float(np.median(ratios)) if ratios else None


def _on_the_ground(lines: list[Line], crs: Crs) -> float | None:
    if not crs.is_geographic:
        return _metres_per_unit(lines, (crs.metres_per_unit, crs.metres_per_unit))
    east = METRES_PER_DEGREE * math.cos(math.radians(shape_of(lines[0])[0, 1]))
    return _metres_per_unit(lines, (east, METRES_PER_DEGREE))


def _points(model: Model) -> np.ndarray:
    return np.array([node.xy for node in model.nodes.values()])


def _check_fit(model: Model, crs: Crs, geodesy: Geodesy) -> None:
    xy = _points(model)
    in_range = not crs.is_geographic or (np.abs(xy) <= (360, 90)).all()
    if (
        not in_range
        or not np.isfinite(geodesy.transform(xy, crs, geodesy.crs(LONGITUDE_LATITUDE))).all()
    ):
        text = tr("The coordinates of '{name}' do not fit {crs}. Correct CRS, or leave it empty.")
        raise InputError(text.format(name=model.name, crs=crs.name))


def _rescale_if_implausible(model: Model, lines: list[Line], metres: float | None) -> bool:
    """Rescale a map that the sizing tool would refuse as metres. Return whether it was changed."""

    def is_plausible(points: np.ndarray) -> bool:
        try:
            check_not_degrees(Layer("", [], []), points[: len(model.nodes)])
            check_extent(points, [""] * len(points))
        except InputError:
            return False
        return True

    xy = np.vstack([_points(model), *(line.bends for line in lines if line.bends)])
    if is_plausible(xy):
        return False
    low, width = xy.min(axis=0), max(float(np.ptp(xy, axis=0).max()), 1e-12)
    scale = metres if metres and is_plausible((xy - low) * metres) else DIAGRAM_WIDTH_M / width
    for node, (x, y) in zip(model.nodes.values(), ((xy - low) * scale).tolist()):
        node.xy = x, y
    for line in lines:
        line.bends = [(x, y) for x, y in ((np.reshape(line.bends, (-1, 2)) - low) * scale).tolist()]
    return True


def _breadth_first(
    roots: list[ModelNode], lines: list[Line]
) -> dict[ModelNode, tuple[ModelNode, Line]]:
    """Return the nodes connected to the roots, in breadth-first order, with parent and line."""
    touching: dict[ModelNode, list[Line]] = defaultdict(list)
    for line in lines:
        touching[line.start].append(line)
        touching[line.end].append(line)
    order, seen, parent = list(roots), set(roots), {}
    for node in order:
        for line in touching[node]:
            other = line.end if line.start is node else line.start
            if other not in seen:
                seen.add(other)
                parent[other] = node, line
                order.append(other)
    return parent


def _fill_in(nodes: list[ModelNode], lines: list[Line], metres: float | None) -> None:
    """Place each node with no coordinates between its neighbours, or near its only one."""
    placed = [node for node in nodes if node.xy]
    known = np.array([node.xy for node in placed])
    step = float(np.ptp(known, axis=0).max()) / 20
    around: dict[ModelNode, set[tuple[float, float]]] = defaultdict(set)
    for line in lines:
        for node, other in (line.start, line.end), (line.end, line.start):
            if other.xy:
                around[node].add(other.xy)
    for count, (node, (before, line)) in enumerate(_breadth_first(placed, lines).items(), start=1):
        away = min(line.length / metres, 5 * step) if metres and line.kind == PIPE else step / 5
        turn = count * GOLDEN_ANGLE
        x, y = np.add(before.xy or 0, (away * math.cos(turn), away * math.sin(turn)))
        if len(around[node]) > 1:
            x, y = np.mean(sorted(around[node]), axis=0)
        node.xy = float(x), float(y)
    left, bottom = known.min(axis=0).tolist()
    stranded = [node for node in nodes if node.xy is None]
    for count, node in enumerate(stranded):
        node.xy = left + 20 * step * count / len(stranded), bottom - step


def _draw_diagram(nodes: list[ModelNode], lines: list[Line]) -> None:
    """Lay the network out as a diagram: one row for each branch end, with flow to the right."""
    parent = _breadth_first([node for node in nodes if node.is_source], lines)
    branches: dict[ModelNode, list[ModelNode]] = defaultdict(list)
    for node, (before, _) in parent.items():
        branches[before].append(node)
    typical = float(np.mean([line.length for line in lines]))
    waiting = [(node, 0.0) for node in reversed(nodes) if node not in parent]
    y, row = 0.0, max(typical / 2, SHORTEST_DRAWN_M)
    while waiting:
        node, x = waiting.pop()
        node.xy = x, y
        y -= 0 if branches[node] else row
        for other in reversed(branches[node]):
            waiting.append((other, x + max(parent[other][1].length, SHORTEST_DRAWN_M)))
    for line in lines:
        line.bends = []
