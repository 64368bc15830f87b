"""Surveyors' point files, with or without a header, give the site of the clean files."""

from pathlib import Path
from types import SimpleNamespace

import geopandas
import openpyxl
import pandas
import pytest

from irritree.tests import python_door
from irritree.tests.files import UTM, Files
from irritree.tests.front_doors import Refusal
from irritree.tests.surveys import (
    ALL_FEET,
    CHINA,
    FEET,
    FOOT,
    LEVELS,
    NEW_MEXICO,
    PLACES,
    SETTINGS,
    check_site,
    layers,
    local_grid,
    on_map,
    tables,
)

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
