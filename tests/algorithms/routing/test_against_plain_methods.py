"""The fast geometry and the local searches, against shapely and a search of the whole graph."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra
from shapely.geometry import LineString, MultiLineString, Point, Polygon, box
from shapely.ops import unary_union

from irritree.algorithms.ground.areas import united, valid_polygons
from irritree.algorithms.ground.geometry import corners, plan_length
from irritree.algorithms.model.fieldmap import FieldMap
from irritree.algorithms.model.links import lay_both_ways, lay_links
from irritree.algorithms.routing import on_map, outlines, router_for, shortest_paths, visibility
from irritree.algorithms.routing.barriers import EDGE_M, STANDOFF_M, Barriers
from irritree.algorithms.routing.corridors import Corridors, mend
from irritree.algorithms.routing.graph import RouteGraph
from irritree.algorithms.routing.outlines import TOLERANCE_M, Rings
from irritree.algorithms.routing.visibility import Visibility
from irritree.algorithms.support.progress import Progress
from irritree.tests import sites

SILENT = Progress()


def blob(rng, centre, radius, vertices, roughness):
    """Return a ring that is round, with lobes and with noise of the given size (m)."""
    angle = np.linspace(0, 2 * np.pi, vertices, endpoint=False) + rng.uniform(0, 7)
    radii = radius * (1 + 0.3 * np.sin(3 * angle)) + rng.uniform(-1, 1, vertices) * roughness
    ring = centre + radii[:, None] * np.c_[np.cos(angle), np.sin(angle)]
    return ring[:: rng.choice([1, -1])]


def random_obstacles(rng, count, vertices):
    rings = [blob(rng, rng.uniform(0, 500, 2), 40, vertices, 0.02) for _ in range(count)]
    return valid_polygons([[ring] for ring in rings], SILENT)


def free_points(rng, barriers, count):
    points = rng.uniform(-50, 550, (count, 2))
    return points[~barriers.contains(points)]


@pytest.mark.parametrize("clearance", [0, 4])
@pytest.mark.parametrize("vertices", [7, 600])
def test_points_and_lines_are_blocked_as_shapely_measures_them(clearance, vertices):
    rng = np.random.default_rng(vertices)
    yard = box(100, 100, 400, 400).difference(box(130, 130, 370, 370))
    polygons = [*random_obstacles(rng, 5, vertices), yard]
    whole, barriers = unary_union(polygons), Barriers(polygons, clearance, SILENT)

    def is_blocked(shape):
        return whole.distance(shape) <= max(clearance - EDGE_M, 0)

    # Half of the points are near a corner, where the simplified outlines cannot decide.
    near = rng.choice(barriers.corners.xy, 150) + rng.uniform(-0.3, 0.3, (150, 2))
    points = np.vstack([rng.uniform(-50, 550, (150, 2)), near])
    inside = barriers.contains(points)
    assert inside.tolist() == [is_blocked(Point(xy)) for xy in points]
    start = points[~inside]
    end = start + rng.normal(size=start.shape) * rng.choice([1, 20, 300], (len(start), 1))
    start, end = (xy[~barriers.contains(end)] for xy in (start, end))
    blocked = barriers.blocks(start, end)
    assert blocked.tolist() == [is_blocked(LineString(line)) for line in zip(start, end)]
    assert 0 < inside.mean() < 1 and 0 < blocked.mean() < 1


@pytest.mark.parametrize("roughness", [0, 0.02, 0.3])
def test_a_simplified_outline_encloses_the_true_one_closely(roughness):
    ring = blob(np.random.default_rng(1), np.zeros(2), 40, 1500, roughness)
    simple = Rings.of([ring], [False]).simplified(SILENT).xy
    assert Polygon(simple).buffer(1e-6).contains(Polygon(ring))
    assert Polygon(simple).boundary.hausdorff_distance(Polygon(ring).boundary) <= TOLERANCE_M
    assert len(simple) < (1500 if roughness > TOLERANCE_M else 200)


@pytest.mark.parametrize("most, count", [(12, 12), (11, 4)])
def test_a_crowded_map_gets_fewer_corners_that_still_keep_the_distance(monkeypatch, most, count):
    monkeypatch.setattr(outlines, "MOST_CORNERS", most)
    shed = box(0, 0, 30, 10)
    ring = Barriers([shed], 5, SILENT).corners.xy
    assert len(ring) == count
    assert Polygon(ring).exterior.distance(shed) == pytest.approx(5 + STANDOFF_M, abs=1e-3)


@pytest.mark.parametrize("seed, clearance", [(1, 0), (2, 3), (3, 12)])
def test_routes_are_the_shortest_among_all_clear_lines(seed, clearance):
    rng = np.random.default_rng(seed)
    polygons = random_obstacles(rng, 9, 6)
    barriers = Barriers(polygons, clearance, SILENT)
    nodes = free_points(rng, barriers, 14)
    bends = barriers.corners.xy[~barriers.contains(barriers.corners.xy, STANDOFF_M - 0.003)]
    xy = np.vstack([nodes, bends])
    one, other = np.triu_indices(len(xy), 1)
    lengths = np.zeros((len(xy), len(xy)))
    lengths[one, other] = np.hypot(*(xy[one] - xy[other]).T) * ~barriers.blocks(xy[one], xy[other])
    shortest = dijkstra(lengths, directed=False, indices=np.arange(len(nodes)))

    start, end = np.triu_indices(len(nodes), 1)
    graph = RouteGraph(Visibility([barriers], Corridors.none(), None, SILENT), SILENT)
    found, whole = np.full(len(start), np.inf), unary_union(polygons)
    for route in graph.routes(nodes, start, end):
        line = np.vstack([nodes[start[route.pair]], route.bends, nodes[end[route.pair]]])
        found[route.pair] = plan_length(line)
        assert whole.distance(LineString(line)) > max(clearance - EDGE_M, 0)
    assert found == pytest.approx(shortest[start, end], rel=1e-4)


@pytest.mark.parametrize("seed, weight", [(1, 1.0), (2, 1.2), (3, 4.0), (4, 300.0)])
def test_local_searches_find_what_a_search_of_the_whole_graph_finds(monkeypatch, seed, weight):
    monkeypatch.setattr(shortest_paths, "ORIGINS_PER_BLOCK", 4)
    monkeypatch.setattr(shortest_paths, "WORK_PER_CALL", 10_000)
    monkeypatch.setattr(visibility, "VERTICES_PER_MESH", 50)
    rng = np.random.default_rng(seed)
    barriers = Barriers(random_obstacles(rng, 6, 5), 2, SILENT)
    xy = free_points(rng, barriers, 25)
    roads = mend(list(rng.uniform(0, 400, (3, 3, 2))), 2, SILENT)
    seen = Visibility([barriers], Corridors.of(roads, xy, SILENT), None, SILENT)
    graph, nodes = seen.graph, seen.attached(xy)

    def dense(matrix, factors):
        costs, entries = np.full(matrix.shape, np.inf), matrix.tocoo()
        costs[entries.row, entries.col] = entries.data * factors
        return costs

    costs, access = (
        dense(graph.lengths, np.where(graph.is_along, 1, weight)),
        dense(nodes.access, weight),
    )
    between = dijkstra(csgraph_from_dense(costs, null_value=np.inf))
    from_nodes = (access[:, :, None] + between).min(axis=1)
    start, end = np.triu_indices(len(xy), 1)
    least = (from_nodes[start] + access[end]).min(axis=1)

    to_beat = np.where(np.arange(len(start)) % 2, least * rng.uniform(0.8, 1.5, len(start)), np.inf)
    to_beat[np.isinf(least)] = 0
    found = np.full(len(start), np.inf)
    for paths in shortest_paths.PathFinder(graph, weight, SILENT).paths(nodes, start, end, to_beat):
        for pair, path in zip(paths.pair, np.split(paths.vertices, np.cumsum(paths.counts))):
            ends = access[start[pair], path[0]] + access[end[pair], path[-1]]
            found[pair] = ends + costs[path[:-1], path[1:]].sum()
    assert found == pytest.approx(np.where(least < to_beat, least, np.inf))


@pytest.mark.parametrize("seed", range(3))
def test_mended_corridors_are_split_as_shapely_splits_them(seed):
    lines = list(np.random.default_rng(seed).uniform(0, 900, (6, 4, 2)))
    lines += [lines[0][::-1], lines[1][:2]]
    pieces, whole = mend(lines, 0.01, SILENT), unary_union([LineString(line) for line in lines])
    assert MultiLineString([piece.tolist() for piece in pieces]).is_simple
    assert sum(map(plan_length, pieces)) == pytest.approx(whole.length)
    assert len(pieces) == sum(len(part.coords) - 1 for part in whole.geoms)


def test_a_union_in_small_steps_is_the_union():
    places = np.random.default_rng(1).uniform(0, 200, (300, 2))
    polygons = [box(x, y, x + 12, y + 12) for x, y in places]
    parts, whole = united(polygons, SILENT), unary_union(polygons)
    assert sorted(p.area for p in parts) == pytest.approx(sorted(p.area for p in whole.geoms))


def test_links_laid_both_ways_are_those_laid_one_by_one():
    rng = np.random.default_rng(1)
    land = sites.terrain(lambda x, y: 25 * np.sin(x / 70) * np.cos(y / 45), 600)
    land.grid[70:75, 40:50] = land.grid[40, :] = np.nan
    site, rules = sites.site(rng.uniform(-150, 90, (6, 2)), 60, land), sites.rules()
    site = replace(site, min_pressure=rng.uniform(0, 10, len(site)))
    one, other = np.array(list(itertools.combinations(range(len(site)), 2))).T
    bends = [rng.uniform(-400, 400, (pair % 3, 2)) for pair in range(len(one))]
    both = lay_both_ways(site, rules, one, other, SILENT, bends)
    plain = lay_links(site, rules, both.start, both.end, bends=list(both.bends))

    assert len(both) == 2 * len(one) - 6 and 0 < plain.unknown.mean() < 1
    assert (both.unknown == plain.unknown).all()
    assert [*both.length, *both.lowest] == pytest.approx([*plain.length, *plain.lowest])
    every, gradients = np.arange(len(both)), np.tile([0, 0.01, 0.1], (len(both), 1))
    needed = both.crests.head_needed(every, gradients)
    assert needed == pytest.approx(plain.crests.head_needed(every, gradients))
    assert np.isfinite(needed).any()


@pytest.mark.parametrize("tolerance", [0.002, 0.5, 20])
def test_a_line_keeps_the_corners_that_shapely_keeps(tolerance):
    line = np.random.default_rng(1).normal(size=(400, 2)).cumsum(axis=0)
    kept = LineString(line).simplify(tolerance, preserve_topology=False)
    assert line[corners(line, tolerance)].tolist() == np.array(kept.coords).tolist()


def test_a_finely_drawn_road_is_followed_but_has_few_access_points():
    x = np.arange(0.0, 900)
    road, nodes = np.c_[x, 20 * np.sin(x / 50)], np.array([[0, 0], [300, 90], [600, -70], [899, 0]])
    corridors = Corridors.of(mend([road], 0.01, SILENT), nodes, SILENT)
    assert corridors.is_access.mean() < 0.2
    graph = RouteGraph(Visibility([Barriers([], 0, SILENT)], corridors, None, SILENT), SILENT)
    (route,) = graph.routes(nodes, np.array([1]), np.array([2]), 1000)
    to_road = sum(LineString(road).distance(Point(xy)) for xy in nodes[1:3])
    assert route.off_corridor == pytest.approx(to_road, abs=0.05)


@pytest.mark.parametrize("road", [[(100, 60), (101, 60)], [(110, 0), (190, 0)]])
def test_a_corridor_that_shrinks_to_a_point_or_lies_in_an_obstacle_is_of_no_use(road):
    shed = np.array([(100, -50), (200, -50), (200, 50), (100, 50)], dtype=float)
    field_map = FieldMap([[shed]], corridors=[np.array(road, dtype=float)], off_corridor_cost=7)
    site = on_map(sites.site([(300, 0)], 50), field_map)
    links = router_for(site, sites.rules(), SILENT).links(site, *np.array([[0], [1]]), SILENT)
    assert links.length == pytest.approx([100 + 2 * np.hypot(100, 50)], abs=0.1)
    assert links.fixed_cost == pytest.approx(7 * links.length)
