"""The tools irritree:size and irritree:outlets, and routing, are run on files."""

import numpy as np
import pytest
from osgeo import ogr

from irritree.tests.files import OUTLETS, SOURCE, ground
from irritree.tests.front_doors import Refusal

AT = {name: outlet[:2] for name, outlet in OUTLETS.items()}
ROUTES = [[SOURCE, AT["a"]], [AT["a"], AT["b"], AT["d"], AT["f"]], [AT["e"], AT["c"], AT["a"]]]


def lines(files, **columns):
    rows = [(route, {k: v[i] for k, v in columns.items()}) for i, route in enumerate(ROUTES)]
    return files.shapes("lines.gpkg", "LINE", rows, "EPSG:4326")


def test_a_designed_pipe_may_pass_over_an_outlet(door, files):
    nodes = files.outlets(at=[(50, 600), (50, 300)], id=["near", "far"], demand=[5, 5])
    rows = [([SOURCE, (50, y)], {"pipe_id": f"P{y}", "from_id": "tank"}) for y in (600, 300)]
    answer = door.run("size", **files.site(NODES=nodes), LINES=files.shapes("l.gpkg", "LINE", rows))
    assert [pipe["from_id"] for pipe in answer.rows()] == ["tank", "tank"]


def test_a_check_that_fails_is_written_and_flagged(door, files):
    drawn = lines(files, size=["110", "DN 50", "90 mm"])
    answer = door.run(
        "size",
        **files.site(),
        LINES=drawn,
        DIAMETER_FIELD="size",
        REPORT=str(files.folder / "r.html"),
    )
    assert answer.results["FEASIBLE"] is False and "NOT FEASIBLE" in answer.warnings
    assert {n["node_id"] for n in answer.rows("JUNCTIONS") if "short" in (n["warning"] or "")} >= {
        "b",
        "d",
        "f",
    }
    assert "does not work" in (files.folder / "r.html").read_text("utf-8")


def test_an_existing_pipe_is_free_even_if_no_catalogue_has_it(door, files):
    drawn = lines(
        files, size=[152.4, None, None], old=["yes", "no", None], metres=[None, None, 1500]
    )
    fields = {"DIAMETER_FIELD": "size", "EXISTING_FIELD": "old", "LENGTH_FIELD": "metres"}
    answer = door.run("size", **files.site(), LINES=drawn, **fields)
    pipes = {pipe["to_id"]: pipe for pipe in answer.rows()}
    assert [
        name for name, pipe in pipes.items() if pipe["diameter"] == 152.4 or not pipe["cost"]
    ] == ["a"]
    assert pipes["c"]["length_m"] + pipes["e"]["length_m"] == pytest.approx(1500)


def test_faults_in_the_lines_are_named(door, files):
    drawn = lines(files, size=[123, None, 0.09], old=["", "1", "perhaps"])
    with pytest.raises(Refusal, match="3 faults") as raised:
        door.run("size", **files.site(), LINES=drawn, DIAMETER_FIELD="size", EXISTING_FIELD="old")
    for words in (
        "1: the catalogue has no 123 mm",
        "2: it exists but has no diameter",
        "3: 'perhaps'",
    ):
        assert f"'lines', feature {words}" in str(raised.value)


def test_multipart_lines(door, files):
    parts = ", ".join("(" + ", ".join(f"{x} {y}" for x, y in files.place(r)) + ")" for r in ROUTES)
    site, multi = files.site(), files.layer("multi.gpkg", [(f"MULTILINESTRING ({parts})", {})])
    assert door.run("size", **site, LINES=multi).cost == pytest.approx(
        door.run("size", **site, LINES=lines(files)).cost
    )


@pytest.mark.parametrize(
    "split, limit, cost",
    [
        (True, 10, 12_196_216.70),
        (True, None, 11_748_125.10),
        (False, 10, 12_495_611),
        (False, None, 12_094_146),
    ],
)
def test_jaltantras_sample(door, shared, split, limit, cost):
    tables = {
        name: str(shared / "cases" / "jaltantra" / f"{name.lower()}.csv")
        for name in ("NODES", "LINES", "CATALOGUE")
    }
    fields = {"DEMAND_FIELD": "demand", "ELEVATION_FIELD": "elevation", "LENGTH_FIELD": "length"}
    rules = {"FLOW_UNIT": 1, "FRICTION": 1, "LOSS_FACTOR": 1, "MIN_PRESSURE": 7, "MIN_VELOCITY": 0}
    answer = door.run("size", **tables, **fields, **rules, SPLIT_PIPES=split, MAX_GRADIENT=limit)
    assert answer.cost == pytest.approx(cost, rel=1e-3)


def ring(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


def test_outlets_from_ordinary_and_awkward_fields(door, files):
    horseshoe = [
        (0, 0),
        (300, 0),
        (300, 300),
        (200, 300),
        (200, 100),
        (100, 100),
        (100, 300),
        (0, 300),
        (0, 0),
    ]
    bow_tie = [(400, 0), (600, 200), (600, 0), (400, 200), (400, 0)]
    rows = [(horseshoe, {"name": "U", "duty": "2,5"}), (bow_tie, {"name": "X", "duty": None})]
    parcels = files.shapes("fields.gpkg", "POLYGON", rows, "EPSG:3857")
    outlets = door.run("outlets", PARCELS=parcels, DUTY=1, DUTY_FIELD="duty", ID_FIELD="name").rows(
        "OUTLETS"
    )
    assert [outlet["id"] for outlet in outlets] == ["U", "X"]
    assert [outlet["area_ha"] for outlet in outlets] == pytest.approx([7, 2], rel=1e-3)
    assert [outlet["demand"] for outlet in outlets] == pytest.approx([17.5, 2], rel=1e-3)
    outline = ", ".join(f"{x} {y}" for x, y in files.place(horseshoe, "EPSG:3857"))
    assert ogr.CreateGeometryFromWkt(f"POLYGON (({outline}))").Contains(outlets[0]["shape"])


def test_the_highest_point_of_a_field_in_two_parts(door, files):
    rings = [
        "((" + ", ".join(f"{x} {y}" for x, y in files.place(ring(*r))) + "))"
        for r in [(0, 0, 300, 300), (400, 400, 500, 500)]
    ]
    parcels = files.layer("fields.gpkg", [(f"MULTIPOLYGON ({', '.join(rings)})", {})])
    dem = files.dem(
        height=lambda x, y: ground(x, y) + 20 * np.exp(-((x - 455) ** 2 + (y - 435) ** 2) / 400)
    )
    (outlet,) = door.run("outlets", PARCELS=parcels, DUTY=1, POSITION=1, DEM=dem).rows("OUTLETS")
    assert outlet["area_ha"] == pytest.approx(10, rel=1e-3)
    assert np.subtract(outlet["shape"].GetPoint_2D(), files.origin) == pytest.approx(
        [455, 435], abs=0.5
    )
    with pytest.raises(Refusal, match="needs a DEM"):
        door.run("outlets", PARCELS=parcels, DUTY=1, POSITION=1)


def test_obstacles_and_corridors_in_their_own_crs(door, files):
    pond = ring(100, 790, 160, 850)
    obstacles = files.shapes("ponds.gpkg", "POLYGON", [(pond, {})], "EPSG:4326")
    corridors = files.shapes("edges.gpkg", "POLYGON", [(ring(220, 100, 680, 740), {})], "EPSG:3857")
    answer = door.run(
        **files.site(),
        OBSTACLES=obstacles,
        CORRIDORS=corridors,
        QUANTITIES=str(files.folder / "q.gpkg"),
    )
    water = ogr.CreateGeometryFromWkt(
        "POLYGON ((" + ", ".join(f"{x} {y}" for x, y in files.place(pond)) + "))"
    )
    assert 0 < min(pipe["shape"].Distance(water) for pipe in answer.rows()) < 0.2
    assert "No surcharge was given" in answer.warnings
    assert sum(row["cost"] for row in answer.rows("QUANTITIES")) == pytest.approx(answer.cost)
