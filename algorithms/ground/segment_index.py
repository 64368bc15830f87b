"""A spatial index of segments, which answers for many lines at once.

It is a packed Hilbert R-tree. The segments are sorted along a Hilbert curve, every four neighbours
share a bounding box, every four of those boxes share a larger one, and so on up to one box.

shapely has such a tree too, but before version 2 it takes one call for each line, which is about
ten times slower. QGIS often comes with such a version.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..support.progress import Progress
from .geometry import Segments

CHILDREN = 4
BOXES_PER_STEP = 8192  # small enough for the processor's cache
HILBERT_BITS = 15


class SegmentIndex:
    """Finds the segments that a straight line may come near to."""

    def __init__(self, segments: Segments, progress: Progress) -> None:
        self._progress = progress
        self._order = _hilbert_order((segments.start + segments.end) / 2, progress)
        # Each level, from the top down, is (4, CHILDREN, parents). The first axis has the x and y
        # of a box's centre, and half of its width and height. NaN fills the last parent.
        self._levels: list[np.ndarray] = []
        boxes = segments.boxes()[self._order].T
        while boxes.shape[1] > (1 if self._levels else 0):
            spare = np.full((4, -boxes.shape[1] % CHILDREN), np.nan)
            low, high = np.hstack([boxes, spare]).reshape(2, 2, -1, CHILDREN).swapaxes(2, 3)
            self._levels.insert(0, np.ascontiguousarray(np.vstack([high + low, high - low]) / 2))
            boxes = np.vstack([np.fmin.reduce(low, axis=1), np.fmax.reduce(high, axis=1)])

    def near(
        self, start: np.ndarray, end: np.ndarray, radius: float, is_done: np.ndarray | None = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield batches of (lines, segments), with every pair that is within `radius`.

        Line i runs from `start[i]` to `end[i]`, and may have no length. Only the segments' boxes
        are compared, so some pairs are further apart. Between two batches the caller may mark lines
        in `is_done`, which ends the search for them.
        """
        lines = np.ascontiguousarray(np.hstack([end + start, end - start]).T / 2)
        radius += 1e-6  # for rounding errors
        waiting = [(0, np.arange(len(start)), np.zeros(len(start), dtype=np.intp))]
        while waiting and self._levels:
            self._progress.check()
            depth, line, parent = waiting.pop()
            if len(line) > BOXES_PER_STEP:
                waiting.append((depth, line[BOXES_PER_STEP:], parent[BOXES_PER_STEP:]))
                line, parent = line[:BOXES_PER_STEP], parent[:BOXES_PER_STEP]
            if is_done is not None:
                line, parent = line[~is_done[line]], parent[~is_done[line]]
            boxes = self._levels[depth].take(parent, axis=2)
            child, row = np.nonzero(_meets(lines.take(line, axis=1), boxes, radius))
            line, box = line[row], parent[row] * CHILDREN + child
            if not len(line):
                continue
            if depth + 1 < len(self._levels):
                waiting.append((depth + 1, line, box))
            else:
                yield line, self._order[box]


def _meets(lines: np.ndarray, boxes: np.ndarray, radius: float) -> np.ndarray:
    """Tell which boxes, widened by `radius`, meet their line. The boxes are overwritten.

    By the separating axis theorem, they meet unless there is a gap along x, along y, or at right
    angles to the line.
    """
    boxes[:2] -= lines[:2, None]
    boxes[2:] += radius
    x, y, half_width, half_height = boxes
    run, rise = lines[2:]
    meets = np.abs(x * rise - y * run) <= half_width * np.abs(rise) + half_height * np.abs(run)
    meets &= np.abs(x) - half_width <= np.abs(run)
    return meets & (np.abs(y) - half_height <= np.abs(rise))


def _hilbert_order(points: np.ndarray, progress: Progress) -> np.ndarray:
    """Return the indices of (n, 2) points in the order in which a Hilbert curve passes them."""
    if not len(points):
        return np.empty(0, dtype=np.intp)
    last = 2**HILBERT_BITS - 1
    scale = last / max(float(np.ptp(points, axis=0).max()), 1e-9)
    x, y = ((points - points.min(axis=0)) * scale).T.astype(np.int32, order="C")
    along = np.zeros(len(points), dtype=np.int32)
    for bit in reversed(range(HILBERT_BITS)):
        progress.check()
        east, north = (x >> bit) & 1, (y >> bit) & 1
        along = 4 * along + (3 * east ^ north)
        # In the two southern quarters the curve is mirrored on a diagonal.
        mirror = (1 - north) * (x ^ y ^ (east * last))
        x, y = x ^ mirror, y ^ mirror
    return np.argsort(along, kind="stable")
