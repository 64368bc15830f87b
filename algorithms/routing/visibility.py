"""The visibility graph of the barriers' corners, joined to the graph of the corridors.

A visibility graph joins two points if the straight line between them enters no barrier. A shortest
route bends at a corner only along a *tangent*, a line that touches the corner without entering its
outline. So the graph has the tangents, and a few more edges that keep it connected.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import Delaunay, cKDTree

from ..ground.neighbours import blocks
from ..support.progress import Progress
from ..support.ragged import offsets, spread
from .barriers import STANDOFF_M, Barriers
from .corridors import Corridors
from .outlines import TOLERANCE_M, Corners, following
from .shortest_paths import Graph, Nodes

# Every vertex is tried against every corner until that makes more pairs than the first number.
# Each is then tried against its nearest corners: the usual number of them, or fewer if that would
# make more pairs than the second number.
CORNER_PAIRS = 1_500_000, 15_000_000
USUAL_CORNERS_SEEN = 120
NEAREST_SEEN = 12  # each point is also tried against this many vertices, tangent or not
PAIRS_PER_BATCH = 200_000
VERTICES_PER_MESH = 10_000
# A line counts as a tangent if it starts this near to the line of one of the corner's sides. From a
# corner that allows for rounding. Other points may lie between an obstacle and its corners.
ROUNDING_M, INSIDE_OUTLINE_M = 0.003, STANDOFF_M + TOLERANCE_M


class Visibility:
    """The graph of one map. Its vertices are the corners, followed by those of the corridors."""

    def __init__(
        self,
        barriers: Sequence[Barriers],
        corridors: Corridors,
        bounds: np.ndarray | None,
        progress: Progress,
    ) -> None:
        """Build the graph. Only the corners within `bounds` are used, if that is given."""
        self._barriers, self._progress = barriers, progress
        self._corners = corners = self._free_corners(bounds)
        is_free = ~self.contains(corridors.vertices)
        number = len(corners.xy) + np.cumsum(is_free) - 1
        along = number[corridors.edges[is_free[corridors.edges].all(axis=1)]]
        self._xy = xy = np.vstack([corners.xy, corridors.vertices[is_free]])
        # Edges off the corridors end only at these vertices.
        is_corner = np.ones(len(corners.xy), dtype=bool)
        self._open = np.flatnonzero(np.append(is_corner, corridors.is_access[is_free]))
        self._trees = []
        for points in xy[self._open], corners.xy, xy[len(corners.xy) :]:
            progress.check()
            self._trees.append(cKDTree(points) if len(points) else None)
        usual, most = (pairs // max(len(self._open), 1) for pairs in CORNER_PAIRS)
        self._corners_seen = min(max(usual, USUAL_CORNERS_SEEN), most, len(corners.xy))
        self._seen: dict[bytes, np.ndarray] = {}

        across = [self._clear(edges) for edges in self._candidate_edges()]
        kinds = self._symmetric(across) + 2 * self._symmetric([self._clear(along)])
        lengths = np.empty(kinds.nnz)
        tails = spread(np.diff(kinds.indptr))[0]
        for batch in self._batches(kinds.nnz, 1):
            lengths[batch] = np.hypot(*(xy[tails[batch]] - xy[kinds.indices[batch]]).T)
        matrix = csr_matrix((lengths, kinds.indices, kinds.indptr), shape=kinds.shape)
        self.graph = Graph(xy, self._to_corridor(xy), matrix, kinds.data > 1)

    def contains(self, points: np.ndarray, margin: float = 0.0) -> np.ndarray:
        """Return a mask of the (n, 2) points that lie within any of the barriers."""
        return np.any([one.contains(points, margin) for one in self._barriers], axis=0)

    def are_clear(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Return a mask of the lines that enter no barrier. Their ends must lie outside."""
        is_clear = np.ones(len(start), dtype=bool)
        for barriers in self._barriers:
            is_clear[is_clear] = ~barriers.blocks(start[is_clear], end[is_clear])
        return is_clear

    def attached(self, xy: np.ndarray) -> Nodes:
        """Join (n, 2) points that lie outside the barriers to the vertices that they see."""
        keys = [point.tobytes() for point in xy]
        new = np.flatnonzero([key not in self._seen for key in keys])
        for batch in self._batches(len(new), self._corners_seen + NEAREST_SEEN):
            points = xy[new[batch]]
            pairs = np.vstack([self._tangents(points, INSIDE_OUTLINE_M), self._closest(points)])
            point, vertex = _distinct(pairs).T
            is_clear = self.are_clear(points[point], self._xy[vertex])
            bounds = offsets(np.bincount(point[is_clear], minlength=len(points)))
            seen = np.split(vertex[is_clear], bounds[1:-1])
            self._seen.update(zip((keys[node] for node in new[batch]), seen))

        seen = [self._seen[key] for key in keys]
        counts = np.array([len(vertices) for vertices in seen], dtype=np.intp)
        vertex = np.concatenate(seen)
        lengths = np.hypot(*(self._xy[vertex] - xy.repeat(counts, axis=0)).T)
        access = csr_matrix((lengths, vertex, offsets(counts)), shape=(len(xy), len(self._xy)))
        return Nodes(xy, self._to_corridor(xy), access)

    def _free_corners(self, bounds: np.ndarray | None) -> Corners:
        """Return the corners within the bounds that keep their distance from all barriers."""
        parts, rings = [], 0
        for barriers in self._barriers:
            parts.append(barriers.corners._replace(ring=barriers.corners.ring + rings))
            rings = parts[-1].ring.max(initial=rings) + 1
        corners = Corners(*map(np.concatenate, zip(*parts)))
        if bounds is not None:
            is_within = (corners.xy >= bounds[0]) & (corners.xy <= bounds[1])
            corners = corners.take(is_within.all(axis=1))
        return corners.take(~self.contains(corners.xy, STANDOFF_M - ROUNDING_M))

    def _candidate_edges(self) -> Iterator[np.ndarray]:
        """Yield batches of (n, 2) pairs of vertices that may become edges off the corridors."""
        corner_count = len(self._corners.xy)
        yield np.column_stack([np.arange(corner_count), following(self._corners.ring)])
        yield from self._mesh()
        for batch in self._batches(corner_count, self._corners_seen):
            edges = self._tangents(self._xy[batch], ROUNDING_M) + [batch.start, 0]
            yield edges[self._is_tangent(edges[:, 0], self._xy[edges[:, 1]], ROUNDING_M)]
        if len(self._open) == corner_count:
            return
        for batch in self._batches(len(self._open), self._corners_seen + NEAREST_SEEN):
            vertex = self._open[batch]
            on_corridor = vertex[vertex >= corner_count]
            near = self._closest(self._xy[vertex])
            tangents = self._tangents(self._xy[on_corridor], INSIDE_OUTLINE_M)
            near[:, 0], tangents[:, 0] = vertex[near[:, 0]], on_corridor[tangents[:, 0]]
            yield np.vstack([near, tangents])

    def _mesh(self) -> Iterator[np.ndarray]:
        """Yield the edges of Delaunay triangulations, which connect distant vertices.

        A large map is triangulated in blocks, and then once more between the blocks' outlines.
        """
        vertices = self._open
        while len(vertices) > 4:
            parts, outlines = blocks(self._xy[vertices], VERTICES_PER_MESH), []
            for block in (vertices[part] for part in parts):
                self._progress.check()
                mesh = Delaunay(self._xy[block], qhull_options="QJ")
                triangles = block[mesh.simplices]
                yield np.column_stack([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()])
                outlines.append(block[np.unique(mesh.convex_hull)][: len(block) // 2])
            vertices = np.concatenate(outlines) if len(parts) > 1 else vertices[:0]

    def _closest(self, points: np.ndarray) -> np.ndarray:
        """Return (n, 2) pairs of a point and one of its nearest vertices."""
        point, rank = _nearest(self._trees[0], points, min(NEAREST_SEEN, len(self._open)))
        return np.column_stack([point, self._open[rank]])

    def _tangents(self, points: np.ndarray, slack: float) -> np.ndarray:
        """Return (n, 2) pairs of a point and a near corner to which it has a tangent."""
        point, corner = _nearest(self._trees[1], points, self._corners_seen)
        is_tangent = self._is_tangent(corner, points.take(point, axis=0), slack)
        return np.column_stack([point[is_tangent], corner[is_tangent]])

    def _is_tangent(self, corner: np.ndarray, points: np.ndarray, slack: float) -> np.ndarray:
        """Tell whether the line from each point to its corner has both sides on one hand."""
        x, y = (self._corners.xy.take(corner, axis=0) - points).T
        sides = self._corners.sides.take(corner, axis=0)
        before, after = (x * sides[:, side, 1] - y * sides[:, side, 0] for side in (0, 1))
        return (before * after >= 0) | (np.minimum(np.abs(before), np.abs(after)) < slack)

    def _to_corridor(self, points: np.ndarray) -> np.ndarray:
        distances, tree = np.zeros(len(points)), self._trees[2]
        if tree is not None:
            for batch in self._batches(len(points), NEAREST_SEEN):
                distances[batch] = tree.query(points[batch])[0]
        return distances

    def _clear(self, edges: np.ndarray) -> np.ndarray:
        """Return the distinct (n, 2) edges that enter no barrier."""
        edges = _distinct(np.sort(edges[edges[:, 0] != edges[:, 1]], axis=1))
        return edges[self.are_clear(*self._xy[edges.T])].astype(np.int32)

    def _symmetric(self, batches: list[np.ndarray]) -> csr_matrix:
        """Return a matrix that has a one for each of these edges, in both directions."""
        one, other = np.vstack(batches).T
        shape = (len(self._xy),) * 2
        upper = csr_matrix((np.ones(len(one), dtype=bool), (one, other)), shape=shape)
        self._progress.check()
        return (upper + upper.T).astype(np.int8)

    def _batches(self, count: int, pairs_each: int) -> Iterator[slice]:
        """Divide `count` items into batches, and check for Cancel before each."""
        size = max(PAIRS_PER_BATCH // max(pairs_each, 1), 1)
        for first in range(0, count, size):
            self._progress.check()
            yield slice(first, min(first + size, count))


def _nearest(tree: cKDTree | None, points: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs of a point and one of the `count` members of the tree nearest to it."""
    point = np.arange(len(points)).repeat(count)
    if tree is None or not len(point):
        return point, point
    if count == tree.n:
        return point, np.tile(np.arange(count), len(points))
    return point, tree.query(points, count)[1].ravel()


def _distinct(pairs: np.ndarray) -> np.ndarray:
    """Return the distinct rows of (n, 2) indices, in order."""
    width = int(pairs.max(initial=0)) + 1
    keys = np.unique(pairs[:, 0].astype(np.int64) * width + pairs[:, 1])
    return np.column_stack(np.divmod(keys, width))
