"""Where drawn lines meet each other and the outlets, within a tolerance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..ground.geometry import Segments, plan_length
from ..ground.neighbours import overlapping
from ..model.lines import DrawnLine
from ..model.site import Site
from ..support.disjoint import DisjointSets
from ..support.ordering import least_first

# Points this close together count as the same point.
EXACT_M = 0.005


@dataclass(frozen=True)
class Piece:
    """The part of a line between two joints. Joint n is the site's node n, if there is one."""

    line: int
    ends: tuple[int, int]
    bends: np.ndarray
    number: int = -1  # tells apart the pieces of a ring, which have the same line and ends

    def turned(self) -> Piece:
        """Return the piece in the opposite direction."""
        return replace(self, ends=(self.ends[1], self.ends[0]), bends=self.bends[::-1])


class Joints:
    """Finds the *joints*: the groups of nodes and line ends that meet.

    The points in `xy` are the site's nodes, and then both ends of each line. A joint has the number
    of its first point. Points are joined in three steps:

    1. Ends that have the same name are joined.
    2. Points within the tolerance are joined, the nearest first.
    3. A joint within the tolerance of the middle of a line cuts that line.

    A pipe may pass over a junction without joining it. So parts that are already connected are not
    joined again only because they are near. Only a *loose* end, which has joined nothing yet, or
    ends that meet exactly, can close a loop.
    """

    def __init__(self, site: Site, lines: Sequence[DrawnLine], tolerance: float) -> None:
        self.lines, self._nodes, self._tolerance = lines, len(site), max(tolerance, EXACT_M)
        self.xy = np.vstack([site.xy, *(line.xy[[0, -1]] for line in lines)])
        self._joint, self._connected = DisjointSets(len(self.xy)), DisjointSets(len(self.xy))
        for line in range(len(lines)):
            self._connected.join(*self._ends(line))
        for source in range(1, len(site.sources)):
            self._connected.join(0, source)
        # These joints end a line so short that the tolerance alone could make it a loop.
        self._on_short_line = {
            end
            for index, line in enumerate(lines)
            if plan_length(line.xy) < 2 * self._tolerance
            for end in self._ends(index)
        }
        self._loose = set(range(self._nodes, len(self.xy)))
        self.names = self._join_names(site.ids)
        self._join_ends()
        self._cuts = self._cut_lines()

    def pieces(self) -> list[Piece]:
        """Cut the lines at their joints. A very short line from a joint to itself is dropped."""
        pieces: list[Piece] = []
        for index, line in enumerate(self.lines):
            first, last = map(self._joint.of, self._ends(index))
            stops = [(0.0, first), *sorted(self._cuts.get(index, [])), (len(line.xy) - 1.0, last)]
            for (begin, one), (stop, other) in zip(stops, stops[1:]):
                bends = line.xy[int(begin) + 1 : int(np.ceil(stop))]
                if one != other or plan_length(line.xy) >= 2 * self._tolerance:
                    pieces.append(Piece(index, (one, other), bends, len(pieces)))
        return pieces

    def route(self, piece: Piece) -> np.ndarray:
        """Return the vertices of a piece, from its first joint to its last."""
        return np.vstack([self.xy[piece.ends[0]], piece.bends, self.xy[piece.ends[1]]])

    def is_end(self, joint: int, line: int) -> bool:
        return joint in map(self._joint.of, self._ends(line))

    def _ends(self, line: int) -> tuple[int, int]:
        return self._nodes + 2 * line, self._nodes + 2 * line + 1

    def _is_designed(self, point: int) -> bool:
        """Tell whether a point is a node or belongs to an earlier result, and so is exact."""
        return point < self._nodes or self.lines[(point - self._nodes) // 2].designed

    def _join(self, one: int, other: int) -> None:
        joints = {self._joint.of(one), self._joint.of(other)}
        self._joint.join(one, other)
        self._connected.join(one, other)
        self._loose -= joints
        if joints & self._on_short_line:
            self._on_short_line.add(min(joints))

    def _join_names(self, ids: Sequence[str]) -> dict[int, str]:
        """Join the ends that have the same name, and return the name of each such joint."""
        point_named = {name: node for node, name in enumerate(ids)}
        named = {}
        for index, line in enumerate(self.lines):
            for end, name in zip(self._ends(index), line.end_names):
                if name:
                    self._join(point_named.setdefault(name, end), end)
                    named[point_named[name]] = name
        return named

    def _join_ends(self) -> None:
        """Join the points within the tolerance, but never two that are each a node or named."""
        boxes = np.hstack([self.xy, self.xy + self._tolerance])
        one, other = overlapping(boxes, boxes)
        one, other = one[one < other], other[one < other]
        gap = np.hypot(*(self.xy[one] - self.xy[other]).T)
        for pair in least_first(gap, self._tolerance):
            points = int(one[pair]), int(other[pair])
            joints = set(map(self._joint.of, points))
            if len(joints) == 1 or all(j < self._nodes or j in self.names for j in joints):
                continue
            closes_loop = self._connected.of(points[0]) == self._connected.of(points[1])
            by_chance = bool(joints & self._on_short_line) or all(map(self._is_designed, points))
            by_chance |= not joints & self._loose
            if not (closes_loop and by_chance and gap[pair] > EXACT_M):
                self._join(*points)
                for joint in joints & self.names.keys():
                    self.names[min(joints)] = self.names[joint]

    def _cut_lines(self) -> dict[int, list[tuple[float, int]]]:
        """Return the joints in the middle of each line, as (position in vertices, joint)."""
        joints = sorted(set(map(self._joint.of, range(len(self.xy)))) - self.names.keys())
        segments = Segments.of([line.xy for line in self.lines])
        point, segment, fraction, _ = segments.near(self.xy[joints], self._tolerance)
        by_ends = list(map(self._connected.of, range(len(self.xy))))
        cuts: dict[int, list[tuple[float, int]]] = {}
        placed = set()
        for index, foot in enumerate(segments.at(segment, fraction)):
            joint, line = joints[point[index]], int(segments.line[segment[index]])
            first, last = self._ends(line)
            passes = joint not in self._loose and by_ends[joint] == by_ends[first]
            if passes or self.is_end(joint, line):
                continue
            closes_loop = self._connected.of(joint) == self._connected.of(first)
            by_chance = self.lines[line].designed and self._is_designed(joint)
            by_chance |= joint in placed or bool({joint, last} & self._on_short_line)
            if closes_loop and by_chance:
                continue
            along = segments.place[segment[index]] + fraction[index]
            cuts.setdefault(line, []).append((float(along), joint))
            self._connected.join(joint, first)
            if joint >= self._nodes and joint not in placed:
                self.xy[joint] = foot
            placed.add(joint)
        return cuts


def joint_name(site: Site, joints: Joints, joint: int) -> str:
    """Return the id of the node at a joint, the name that its lines give it, or else its place."""
    if joint < len(site):
        return site.name(joint)
    return joints.names.get(joint) or site.place(joints.xy[joint])
