"""Surveyors' levels, axes and point files give the site of the clean files."""

import re
from pathlib import Path
from types import SimpleNamespace

import geopandas
import numpy as np
import openpyxl
import pandas
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer

from irritree.tests import python_door
from irritree.tests.drawings import kml, placemark
from irritree.tests.files import OUTLETS, SOURCE, UTM, Files, ground
from irritree.tests.front_doors import Refusal

FOOT = 0.3048
PLACES = np.array([SOURCE, *(outlet[:2] for outlet in OUTLETS.values())])
LEVELS = ground(*PLACES.T)
SETTINGS = {"DEMAND": 10, "SOURCE_HEIGHT": 4}
CHINA = {"home": "EPSG:4545", "origin": (512_000, 3_795_000)}
# The same zone in metres and in US feet, and the latter with heights in feet and in metres.
NEW_MEXICO = {"home": "EPSG:6528", "origin": (463_000, 430_000)}
FEET, ALL_FEET, METRES_HIGH = "EPSG:6529", "EPSG:6529+6360", "EPSG:6529+5703"


def tables(files, row, head="", crs=None, suffix=".csv", levels=LEVELS, encoding="utf-8"):
    """The outlets and the source, each as a text file. `row` formats id, e, n and z."""
    points = zip(files.place(PLACES, crs), levels)
    rows = [row.format(id=100 + at, e=e, n=n, z=z) for at, ((e, n), z) in enumerate(points)]
    return {
        name: files.text(f"{name.lower()}{suffix}", "\n".join([*head.splitlines(), *own]), encoding)
        for name, own in (("NODES", rows[1:]), ("SOURCE", rows[:1]))
    }


def layers(files, suffix=".gpkg", crs=None, z=LEVELS, **fields):
    """The outlets and the source, each as a layer of points with Z."""
    points = zip(files.place(PLACES, crs), z)
    rows = [
        (f"POINT Z ({e} {n} {z})", {"n": at, **{name: of[at] for name, of in fields.items()}})
        for at, ((e, n), z) in enumerate(points)
    ]
    return {
        name: files.layer(f"{name.lower()}{suffix}", own, crs or "home")
        for name, own in (("NODES", rows[1:]), ("SOURCE", rows[:1]))
    }


def check_site(reading, places=PLACES):
    """Compare in plan, within the scale and the turn of the grid, and by level."""
    nodes = np.array(reading.nodes)
    found, order = nodes[np.argsort(nodes[:, 2])], np.argsort(LEVELS)
    assert found[:, 2] == pytest.approx(LEVELS[order], abs=0.05)
    offsets = (places - places[0])[order]
    assert np.hypot(*found[:, :2].T) == pytest.approx(np.hypot(*offsets.T), rel=1e-3)
    assert found[:, :2] == pytest.approx(offsets, abs=50)


def on_map(given, provider="ogr", uri="{}"):
    def added(path):
        layer = QgsVectorLayer(uri.format(path), Path(path).stem, provider)
        assert layer.isValid()
        return QgsProject.instance().addMapLayer(layer)

    return {name: added(path) for name, path in given.items()}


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


# The header, a row, the file's ending, and what the user is warned of.
POINT_FILES = {
    "X as the northing": ("id,X,Y,H", "{id},{n},{e},{z}", ".csv", "are swapped"),
    "Chinese": ("点号,X坐标(m),Y坐标(m),高程", "{id},{n},{e},{z}", ".csv", "are swapped"),
    "Chinese directions": ("点名,北坐标X,东坐标Y,高程H", "{id},{n},{e},{z}", ".csv", ""),
    "Spanish": ("N°;Coordenada Norte;Este (X);Cota", "{id};{n};{e};{z}", ".csv", ""),
    "a word against its letter": ("id,X (North),Y (East),Z", "{id},{n},{e},{z}", ".csv", ""),
    "a header of two rows": ("点号,坐标,,高程\n,X,Y", "{id},{n},{e},{z}", ".csv", "are swapped"),
    "a header over spaces": ("Pt Easting Northing Elev", "{id}  {e:.3f} {n:.3f} {z}", ".txt", ""),
    "CASS": ("", "{id},,{e:.3f},{n:.3f},{z:.3f}", ".dat", ""),
    "CASS with a count and codes": ("6", "{id},175100,{e:.3f},{n:.3f},{z:.3f}", ".dat", ""),
    "CASS typed with wide commas": ("", "点{id}，，{e:.3f}，{n:.3f}，{z:.3f}", ".dat", ""),
    "PNEZD": ("# Job 12", "{id},{n:.3f},{e:.3f},{z:.3f},HYD {id}", ".csv", ""),
    "PENZD in whole metres": ("", "{id}\t{e:.0f}\t{n:.0f}\t{z}\t12", ".txt", ""),
    "PNEZD between spaces": (
        "Job 12",
        "{id:>6} {n:14.3f} {e:14.3f} {z:9.3f} tap by gate",
        ".pnt",
        "",
    ),
    "PENZ from a spreadsheet": ("", '{id}.0,"{e:,.2f}","{n:,.2f}",{z}', ".csv", ""),
    "XYZ in whole metres": ("", "{e:.0f} {n:.0f} {z}", ".xyz", ""),
}


@pytest.mark.parametrize("head, row, suffix, warning", POINT_FILES.values(), ids=POINT_FILES)
def test_a_surveyors_table_gives_the_site(in_qgis, tmp_path, head, row, suffix, warning):
    files = Files(tmp_path, **CHINA)
    given = tables(files, row, head, suffix=suffix, encoding="utf-8-sig")
    reading = in_qgis.read(**SETTINGS, **given, ASSUME_CRS=files.home)
    check_site(reading)
    assert warning in reading.warnings if warning else not reading.warnings


@pytest.mark.parametrize("delimiter", [";", " "])
def test_a_point_file_with_decimal_commas(in_python, files, delimiter):
    given = tables(files, delimiter.join(["{id}", "{n:.2f}", "{e:.2f}", "{z:.2f}"]), suffix=".txt")
    for path in map(Path, given.values()):
        path.write_text(path.read_text().replace(".", ","))
    reading = in_python.read(**SETTINGS, **given, ASSUME_CRS=UTM)
    check_site(reading)
    assert sorted(reading.ids[1:]) == [str(number) for number in range(101, 107)]


def coded_rows(files):
    codes = ["TANK", *["HYD"] * 6]
    points = zip(files.place(PLACES).tolist(), LEVELS.tolist(), codes)
    return [[at + 1, n, e, z, code] for at, ((e, n), z, code) in enumerate(points)]


def test_codes_tell_the_source_from_the_outlets(door, files):
    book = openpyxl.Workbook()
    for row in coded_rows(files):
        book.active.append(row)
    book.save(files.folder / "job.xlsx")
    path = str(files.folder / "job.xlsx")
    check_site(door.read(**SETTINGS, NODES=path, SOURCE=path, ASSUME_CRS=UTM))


def test_a_code_picks_its_points(in_python, files):
    rows = [*coded_rows(files), [8, 6_230_100, 456_100, 200, "FENCE"]]
    path = files.text("job.csv", "\n".join(",".join(map(str, row)) for row in rows))
    given = {**SETTINGS, "SOURCE": path, "ASSUME_CRS": UTM}
    assert "all read for NODES: HYD, FENCE" in in_python.read(**given, NODES=path).warnings
    check_site(in_python.read(**given, NODES=f"{path}|layername=hyd"))
    headed = files.text("headed.csv", "P,N,E,Z,D\n" + Path(path).read_text())
    check_site(in_python.read(**given, NODES=f"{headed}|layername=hyd"))
    with pytest.raises(Refusal, match="Its codes are: TANK, HYD, FENCE"):
        in_python.read(**given, NODES=f"{path}|layername=tap")


def test_frames_are_read_like_their_files(tmp_path):
    files = Files(tmp_path, **NEW_MEXICO)
    points = geopandas.points_from_xy(*files.place(PLACES, FEET).T, LEVELS / FOOT, crs=ALL_FEET)
    frame, table = geopandas.GeoDataFrame(geometry=points), pandas.DataFrame(coded_rows(files))
    for given in (
        {"NODES": frame[1:], "SOURCE_POINT": frame.geometry[0]},
        {"NODES": table, "SOURCE": table, "ASSUME_CRS": "EPSG:6528", "DEM": files.dem()},
    ):
        check_site(SimpleNamespace(**python_door.read({**SETTINGS, **given})))


def test_tables_on_the_map(in_qgis, tmp_path):
    files = Files(tmp_path, **CHINA)
    given = tables(files, "{id},{n},{e},{z}", "id,X,Y,z")
    uri = "file://{}?xField=X&yField=Y&zField=z&crs=EPSG:4545"
    check_site(in_qgis.read(**SETTINGS, **on_map(given, "delimitedtext", uri)))
    given = tables(files, "{id},{n},{e},{z},HYD")
    check_site(in_qgis.read(**SETTINGS, **on_map(given), ASSUME_CRS=files.home))


def local_grid(files, row, head="", origin=(1000, 5000), suffix=".csv"):
    return tables(Files(files.folder, UTM, origin), row, head, suffix=suffix)


def test_on_a_local_grid_the_other_inputs_tell_the_order(door, files):
    outlets = local_grid(files, "{id},{n:.2f},{e:.2f},{z}")["NODES"]
    check_site(door.read(**SETTINGS, NODES=outlets, SOURCE=local_source(files, 1050, 5950)))
    outlets = local_grid(files, "{id},{e:.2f},{n:.2f},{z}")["NODES"]
    check_site(door.read(**SETTINGS, NODES=outlets, SOURCE=local_source(files, 1050, 5950)))


def local_source(files, x, y):
    return files.text("tank.csv", f"x,y,z\n{x},{y},{LEVELS[0]}")


def test_an_order_that_nothing_tells_is_asked_for_or_guessed_aloud(in_python, files):
    given = local_grid(files, "{id},{n:.2f},{e:.2f},{z},HYD", origin=(5000, 5000))
    reading = in_python.read(**SETTINGS, **given)
    check_site(reading)
    assert "northing before the easting. That is a guess" in reading.warnings

    source = local_source(files, 5050, 5950)
    with pytest.raises(Refusal, match="id,easting,northing,z,code or id,northing,easting,z,code"):
        in_python.read(**SETTINGS, NODES=given["NODES"], SOURCE=source)
    named = Path(given["NODES"]).rename(files.folder / "job_PNEZD.csv")
    check_site(in_python.read(**SETTINGS, NODES=str(named), SOURCE=source))


BAD_POINT_FILES = {
    "a header in unknown words": ("a,b,c\n1,456200.5,6230700.5\n", "no columns named x and y"),
    "numbers or coordinates": ("200,700,223\n520,760,221\n", "number or a coordinate"),
    "a mistyped cell": (
        "1,,456200.0,6230700.0,223\n2,,456S20.0,6230760.0,221\n3,,456310.0,6230380.0,210\n",
        "feature 2: easting '456S20.0' is not a number",
    ),
}


@pytest.mark.parametrize("text, message", BAD_POINT_FILES.values(), ids=BAD_POINT_FILES)
def test_a_point_file_is_not_guessed_at(in_python, files, text, message):
    with pytest.raises(Refusal, match=message):
        in_python.read(**SETTINGS, NODES=files.text("o.dat", text), SOURCE=layers(files)["SOURCE"])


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
