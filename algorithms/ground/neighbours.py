"""Finding near points and overlapping boxes with numpy alone, without a table of all pairs."""

from __future__ import annotations

import numpy as np

BLOCK_SIZE = 96


def nearest(points: np.ndarray, among: np.ndarray, count: int) -> np.ndarray:
    """Return the indices of each point's `count` nearest in `among`, nearest first.

    The result is (points, count), or narrower if `among` has fewer points.
    """
    count = min(count, len(among))
    blocks = _blocks(among, np.arange(len(among)))
    low = np.array([among[block].min(axis=0) for block in blocks])
    high = np.array([among[block].max(axis=0) for block in blocks])
    sizes = np.array([len(block) for block in blocks])

    found = np.empty((len(points), count), dtype=np.intp)
    for group in _blocks(points, np.arange(len(points))):
        here = points[group]
        gap = np.hypot(*np.maximum(np.maximum(low - here.max(0), here.min(0) - high), 0).T)
        order = np.argsort(gap, kind="stable")
        # The closest blocks give a radius; only blocks inside it can hold anything nearer.
        enough = int(np.searchsorted(np.cumsum(sizes[order]), count)) + 1
        radius = _closest(here, among, [blocks[b] for b in order[:enough]], count)[1]
        enough = max(enough, int((gap < radius).sum()))
        found[group] = _closest(here, among, [blocks[b] for b in order[:enough]], count)[0]
    return found


def _blocks(points: np.ndarray, members: np.ndarray) -> list[np.ndarray]:
    """Halve the points across their longer side until each block is small."""
    if len(members) <= BLOCK_SIZE:
        return [members]
    axis = np.ptp(points[members], axis=0).argmax()
    halves = np.array_split(members[np.argsort(points[members, axis], kind="stable")], 2)
    return _blocks(points, halves[0]) + _blocks(points, halves[1])


def _closest(
    points: np.ndarray, among: np.ndarray, blocks: list[np.ndarray], count: int
) -> tuple[np.ndarray, float]:
    """Return each point's nearest members of the blocks, and the largest distance to them."""
    members = np.concatenate(blocks)
    distance = np.hypot(points[:, :1] - among[members, 0], points[:, 1:] - among[members, 1])
    order = np.argsort(distance, axis=1, kind="stable")[:, :count]
    return members[order], float(np.take_along_axis(distance, order[:, -1:], axis=1).max())


def overlapping(boxes: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices into `boxes` and `others` of all pairs that overlap or touch.

    A box is a row of (west, south, east, north).
    """
    pairs = [np.empty((2, 0), dtype=np.intp)]
    for group in _blocks(boxes[:, :2], np.arange(len(boxes))) if len(boxes) else []:
        low, high = boxes[group, :2], boxes[group, 2:]
        close = np.flatnonzero(_meet(low.min(axis=0), high.max(axis=0), others))
        one, other = np.nonzero(_meet(low[:, None], high[:, None], others[close]))
        pairs.append(np.array([group[one], close[other]]))
    one, other = np.hstack(pairs)
    return one, other


def _meet(low: np.ndarray, high: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    across = (low[..., 0] <= boxes[:, 2]) & (high[..., 0] >= boxes[:, 0])
    return across & (low[..., 1] <= boxes[:, 3]) & (high[..., 1] >= boxes[:, 1])
