"""Joining the corridors, such as roads, tracks and field edges, into one graph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString
from shapely.ops import unary_union

from ..ground.geometry import Segments, corners
from ..support.ragged import spread

# Pipes join or leave a corridor at access points. There are this many for each typical distance
# between nodes, unless that makes the step between them shorter than the shortest step.
ACCESS_PER_SPACING = 3
SHORTEST_STEP_M = 10.0
NEAR_STEPS = 12


@dataclass(frozen=True)
class Corridors:
    """The graph of the corridors, with a vertex wherever a pipe may join or leave them."""

    vertices: np.ndarray  # (vertices, 2)
    edges: np.ndarray  # (edges, 2), indices of vertices
    feet: np.ndarray  # (nodes, 2); the point on a corridor that is nearest to each node

    @classmethod
    def none(cls) -> Corridors:
        """Return the empty graph of a site without corridors."""
        return cls(np.empty((0, 2)), np.empty((0, 2), dtype=np.intp), np.empty((0, 2)))

    @classmethod
    def of(cls, pieces: Sequence[np.ndarray], nodes: np.ndarray) -> Corridors:
        """Build the graph from the lines that `mend` returns, for nodes at these (n, 2) points."""
        segments = Segments.of(pieces)
        lengths = segments.lengths()
        spacing = np.median(cKDTree(nodes).query(nodes, 2)[0][:, 1])
        step = max(spacing / ACCESS_PER_SPACING, SHORTEST_STEP_M)
        counts = np.ceil(lengths / step).astype(np.intp)
        segment, place = spread(counts + 1)
        fraction = place / np.maximum(counts, 1)[segment]

        # Each node also gets a vertex at the nearest point of every segment close to it.
        steps = cKDTree(segments.at(segment, fraction))
        near = segment[steps.query(nodes, min(NEAR_STEPS, len(segment)))[1]]
        along, away = segments.project(np.repeat(nodes, near.shape[1], axis=0), near.ravel())
        nearest = away.reshape(near.shape).argmin(axis=1) + np.arange(len(nodes)) * near.shape[1]
        segment, fraction = np.append(segment, near), np.append(fraction, along)

        points = segments.at(segment, fraction).round(3) + 0.0
        vertices, vertex = np.unique(points, axis=0, return_inverse=True)
        order = np.lexsort((fraction, segment))
        chain = vertex.ravel()[order]
        joined = (np.diff(segment[order]) == 0) & (np.diff(chain) != 0)
        feet = points[len(place) + nearest]
        return cls(vertices, np.column_stack([chain[:-1], chain[1:]])[joined], feet)


def mend(lines: Sequence[np.ndarray], tolerance: float) -> list[np.ndarray]:
    """Close the gaps up to `tolerance` (m) between lines, and split the lines where they meet."""
    return _noded(_snapped([line[corners(line, 0.01)] for line in lines], max(tolerance, 0.01)))


def _snapped(lines: Sequence[np.ndarray], tolerance: float) -> list[np.ndarray]:
    """Close small gaps, and make one line of two that run side by side within the tolerance."""
    points = np.vstack(lines)
    target = np.full(len(points), -1)
    around = cKDTree(points).query_ball_point(points, tolerance)
    for point in np.lexsort(points.T):
        if target[point] < 0:
            close = np.array(around[point])
            target[close[target[close] < 0]] = point
    snapped = np.split(points[target], np.cumsum([len(line) for line in lines])[:-1])

    # Every segment then passes through the vertices that lie beside it.
    whole = Segments.of(snapped)
    segments = Segments(whole.start, whole.end, np.arange(len(whole.line)), whole.place * 0)
    kept = points[np.unique(target)]
    point, segment, fraction, _ = segments.near(kept, tolerance)
    between = (fraction > 0) & (fraction < 1)
    stops = np.vstack([segments.start, kept[point[between]], segments.end])
    owner = np.concatenate([segments.line, segment[between], segments.line])
    along = np.concatenate([segments.place, fraction[between], segments.place + 1])
    order = np.lexsort((along, owner))
    return np.split(stops[order], np.flatnonzero(np.diff(owner[order])) + 1)


def _noded(lines: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Split the lines where they cross, and keep only one copy of each shared part."""
    union = unary_union([LineString(line) for line in lines if np.ptp(line, axis=0).any()])
    return [np.array(part.coords) for part in getattr(union, "geoms", [union])]
