"""Surveyed levels are read in the right unit, from a field or from the points' Z."""

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem

from irritree.tests.drawings import kml, placemark
from irritree.tests.files import UTM, Files, ground
from irritree.tests.front_doors import Refusal
from irritree.tests.surveys import (
    ALL_FEET,
    FEET,
    FOOT,
    LEVELS,
    METRES_HIGH,
    NEW_MEXICO,
    PLACES,
    SETTINGS,
    check_site,
    layers,
    on_map,
    tables,
)


def in_feet(files, head="id,x,y,Elevation", levels=LEVELS / FOOT, **options):
    written = tables(files, "{id},{e},{n},{z}", head, FEET, levels=levels)
    return {**written, "ELEVATION_FIELD": "Elevation", "ASSUME_CRS": FEET, **options}


NO_Z = np.zeros(len(LEVELS))
LEVEL_UNITS = {
    "a vertical CRS": (lambda f: in_feet(f, ASSUME_CRS=ALL_FEET), "in ft, as its CRS"),
    "metres in the vertical CRS": (lambda f: in_feet(f, levels=LEVELS, ASSUME_CRS=METRES_HIGH), ""),
    "the option": (lambda f: in_feet(f, LEVEL_UNIT=2), ""),
    "the option against the CRS": (
        lambda f: in_feet(f, levels=LEVELS, ASSUME_CRS=ALL_FEET, LEVEL_UNIT=1),
        "",
    ),
    "a heading against the CRS": (
        lambda f: in_feet(f, "id,x,y,Elevation (m)", LEVELS, ASSUME_CRS=ALL_FEET),
        "",
    ),
    "feet that fit the DEM": (lambda f: in_feet(f, DEM=f.dem()), "in ft, which fits the DEM"),
    "metres that fit the DEM": (
        lambda f: in_feet(f, levels=LEVELS, DEM=f.dem(), ASSUME_CRS=ALL_FEET),
        "in m, which fits the DEM",
    ),
    "Z in a shapefile": (lambda f: layers(f, ".shp", ALL_FEET, LEVELS / FOOT), "'Z' names no unit"),
    "a field in a GeoPackage": (
        lambda f: {**layers(f, crs=ALL_FEET, z=NO_Z, rl=LEVELS / FOOT), "ELEVATION_FIELD": "rl"},
        "'rl' names no unit",
    ),
    "a source that follows the outlets": (
        lambda f: {
            "SOURCE": layers(f, crs=FEET, z=LEVELS / FOOT)["SOURCE"],
            "NODES": in_feet(f, "id,x,y,Elevation (ft)")["NODES"],
            "ASSUME_CRS": FEET,
        },
        "like the other levels",
    ),
    "IrriTree's own junctions": (
        lambda f: layers(f, ".geojson", ALL_FEET, node_id=NO_Z, static=NO_Z),
        "",
    ),
}


@pytest.mark.parametrize("given, warning", LEVEL_UNITS.values(), ids=LEVEL_UNITS)
def test_levels_in_a_crs_in_feet(door, tmp_path, given, warning):
    reading = door.read(**SETTINGS, **given(Files(tmp_path, **NEW_MEXICO)))
    check_site(reading)
    assert warning in reading.warnings if warning else not reading.warnings


def test_levels_that_could_be_feet_or_metres_are_refused(door, tmp_path):
    with pytest.raises(Refusal, match="'Elevation' names no unit.* feet or in metres.*LEVEL_UNIT"):
        door.read(**SETTINGS, **in_feet(Files(tmp_path, **NEW_MEXICO)))


def test_a_map_layer_keeps_the_vertical_unit_of_its_file(in_qgis, tmp_path):
    given = layers(Files(tmp_path, **NEW_MEXICO), crs=ALL_FEET, z=LEVELS / FOOT)
    check_site(in_qgis.read(**SETTINGS, **on_map(given)))


def test_a_code_for_plan_and_heights_together(in_qgis, tmp_path):
    files = Files(tmp_path, "EPSG:26943", (2_000_000, 600_000))
    given = tables(files, "{e},{n},{z}", "x,y,z", "EPSG:2227", levels=LEVELS / FOOT)
    crs = QgsCoordinateReferenceSystem("EPSG:8716")
    check_site(in_qgis.read(**SETTINGS, **given, ASSUME_CRS=crs))


def test_the_water_of_a_source_is_in_feet_too(in_qgis, tmp_path):
    files = Files(tmp_path, **NEW_MEXICO)
    fields = {"level": (LEVELS + 40) / FOOT, "height": NO_Z + 40 / FOOT}
    given = layers(files, crs=ALL_FEET, z=LEVELS / FOOT, **fields)
    for field in fields:
        option = {f"SOURCE_{field.upper()}_FIELD": field}
        answer = in_qgis.run(**given, **option, DEMAND=9, EFFORT=0, ITERATIONS=1)
        assert answer.rows("JUNCTIONS")[0]["head"] == pytest.approx(LEVELS[0] + 40, abs=0.01)


def test_the_level_of_a_valve_is_in_feet_too(in_qgis, tmp_path):
    files = Files(tmp_path, **NEW_MEXICO)
    rows = "".join(f"100,{100 + at},{(LEVELS[0] + 9) / FOOT}\n" for at in range(1, 7))
    lines = files.text("lines.csv", f"from,to,prv\n{rows}")
    fields = {"ID_FIELD": "id", "FROM_FIELD": "from", "TO_FIELD": "to", "VALVE_FIELD": "prv"}
    given = in_feet(files, ASSUME_CRS=ALL_FEET, DEMAND=9, SOURCE_HEIGHT=30, LINES=lines)
    valves = {pipe["valve"] for pipe in in_qgis.run("size", **given, **fields).rows()} - {None}
    assert list(valves) == pytest.approx([LEVELS[0] + 9], abs=0.01)


def test_a_source_level_that_looks_like_feet_is_pointed_out(in_python, tmp_path):
    given = in_feet(Files(tmp_path, **NEW_MEXICO), LEVEL_UNIT=2, DEMAND=10)
    assert "If you meant feet, give 243.84" in in_python.read(**given, SOURCE_LEVEL=800).warnings
    assert not in_python.read(**given, SOURCE_LEVEL=243.84).warnings


def pins(files, mode=""):
    marks = [
        placemark("p", f"<Point>{mode}<coordinates>{x},{y},{z}</coordinates></Point>")
        for (x, y), z in zip(files.place(PLACES, "EPSG:4326"), LEVELS)
    ]
    outlets, source = files.text("o.kml", kml(*marks[1:])), files.text("s.kml", kml(marks[0]))
    return {"NODES": outlets, "SOURCE": source}


FROM_Z = {
    "a shapefile": lambda f: layers(f, ".shp"),
    "WKT": lambda f: {**tables(f, "{id},POINT Z ({e} {n} {z})", "id,WKT"), "ASSUME_CRS": UTM},
    "a column": lambda f: {**tables(f, "{e},{n},{z}", "x,y,Cota (msnm)"), "ASSUME_CRS": UTM},
    "a field beside a Z of 0": lambda f: layers(f, z=NO_Z, elev=LEVELS),
    "a DEM, and a Z of 0": lambda f: {**layers(f, z=NO_Z), "DEM": f.dem()},
    "a DEM, and a rough Z": lambda f: {**layers(f, z=LEVELS + 30), "DEM": f.dem()},
    "a field that overrides Z": lambda f: {
        **layers(f, z=LEVELS + 30, rl=LEVELS),
        "ELEVATION_FIELD": "rl",
    },
}


@pytest.mark.parametrize("given", FROM_Z.values(), ids=FROM_Z)
def test_z_gives_the_levels_that_nothing_else_gives(door, files, given):
    reading = door.read(**SETTINGS, **given(files))
    check_site(reading)
    assert not reading.warnings


def test_the_z_of_pins_is_used_with_a_warning(door, files):
    reading = door.read(**SETTINGS, **pins(files))
    check_site(reading)
    assert "may be 10 m off" in reading.warnings


def test_z_overrides_the_dem_on_request(in_python, files):
    dem = files.dem(height=lambda x, y: ground(x, y) + x / 400)
    check_site(in_python.read(**SETTINGS, **layers(files), DEM=dem, ELEVATION_FIELD="Z"))


NO_LEVELS = {
    "a Z of 0": (lambda f: layers(f, z=NO_Z, Elevation=NO_Z), "only a Z of 0"),
    "one point with a Z of 0": (
        lambda f: layers(f, z=LEVELS * (np.arange(7) != 3)),
        "feature 3: its level is 0",
    ),
    "heights above the ground": (
        lambda f: pins(f, "<altitudeMode>relativeToGround</altitudeMode>"),
        "have no Z",
    ),
    "measures": (lambda f: tables(f, "{id},POINT M ({e} {n} {z})", "id,WKT"), "have no Z"),
}


@pytest.mark.parametrize("given, message", NO_LEVELS.values(), ids=NO_LEVELS)
def test_what_is_no_level_is_not_taken_for_one(door, files, given, message):
    with pytest.raises(Refusal, match=message):
        door.read(**SETTINGS, **given(files))


@pytest.mark.parametrize(
    "changes, warning",
    [({"z": NO_Z + 100}, "taken to be flat"), ({"elev": LEVELS + 2}, "'elev' of 'nodes' differs")],
)
def test_a_doubtful_z_is_used_with_a_warning(in_python, files, changes, warning):
    assert warning in in_python.read(**SETTINGS, **layers(files, **changes)).warnings
