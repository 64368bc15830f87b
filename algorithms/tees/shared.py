"""Proposals that replace pipes along the same stretch by one pipe and a tee."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..ground.geometry import Segments, distinct_points
from ..model.tree import Tree
from .proposal import Proposal

ON_PIPE_M = 0.01  # a point this near to a pipe lies on it

Point = tuple[float, float]


def merge_shared_stretches(tree: Tree) -> Proposal | None:
    """Propose to merge all shared stretches at once. Return None if there are none.

    The pipes are laid again, the largest flow first. Each is followed upstream from its end, only
    until it meets one that is already laid. Nothing is proposed if two nodes are at the same point.
    """
    site = tree.site
    lines = _noded(tree)
    node_at = {_point(site.xy[source]): source for source in range(len(site.sources))}
    laid, merged = set(node_at), False
    node_at.update({_point(site.xy[node]): node for node in tree.links.end.tolist()})
    if len(node_at) < len(tree) + len(site.sources):
        return None

    upstream_of: dict[Point, Point] = {}
    for pipe in np.argsort(-tree.flow, kind="stable"):
        points = list(dict.fromkeys(_points(lines[pipe][::-1])))
        met = next(index for index, point in enumerate(points) if point in laid)
        merged |= met < len(points) - 1
        upstream_of.update(zip(points[:met], points[1:]))
        laid.update(points[:met])
    if not merged:
        return None

    branches = Counter(upstream_of.values())
    tees = [point for point, count in branches.items() if count > 1 and point not in node_at]
    node_at.update({point: len(site) + index for index, point in enumerate(tees)})
    start, end, bends = [], [], []
    for point, node in node_at.items():
        if node >= len(site.sources):
            way = [upstream_of[point]]
            while way[-1] not in node_at:
                way.append(upstream_of[way[-1]])
            start.append(node_at[way[-1]])
            end.append(node)
            bends.append(np.array(way[-2::-1]).reshape(-1, 2))
    return Proposal(np.array(tees).reshape(-1, 2), np.array(start), np.array(end), bends)


def single_merges(tree: Tree) -> Iterator[tuple[bytes, Proposal]]:
    """Yield proposals in which one pipe branches off another, at the last point where they touch.

    Each comes with a key, which identifies that merge in later plans too.
    """
    site, links, lines = tree.site, tree.links, _noded(tree)
    users: dict[Point, list[tuple[int, int]]] = {}
    for pipe, line in enumerate(lines):
        for place, point in enumerate(_points(line[1:]), start=1):
            users.setdefault(point, []).append((pipe, place))

    for branch, line in enumerate(lines):
        seen = {branch}
        for place in range(len(line) - 1, 0, -1):
            for main, at in users[_point(line[place])]:
                branch_ends, main_ends = place == len(line) - 1, at == len(lines[main]) - 1
                if main in seen or (branch_ends and main_ends):
                    continue
                seen.add(main)
                if tree.fed_by(np.arange(len(lines)) == branch)[main]:
                    continue
                tee = (
                    links.end[branch]
                    if branch_ends
                    else links.end[main]
                    if main_ends
                    else len(site)
                )
                routes = [
                    (links.start[main], tee, lines[main][1:at]),
                    (tee, links.end[main], lines[main][at + 1 : -1]),
                    (tee, links.end[branch], line[place + 1 : -1]),
                ]
                start, end, bends = zip(*(route for route in routes if route[0] != route[1]))
                tees = line[place : place + int(tee == len(site))]
                key = np.array([line[place], line[-1], lines[main][-1]]).tobytes()
                yield key, Proposal(tees, np.array(start), np.array(end), list(bends))


def _noded(tree: Tree) -> list[np.ndarray]:
    """Return the pipes' polylines, with a vertex added wherever another's vertex lies on them."""
    lines = tree.links.polylines(tree.site, np.arange(len(tree)))
    points, segments = distinct_points(np.concatenate(lines))[0], Segments.of(lines)
    point, segment, fraction, _ = segments.near(points, ON_PIPE_M)
    metres = np.minimum(fraction, 1 - fraction) * segments.lengths()[segment]
    added = np.flatnonzero(metres > ON_PIPE_M)
    for index in added[np.lexsort((fraction[added], segment[added]))][::-1]:
        line, place = segments.line[segment[index]], segments.place[segment[index]]
        lines[line] = np.insert(lines[line], place + 1, points[point[index]], axis=0)
    return lines


def _points(line: np.ndarray) -> Iterator[Point]:
    return zip(*line.T.tolist())


def _point(xy: np.ndarray) -> Point:
    return float(xy[0]), float(xy[1])
