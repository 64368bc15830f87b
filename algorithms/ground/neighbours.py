"""Finding near points and overlapping boxes with numpy alone, without a table of all pairs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..support.disjoint import DisjointSets
from ..support.progress import Progress

BLOCK_SIZE = 96


def nearest(
    points: np.ndarray, among: np.ndarray, count: int, progress: Progress | None = None
) -> np.ndarray:
    """Return the indices of each point's `count` nearest in `among`, nearest first.

    The result is (points, count), or narrower if `among` has fewer points.
    """
    count = min(count, len(among))
    parts = blocks(among)
    low = np.array([among[block].min(axis=0) for block in parts])
    high = np.array([among[block].max(axis=0) for block in parts])
    sizes = np.array([len(block) for block in parts])

    found = np.empty((len(points), count), dtype=np.intp)
    for group in blocks(points):
        if progress:
            progress.check()
        here = points[group]
        gap = np.hypot(*np.maximum(np.maximum(low - here.max(0), here.min(0) - high), 0).T)
        order = np.argsort(gap, kind="stable")
        # The closest blocks give a radius; only blocks inside it can hold anything nearer.
        enough = int(np.searchsorted(np.cumsum(sizes[order]), count)) + 1
        radius = _closest(here, among, [parts[b] for b in order[:enough]], count)[1]
        enough = max(enough, int((gap < radius).sum()))
        found[group] = _closest(here, among, [parts[b] for b in order[:enough]], count)[0]
    return found


def blocks(points: np.ndarray, size: int = BLOCK_SIZE) -> list[np.ndarray]:
    """Divide (n, 2) points into compact blocks of at most `size`, and return their indices."""

    def divided(members: np.ndarray) -> list[np.ndarray]:
        if len(members) <= size:
            return [members]
        return [block for half in _halves(points, members) for block in divided(half)]

    return divided(np.arange(len(points)))


def _halves(points: np.ndarray, members: np.ndarray) -> list[np.ndarray]:
    """Halve some of the points across the longer side of their bounding box."""
    axis = np.ptp(points[members], axis=0).argmax()
    return np.array_split(members[np.argsort(points[members, axis], kind="stable")], 2)


def _closest(
    points: np.ndarray, among: np.ndarray, parts: list[np.ndarray], count: int
) -> tuple[np.ndarray, float]:
    """Return each point's nearest members of the blocks, and the largest distance to them."""
    members = np.concatenate(parts)
    distance = np.hypot(points[:, :1] - among[members, 0], points[:, 1:] - among[members, 1])
    order = np.argsort(distance, axis=1, kind="stable")[:, :count]
    return members[order], float(np.take_along_axis(distance, order[:, -1:], axis=1).max())


def overlapping(
    boxes: np.ndarray, others: np.ndarray, progress: Progress | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices into `boxes` and `others` of all pairs that overlap or touch.

    A box is a row of (west, south, east, north).
    """

    def pairs(group: np.ndarray, close: np.ndarray) -> Iterator[np.ndarray]:
        if progress:
            progress.check()
        low, high = boxes[group, :2], boxes[group, 2:]
        close = close[_meet(low.min(axis=0), high.max(axis=0), others[close])]
        if len(group) <= BLOCK_SIZE:
            one, other = np.nonzero(_meet(low[:, None], high[:, None], others[close]))
            yield np.array([group[one], close[other]])
        elif len(close):
            for half in _halves(boxes[:, :2], group):
                yield from pairs(half, close)

    found = pairs(np.arange(len(boxes)), np.arange(len(others))) if len(boxes) else ()
    one, other = np.hstack([np.empty((2, 0), dtype=np.intp), *found])
    return one, other


def clusters(boxes: np.ndarray, progress: Progress) -> list[list[int]]:
    """Return the groups of boxes that a chain of overlaps joins, as lists of their indices."""
    sets, (one, other) = DisjointSets(len(boxes)), overlapping(boxes, boxes, progress)
    for first, second in progress.checked(zip(one[one < other], other[one < other])):
        sets.join(int(first), int(second))
    members: dict[int, list[int]] = {}
    for box in range(len(boxes)):
        members.setdefault(sets.of(box), []).append(box)
    return list(members.values())


def _meet(low: np.ndarray, high: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    across = (low[..., 0] <= boxes[:, 2]) & (high[..., 0] >= boxes[:, 0])
    return across & (low[..., 1] <= boxes[:, 3]) & (high[..., 1] >= boxes[:, 1])
