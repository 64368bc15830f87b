"""Measures the distance from pipes to the obstacles. This module needs shapely."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from shapely.geometry import LineString
from shapely.prepared import PreparedGeometry, prep

from ...ground.areas import boxes_of, united, valid_polygons
from ...ground.neighbours import overlapping
from ...model.fieldmap import FieldMap
from ...support.progress import Progress

# Coordinates are rounded to the millimetre, each time they are read.
ROUNDING_M = 0.005
# shapely compares every segment with every edge, so a long line is measured in several calls.
SEGMENTS_PER_CALL = 50


def intrusions(
    lines: Sequence[np.ndarray], field_map: FieldMap, progress: Progress | None = None
) -> Iterator[tuple[int, float]]:
    """Return the index and the distance (m) of each line that is too near to an obstacle.

    The distance is zero for a line that enters one.
    """
    progress, clearance = progress or Progress(), field_map.clearance
    parts = united(valid_polygons(field_map.obstacles, progress), progress)
    pieces = [
        (line, xy[first : first + SEGMENTS_PER_CALL + 1])
        for line, xy in enumerate(lines)
        for first in range(0, len(xy) - 1, SEGMENTS_PER_CALL)
    ]
    boxes = [[*(xy.min(axis=0) - clearance), *(xy.max(axis=0) + clearance)] for _, xy in pieces]

    @cache
    def inside(part: int) -> PreparedGeometry:
        return prep(parts[part].buffer(-ROUNDING_M))

    nearest: dict[int, float] = {}
    near = overlapping(np.reshape(boxes, (-1, 4)), boxes_of(parts, progress), progress)
    for piece, part in zip(*near):
        progress.check()
        line, pipe = pieces[piece][0], LineString(pieces[piece][1])
        distance = parts[part].distance(pipe)
        enters = distance == 0 and inside(part).intersects(pipe)
        if enters or distance < clearance - ROUNDING_M:
            nearest[line] = min(distance, nearest.get(line, np.inf))
    return iter(sorted(nearest.items()))
