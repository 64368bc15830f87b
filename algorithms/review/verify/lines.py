"""Checks that pipes on drawn lines keep those lines' routes, surveyed lengths and valves."""

from __future__ import annotations

import math
from collections.abc import Hashable

import numpy as np

from ...ground.geometry import Segments, plan_length
from ...ground.neighbours import overlapping
from ...model.lines import DrawnLine
from ...model.network import Network, Node, Pipe
from ...model.site import Site
from .geometry import GROUND_ROUNDING_M, chainages, slope_length
from .violations import Faults, between, compare

SAME_PLACE_M = 0.005
# Ends that are snapped to one another in a chain may move by several times the tolerance.
SNAPS = 5


def check_lines(network: Network) -> Faults:
    """Compare the pipes with the drawn lines, and check that every valve is allowed."""
    site = network.site
    rows = {id(line): row for row, line in enumerate(site.lines)}
    on_line: dict[int, list[int]] = {}
    for index, pipe in enumerate(network.pipes):
        if pipe.line is not None and id(pipe.line) not in rows:
            yield f"{network.pipe_id(index)}: it follows a line that was not given"
        elif pipe.line is not None and not pipe.is_twin:
            on_line.setdefault(rows[id(pipe.line)], []).append(index)
        yield from _check_valve(network, network.pipe_id(index), pipe)
    yield from _check_kept(network)
    if not on_line:
        return
    tolerance = _tolerances(site)
    yield from _check_routes(network, on_line, tolerance)
    for row, indices in on_line.items():
        line, pipes = site.lines[row], [network.pipes[index] for index in indices]
        yield from _check_given_valve(network, line, pipes)
        if line.length:
            yield from _check_surveyed_length(network, line, pipes, tolerance[row])


def _tolerances(site: Site) -> np.ndarray:
    """Return how far a pipe may lie from each line, whose ends are snapped or joined by name."""
    places = dict(zip(site.ids, site.xy))
    moved = np.zeros(len(site.lines))
    for row, line in enumerate(site.lines):
        for name, end in zip(line.end_names, line.xy[[0, -1]]):
            if name:
                moved[row] = max(moved[row], math.dist(places.setdefault(name, end), end))
    return moved + SNAPS * max(site.snap_tolerance, SAME_PLACE_M)


def _check_routes(network: Network, on_line: dict[int, list[int]], tolerance: np.ndarray) -> Faults:
    """Check that the ends and the middle of each segment of a pipe lie near its drawn line.

    They may also lie near another line that can continue it as the same pipe.
    """
    lines = network.site.lines
    indices = [index for own in on_line.values() for index in own]
    pipes = Segments.of([network.pipes[index].plan for index in indices])
    drawn = Segments.of([line.xy for line in lines])
    points = np.vstack([pipes.start, (pipes.start + pipes.end) / 2, pipes.end])
    owner = np.tile(np.array(indices)[pipes.line], 3)

    radius = tolerance[drawn.line]
    boxes = drawn.boxes() + radius[:, None] * [-1, -1, 1, 1]
    point, segment = overlapping(np.hstack([points, points]), boxes)
    is_near = drawn.project(points[point], segment)[1] <= radius[segment]
    off_line = set(range(len(points)))
    for near, row in set(zip(point[is_near].tolist(), drawn.line[segment[is_near]].tolist())):
        own = network.pipes[owner[near]].line
        if near in off_line and own is not None and own.is_like(lines[row]):
            off_line.remove(near)
    for index in np.unique(owner[list(off_line)]).tolist():
        yield f"{network.pipe_id(index)}: it leaves its drawn line"


def _check_kept(network: Network) -> Faults:
    """Check that a drawn line supplies each outlet which lines join, end to end, to a source."""
    site = network.site

    def place(xy: np.ndarray) -> Hashable:
        return tuple(xy.round(3).tolist())

    neighbours: dict[Hashable, list[Hashable]] = {}
    ends = [
        [name or place(xy) for name, xy in zip(line.end_names, line.xy[[0, -1]])]
        for line in site.lines
    ]
    joins = [*ends, *([node.id, place(node.xy)] for node in network.sources + network.outlets)]
    for one, other in joins if ends else []:
        neighbours.setdefault(one, []).append(other)
        neighbours.setdefault(other, []).append(one)
    waiting: list[Hashable] = [node.id for node in network.sources]
    joined = set(waiting)
    while waiting:
        onward = set(neighbours.get(waiting.pop(), ())) - joined
        joined |= onward
        waiting += onward
    # An outlet at the very place of a source is joined to it without any line.
    at_source = {place(node.xy) for node in network.sources}
    joined -= {node.id for node in network.outlets if place(node.xy) in at_source}
    for pipe in network.pipes:
        node = network.nodes[pipe.downstream]
        if pipe.line is None and pipe.downstream < site.required_count and node.id in joined:
            yield f"{node.id}: the line that is drawn to it was not kept"


def _check_valve(network: Network, name: str, pipe: Pipe) -> Faults:
    """Check that a valve which we placed has a price, and that a tank is at ground level."""
    valves = network.site.valves
    if pipe.valve is None or (pipe.line is not None and pipe.line.valve == pipe.valve):
        return
    if not valves.are_placed:
        yield f"{name}: it has a valve, though none may be placed"
    elif valves.are_tanks:
        ground = pipe.profile.ground[0]
        yield from compare(name, "level of its tank", pipe.valve, ground, GROUND_ROUNDING_M)


def _check_given_valve(network: Network, line: DrawnLine, pipes: list[Pipe]) -> Faults:
    first = pipes[0]
    enters_at_end = _is_end(line, network.nodes[first.upstream])
    if line.valve is not None and enters_at_end and first.valve != line.valve:
        yield f"{line.name}: its valve was not kept"


def _is_end(line: DrawnLine, node: Node) -> bool:
    ends = zip(line.end_names, line.xy[[0, -1]])
    return any(
        name == node.id and node.kind.is_given if name else math.dist(xy, node.xy) < 1e-6
        for name, xy in ends
    )


def _check_surveyed_length(
    network: Network, line: DrawnLine, pipes: list[Pipe], tolerance: float
) -> Faults:
    """Check that the pipes on a line divide its surveyed length as they divide it on the map."""
    surveyed, stated = line.length or 0.0, sum(pipe.length for pipe in pipes)
    stations = [chainages(pipe.profile.xy) for pipe in pipes]
    used, drawn = sum(chainage[-1] for chainage in stations), plan_length(line.xy)
    nodes = {node for pipe in pipes for node in (pipe.upstream, pipe.downstream)}
    ends = sum(_is_end(line, network.nodes[node]) for node in nodes)
    is_closed = math.dist(line.xy[0], line.xy[-1]) <= 2 * tolerance
    if ends == 2 and len(nodes) == len(pipes) + 1 and not is_closed:
        least = most = surveyed
    else:
        snapped = 2 * tolerance * (len(pipes) + 1)
        least = surveyed * used / (drawn + snapped)
        most = surveyed * min(used / max(drawn - snapped, 1e-9), 1)
    yield from between(line.name, "length", stated, least * (1 - 1e-6), most * (1 + 1e-6))

    flatness = min(
        chainage[-1] / max(slope_length(chainage, pipe.profile.ground), 1e-9)
        for chainage, pipe in zip(stations, pipes)
    )
    for chainage, pipe in zip(stations, pipes):
        least = 0.98 * flatness * stated * chainage[-1] / max(used, 1e-9)
        yield from between(line.name, "length of a part", pipe.length, least, stated)
