"""Measures the distance from pipes to the obstacles. This module needs shapely."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from shapely.geometry import LineString

from ...ground.areas import areas, valid_area
from ...ground.neighbours import overlapping
from ...model.fieldmap import FieldMap

# Coordinates are rounded to the millimetre, each time they are read.
ROUNDING_M = 0.005


def intrusions(lines: Sequence[np.ndarray], field_map: FieldMap) -> Iterator[tuple[int, float]]:
    """Return the index and the distance (m) of each line that is too near to an obstacle.

    The distance is zero for a line that enters one.
    """
    parts, clearance = list(areas(valid_area(field_map.obstacles))), field_map.clearance
    boxes = np.array(
        [[*(xy.min(axis=0) - clearance), *(xy.max(axis=0) + clearance)] for xy in lines]
    )
    nearest: dict[int, float] = {}
    for line, part in zip(*overlapping(boxes, np.reshape([p.bounds for p in parts], (-1, 4)))):
        pipe = LineString(lines[line])
        distance = parts[part].distance(pipe)
        enters = distance == 0 and parts[part].buffer(-ROUNDING_M).intersects(pipe)
        if enters or distance < clearance - ROUNDING_M:
            nearest[int(line)] = min(distance, nearest.get(int(line), np.inf))
    return iter(sorted(nearest.items()))
