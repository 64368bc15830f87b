"""Shortest routes on a visibility graph of the barriers' corners, joined to the corridors.

A visibility graph joins two points if the straight line between them enters no barrier.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay, cKDTree

from ..ground.geometry import cross
from ..model.links import STRAIGHT
from ..support.progress import Progress
from .barriers import Barriers
from .corridors import Corridors

# Every corner is tried against every other until that makes more pairs than this.
CORNER_PAIRS = 1_500_000
FEWEST_CORNERS_SEEN = 120
NEAREST_SEEN = 12
CELLS_PER_SEARCH = 200_000


class Route(NamedTuple):
    """The route that was found for one pair of nodes."""

    pair: int  # the index of the pair among those asked for
    bends: np.ndarray  # (k, 2)
    off_corridor: float  # metres


class RouteGraph:
    """A graph whose vertices are the barriers' corners, followed by the corridors' vertices.

    The nodes of the site are connected to it for each query. A route never passes through a third
    node, because that would be two links.
    """

    def __init__(self, barriers: Barriers, corridors: Corridors, progress: Progress) -> None:
        self.barriers, self.progress = barriers, progress
        self.vertices = np.vstack([barriers.corners, corridors.vertices])
        self.corner_count = len(barriers.corners)
        self._seen: dict[bytes, np.ndarray] = {}
        self._shortcuts: dict[bytes, bool] = {}
        if not len(self.vertices):
            return
        self._nearest = cKDTree(self.vertices)
        self._nearest_corners = cKDTree(barriers.corners)

        along = self._clear(np.sort(corridors.edges + self.corner_count, axis=1))
        self._along = set(map(tuple, along.tolist()))
        point, corner = self._tangents(self.vertices)
        progress.check()
        is_corner = np.flatnonzero(point < self.corner_count)
        run = self.vertices[corner[is_corner]] - self.vertices[point[is_corner]]
        useless = is_corner[~self._is_tangent(point[is_corner], run)]
        pairs = [np.delete(np.column_stack([point, corner]), useless, axis=0), self._mesh()]
        if len(corridors.vertices):
            pairs.append(np.column_stack(self._closest(self.vertices)))
        progress.check()
        across = np.unique(np.sort(np.vstack(pairs), axis=1), axis=0)
        is_new = [
            one != other and (one, other) not in self._along for one, other in across.tolist()
        ]
        self._edges = np.vstack([along, self._clear(across[np.array(is_new, dtype=bool)])])

    def routes(
        self, xy: np.ndarray, start: np.ndarray, end: np.ndarray, off_weight: float = 1.0
    ) -> Iterator[Route]:
        """Yield the shortest route from each node of `start` to its node of `end`, if any.

        A metre off the corridors counts as `off_weight` metres.
        """
        clear = self._are_clear(xy[start], xy[end])
        straight = np.hypot(*(xy[end] - xy[start]).T)
        searched = ~clear | (off_weight > 1) if len(self.vertices) else np.zeros_like(clear)
        for pair in np.flatnonzero(clear & ~searched).tolist():
            yield Route(pair, STRAIGHT, straight[pair])
        if not searched.any():
            return

        size, nodes = len(self.vertices), len(xy)
        graph = self._with_nodes(xy, np.union1d(start[searched], end[searched]), off_weight)
        origins = np.unique(start[searched])
        for batch in np.array_split(origins, -(-len(origins) * graph.shape[0] // CELLS_PER_SEARCH)):
            self.progress.check()
            cost, previous = dijkstra(graph, indices=size + batch, return_predecessors=True)
            for row, origin in enumerate(batch):
                for pair in np.flatnonzero(searched & (start == origin)).tolist():
                    target = size + nodes + end[pair]
                    if clear[pair] and straight[pair] * off_weight <= cost[row, target] + 1e-6:
                        yield Route(pair, STRAIGHT, straight[pair])
                    elif np.isfinite(cost[row, target]):
                        path = [previous[row, target]]
                        while previous[row, path[-1]] < size:
                            path.append(previous[row, path[-1]])
                        yield self._tightened(pair, xy[origin], path[::-1], xy[end[pair]])

    def _tightened(self, pair: int, start: np.ndarray, path: list[int], end: np.ndarray) -> Route:
        """Drop the bends that are there only because the graph lacks a longer edge."""
        points = np.vstack([start, self.vertices[path], end])
        steps = zip(path, path[1:])
        off = np.array([True, *((min(step), max(step)) not in self._along for step in steps), True])
        kept = [0]
        for index in range(1, len(points) - 1):
            if not (off[index - 1] and off[index] and self._sees(points[[kept[-1], index + 1]])):
                kept.append(index)
        lengths = np.hypot(*np.diff(points[[*kept, -1]], axis=0).T)
        bends = points[kept[1:]]
        at_node = (bends == start).all(axis=1) | (bends == end).all(axis=1)
        return Route(pair, bends[~at_node], float(lengths @ off[kept]))

    def _sees(self, line: np.ndarray) -> bool:
        key = line.tobytes()
        if key not in self._shortcuts:
            self._shortcuts[key] = self.barriers.is_clear(line)
        return self._shortcuts[key]

    def _with_nodes(self, xy: np.ndarray, wanted: np.ndarray, off_weight: float) -> csr_matrix:
        """Return the weighted adjacency matrix of the graph with the wanted nodes connected.

        After the vertices come two copies of each node. A path can only leave the first copy and
        only enter the second, so it cannot pass through a node.
        """
        size, nodes = len(self.vertices), len(xy)
        seen = [self._seen_from(xy[node]) for node in wanted]
        node, vertex = np.repeat(wanted, [len(s) for s in seen]), np.concatenate(seen)
        one, other = self._edges.T
        weight = np.hypot(*(self.vertices[one] - self.vertices[other]).T)
        weight[len(self._along) :] *= off_weight
        access = np.hypot(*(self.vertices[vertex] - xy[node]).T) * off_weight
        tails = np.concatenate([one, other, size + node, vertex])
        heads = np.concatenate([other, one, vertex, size + nodes + node])
        weights = np.concatenate([weight, weight, access, access]) + 1e-9
        ends = tails.astype(np.int32), heads.astype(np.int32)
        return csr_matrix((weights, ends), shape=(size + 2 * nodes,) * 2)

    def _seen_from(self, point: np.ndarray) -> np.ndarray:
        """Return the vertices that a point is joined to by a clear straight line."""
        key = point.tobytes()
        if key not in self._seen:
            vertex = np.union1d(self._tangents(point[None])[1], self._closest(point[None])[1])
            origin = np.tile(point, (len(vertex), 1))
            self._seen[key] = vertex[self._are_clear(origin, self.vertices[vertex])]
        return self._seen[key]

    def _closest(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        count = min(NEAREST_SEEN, len(self.vertices))
        return np.arange(len(points)).repeat(count), self._nearest.query(points, count)[1].ravel()

    def _tangents(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the pairs of a point and a corner round which a shortest route could bend."""
        count = min(max(CORNER_PAIRS // len(self.vertices), FEWEST_CORNERS_SEEN), self.corner_count)
        point = np.arange(len(points)).repeat(count)
        if not count:
            return point, point
        corner = self._nearest_corners.query(points, count)[1].ravel()
        is_tangent = self._is_tangent(corner, self.vertices[corner] - points[point])
        return point[is_tangent], corner[is_tangent]

    def _is_tangent(self, corner: np.ndarray, run: np.ndarray) -> np.ndarray:
        """Return whether a line in the direction `run` touches each corner without entering it."""
        sides = cross(run[:, None], self.barriers.sides[corner])
        return (sides[:, 0] * sides[:, 1] >= 0) | (np.abs(sides).min(axis=1, initial=1) < 1e-6)

    def _mesh(self) -> np.ndarray:
        """Return the edges of a Delaunay triangulation, which connect distant vertices."""
        if len(self.vertices) < 5:
            return np.empty((0, 2), dtype=np.intp)
        triangles = Delaunay(self.vertices, qhull_options="QJ").simplices
        return np.column_stack([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()])

    def _clear(self, edges: np.ndarray) -> np.ndarray:
        edges = np.unique(edges, axis=0)
        return edges[self._are_clear(self.vertices[edges[:, 0]], self.vertices[edges[:, 1]])]

    def _are_clear(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        clear = np.ones(len(start), dtype=bool)
        for index, line in enumerate(np.stack([start, end], axis=1) if self.barriers.parts else []):
            if index % 1000 == 0:
                self.progress.check()
            clear[index] = self.barriers.is_clear(line)
        return clear
