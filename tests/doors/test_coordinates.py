"""Swapped axes are noticed, a sound site stays where it is, and a typed place finds its ground."""

import re

import numpy as np
import pytest

from irritree.tests.files import SOURCE, UTM, Files
from irritree.tests.front_doors import Refusal
from irritree.tests.surveys import (
    CHINA,
    LEVELS,
    PLACES,
    SETTINGS,
    check_site,
    layers,
    local_grid,
    tables,
)

OWN_GRID = "+proj=tmerc +lon_0=108.5 +x_0=500000 +ellps=GRS80 +units=m"
SWAPPED = {
    "a zone number before the easting": ("EPSG:4524", (36_512_000, 3_795_000)),
    "UTM south": (UTM, (456_000, 6_230_000)),
    "a project's own meridian": (OWN_GRID, (512_000, 3_795_000)),
    "Argentina": ("EPSG:22182", (2_512_000, 6_350_000)),
}


@pytest.mark.parametrize("crs, origin", SWAPPED.values(), ids=SWAPPED)
def test_x_as_the_northing_is_known_by_the_area_of_the_crs(door, tmp_path, crs, origin):
    given = tables(Files(tmp_path, crs, origin), "{n},{e},{z}", "X,Y,Z")
    check_site(door.read(**SETTINGS, **given, ASSUME_CRS=crs))


def test_x_as_the_northing_is_known_by_the_dem(in_qgis, tmp_path):
    files = Files(tmp_path, "EPSG:6677", (-5000, -9000))
    given = tables(files, "{n},{e}", "X,Y")
    check_site(in_qgis.read(**SETTINGS, **given, ASSUME_CRS=files.home, DEM=files.dem()))


def test_latitude_first(in_qgis, tmp_path):
    files = Files(tmp_path, **CHINA)
    given = tables(files, "{id},{n},{e},{z}", crs="EPSG:4326")
    check_site(in_qgis.read(**SETTINGS, **given, ASSUME_CRS="EPSG:4326"))
    check_site(in_qgis.read(**SETTINGS, **given, DEM=files.dem()))


def test_every_layer_is_checked(door, files):
    corners = np.fliplr(files.place([(0, 0), (90, 0), (90, 90), (0, 0)]))
    ring = ", ".join(f"{x} {y}" for x, y in corners)
    fields = files.layer("fields.gpkg", [(f"POLYGON (({ring}))", {"id": "a"})])
    answer = door.run("outlets", PARCELS=fields, DUTY=1)
    assert answer.rows("OUTLETS")[0]["area_ha"] == pytest.approx(0.405, rel=0.002)
    assert (
        "'fields' are swapped" in door.read(**SETTINGS, **layers(files), OBSTACLES=fields).warnings
    )


SOUND = {
    "beyond the zone, where x and y could be swapped": ("EPSG:32636", (900_000, 400_000), ""),
    "across the equator": ("EPSG:32636", (400_000, -150_000), ""),
    "across the 180th meridian": ("EPSG:3460", (2_150_000, 4_020_000), ""),
    "one zone for a whole country": ("EPSG:25833", (-20_000, 6_700_000), "353 km outside"),
    "a northern zone in the south": ("EPSG:32634", (456_000, -3_770_000), "km outside the area"),
}


@pytest.mark.parametrize("crs, origin, warning", SOUND.values(), ids=SOUND)
def test_a_sound_site_stays_where_it_is(door, tmp_path, crs, origin, warning):
    given = tables(Files(tmp_path, crs, origin), "{e},{n},{z}", "x,y,z")
    reading = door.read(**SETTINGS, **given, ASSUME_CRS=crs)
    source, *outlets = reading.nodes
    assert all(x > source[0] and y < source[1] for x, y, *_ in outlets)
    assert re.search(warning or "^$", reading.warnings)


def test_a_zone_number_that_the_crs_lacks_is_named(in_qgis, tmp_path):
    given = tables(Files(tmp_path, **CHINA), "{n},36{e},{z}", "X,Y,Z")
    with pytest.raises(Refusal, match="begin with the zone number 36"):
        in_qgis.read(**SETTINGS, **given, ASSUME_CRS="EPSG:4545")


def test_a_crs_that_would_distort_the_site_is_refused(door, files):
    given = local_grid(files, "{e},{n},{z}", "x,y,z")
    with pytest.raises(Refusal, match=r"km outside the area .*EPSG:2154.* lengths are off by"):
        door.read(**SETTINGS, **given, ASSUME_CRS="EPSG:2154")


@pytest.mark.parametrize("place", ["456050,6230950", "6230950,456050", "degrees"])
def test_a_place_takes_the_ground_of_the_node_that_it_stands_on(door, files, place):
    points = zip(files.place(PLACES), LEVELS)
    nodes = files.text("n.csv", "x,y,z\n" + "\n".join(f"{e},{n},{z}" for (e, n), z in points))
    if place == "degrees":
        place = "{},{}".format(*files.place([SOURCE], "EPSG:4326")[0])
    reading = door.read(NODES=nodes, SOURCE_POINT=place, SOURCE_LEVEL=260, DEMAND=1, ASSUME_CRS=UTM)
    assert reading.nodes[0][2] == pytest.approx(LEVELS[0])


def test_a_place_in_degrees_beside_outlets_with_no_crs(door, files):
    place = "{},{} [EPSG:4326]".format(*files.place([SOURCE], "EPSG:4326")[0])
    given = {**SETTINGS, "SOURCE_POINT": place, "DEM": files.dem()}
    check_site(door.read(**given, NODES=tables(files, "{e},{n}", "x,y")["NODES"]))
    given = {"NODES": local_grid(files, "{e},{n},{z}", "x,y,z")["NODES"], "SOURCE_POINT": place}
    assert "not in degrees" in door.read(**SETTINGS, **given, SOURCE_LEVEL=250).warnings


def test_drawn_pipes_start_on_the_ground_at_a_place(door, files):
    nodes = files.text("n.csv", "id,x,y,z,q\nA,0,0,50,0\nB,80,0,50,20\n")
    lines = files.text("l.csv", "from,to\nA,B\n")
    fields = {"ID_FIELD": "id", "DEMAND_FIELD": "q", "FROM_FIELD": "from", "TO_FIELD": "to"}
    answer = door.run(
        "size", NODES=nodes, LINES=lines, SOURCE_POINT="0,0", SOURCE_LEVEL=72, **fields
    )
    assert answer.results["TOTAL_LENGTH"] == pytest.approx(80, abs=0.01)
