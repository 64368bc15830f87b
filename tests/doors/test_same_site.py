"""One site, saved in any ordinary way, gives the same network through either door."""

import numpy as np
import openpyxl
import pytest
from osgeo import gdal

from irritree.benchmarks.cases import PAPER
from irritree.tests.files import CATALOGUE, OUTLETS, SOURCE, Files, ground

DEMANDS = [demand for _, _, demand in OUTLETS.values()]
FEET = "+proj=tmerc +lon_0=20 +lat_0=-34 +datum=WGS84 +units=us-ft"
CRSS = {
    "degrees": "EPSG:4326",
    "web mercator": "EPSG:3857",
    "US feet": FEET,
    "far-off UTM": "EPSG:32731",
    "south-oriented": "EPSG:2050",
    "no code": "+proj=lcc +lat_1=-30 +lat_2=-31 +lon_0=25 +ellps=GRS80",
}


def same(cost):
    return pytest.approx(cost, rel=1e-4)


@pytest.mark.parametrize("crs", CRSS.values(), ids=CRSS)
def test_outlets_in_any_crs(door, files, clean_cost, crs):
    answer = door.run(
        **files.site(NODES=files.outlets(crs=crs), SOURCE=files.source(crs="EPSG:4326"))
    )
    assert answer.cost == same(clean_cost)
    ends = {pipe["to_id"]: pipe["shape"].GetPoints()[-1][:2] for pipe in answer.rows()}
    assert ends["c"] == pytest.approx(files.place([OUTLETS["c"][:2]], crs)[0], rel=1e-12)


@pytest.mark.parametrize("west", [False, True])
def test_a_site_across_the_180th_meridian(door, tmp_path, clean_cost, west):
    home = "+proj=tmerc +lon_0=180 +lat_0=-17 +datum=WGS84"
    files = Files(tmp_path, home, (-500, -500))
    dem = files.dem(
        crs="EPSG:4326", cell=(1e-4, 1e-4), span=0.016, middle=(510 if west else 490, 500)
    )
    answer = door.run(**files.site(NODES=files.outlets(crs="EPSG:4326"), DEM=dem))
    assert answer.cost == pytest.approx(clean_cost, rel=2e-3)
    assert all(np.ptp(pipe["shape"].GetPoints(), axis=0)[0] < 0.1 for pipe in answer.rows())


@pytest.mark.parametrize(
    "name, shape",
    [
        ("multi.gpkg", "MULTIPOINT ({} {})"),
        ("z.shp", "POINT Z ({} {} 9999)"),
        ("zm.gpkg", "POINT ZM ({} {} 1 2)"),
        ("Bocas de añil 出水口/my outlets.geojson", "POINT ({} {})"),
    ],
)
def test_kinds_of_point(door, files, clean_cost, name, shape):
    assert door.run(**files.site(NODES=files.outlets(name, shape=shape))).cost == same(clean_cost)


def test_kml_and_gpx(door, files):
    points = files.place([outlet[:2] for outlet in OUTLETS.values()], "EPSG:4326")
    marks = "".join(
        f'<wpt lon="{x}" lat="{y}"><name>{n}</name></wpt>' for n, (x, y) in zip(OUTLETS, points)
    )
    gpx = files.text("o.gpx", f'<?xml version="1.0"?><gpx version="1.1" creator="x">{marks}</gpx>')
    site = files.site(DEMAND_FIELD=None, DEMAND=10, ID_FIELD=None)
    costs = [
        door.run(**{**site, "NODES": nodes}).cost
        for nodes in (site["NODES"], gpx, files.outlets("o.kml", "EPSG:4326"))
    ]
    assert costs[1:] == same(costs[:1] * 2)


def test_a_table_of_longitudes_and_latitudes(door, files, clean_cost):
    points = files.place([outlet[:2] for outlet in OUTLETS.values()], "EPSG:4326")
    rows = "".join(f"{n};{y:.9f};{x:.9f};{d}\n" for n, (x, y), d in zip(OUTLETS, points, DEMANDS))
    table = files.text("o.csv", "Survey\nID;Lat;Lon;Demand\n" + rows.replace(".", ","), "utf-16")
    assert door.run(**files.site(NODES=table)).cost == same(clean_cost)


@pytest.mark.parametrize(
    "demand, options",
    [
        ([f" {d} " for d in DEMANDS], {}),
        ([f"{d}\u00a0".replace(".", ",") for d in DEMANDS], {}),
        ([d / 3.6 for d in DEMANDS], {"FLOW_UNIT": 1}),
        ([d * 4.402868 for d in DEMANDS], {"FLOW_UNIT": 2}),
        ([d / 3600 for d in DEMANDS], {"FLOW_UNIT": 3}),
        ([None, *DEMANDS[1:]], {"DEMAND": DEMANDS[0]}),
    ],
)
def test_demands_however_written(door, files, clean_cost, demand, options):
    answer = door.run(**files.site(NODES=files.outlets(demand=demand), **options))
    assert answer.cost == same(clean_cost)
    flows = {pipe["to_id"]: pipe["flow"] for pipe in answer.rows()}
    assert flows["f"] == pytest.approx(float(str(demand[-1]).replace(",", ".")), rel=1e-6)


@pytest.mark.parametrize(
    "ids, names",
    [
        ([1.0, 2.0, 3.0, 4.0, 5.0, 6.5], ["1", "2", "3", "4", "5", "6.5"]),
        ([" Peña 1", "出水口", "a'b", "T1", "tank", "é"], None),
    ],
)
def test_ids_survive_a_shapefile(door, files, ids, names):
    site = files.site(NODES=files.outlets("ids.shp", id=ids), PIPES=str(files.folder / "管 é.shp"))
    pipes = door.run(**site).rows()
    assert {pipe["to_id"] for pipe in pipes} == set(names or map(str.strip, ids))
    assert pipes[0]["from_id"] == ("tank" if names else "source")


def test_the_source_as_a_place_or_as_a_negative_demand(door, files, clean_cost):
    x, y = files.place([SOURCE], "EPSG:4326")[0]
    site = files.site(SOURCE=None)
    assert door.run(**site, SOURCE_POINT=f"{x},{y} [EPSG:4326]").cost == same(clean_cost)
    at = [*(outlet[:2] for outlet in OUTLETS.values()), SOURCE]
    site["NODES"] = files.outlets("all.gpkg", at=at, id=[*OUTLETS, "tank"], demand=[*DEMANDS, -1])
    assert door.run(**site).cost == same(clean_cost)


def test_order_and_place_change_nothing(door, tmp_path, clean_cost):
    files = Files(tmp_path, origin=(500_000 + 44_000, 7_000_000))
    at, ids = [outlet[:2] for outlet in OUTLETS.values()][::-1], list(OUTLETS)[::-1]
    nodes = files.outlets(at=at, id=ids, demand=DEMANDS[::-1])
    assert door.run(**files.site(NODES=nodes)).cost == same(clean_cost)


def in_feet(x, y):
    return ground(x, y) / 0.3048


DEMS = {
    "scale and offset": {"kind": gdal.GDT_Int16, "scale": 0.01, "offset": 200},
    "declared feet": {"height": in_feet, "unit": "ft"},
    "feet both ways": {
        "height": in_feet,
        "unit": "US survey foot",
        "crs": FEET,
        "cell": (30, 30),
        "span": 5000,
    },
    "oblong cells": {"cell": (5, 20)},
    "rotated": {"turn": 0.5, "span": 2000},
    "degrees": {"crs": "EPSG:4326", "cell": (1e-4, 1e-4), "span": 0.016},
    "south-oriented": {"crs": "EPSG:2050"},
    "edge cells": {"span": 890, "middle": (490, 535), "cell": (2.5, 2.5)},
    "lidar": {
        "cell": (0.5, 0.5),
        "span": 1000,
        "height": lambda x, y: ground(x, y) + np.random.default_rng(1).normal(0, 0.08, len(x)),
    },
}


@pytest.mark.parametrize("form", DEMS.values(), ids=DEMS)
def test_dems_however_stored(door, files, clean_cost, form):
    assert door.run(**files.site(DEM=files.dem(**form))).cost == pytest.approx(clean_cost, rel=1e-3)


def test_whole_metres_and_undeclared_feet(door, files, clean_cost):
    site = files.site(DEM=files.dem(kind=gdal.GDT_Int16))
    assert door.run(**site).cost == pytest.approx(clean_cost, rel=0.03)
    site.update(DEM=files.dem("feet.tif", height=in_feet), DEM_UNIT=2)
    assert door.run(**site).cost == same(clean_cost)


def test_only_a_window_of_a_vast_vrt_is_read(door, files, clean_cost):
    site, vast = files.site(), str(files.folder / "vast.vrt")
    west, south = files.origin
    # Read whole, its 10^10 cells would not fit in memory.
    gdal.BuildVRT(
        vast,
        [site["DEM"]],
        outputBounds=np.add([west, south] * 2, [-5e5, -5e5, 5e5, 5e5]).tolist(),
        VRTNodata=-1,
    )
    assert door.run(**{**site, "DEM": vast}).cost == same(clean_cost)


def test_a_catalogue_from_a_workbook(door, files, clean_cost):
    book = openpyxl.Workbook()
    book.active.append(["Terms and conditions"])
    sheet = book.create_sheet("PVC")
    for row in [
        ["Price list"],
        [],
        [None, "PRICE (€/m)", "Diameter (mm)"],
        *([None, p, d] for d, p in CATALOGUE),
    ]:
        sheet.append(row)
    book.save(files.folder / "prices.xlsx")
    assert door.run(**files.site(CATALOGUE=str(files.folder / "prices.xlsx"))).cost == same(
        clean_cost
    )


def test_a_catalogue_in_utf16_with_semicolons(door, files, clean_cost):
    text = "Tarif 2026\n\nDiameter;Price\n" + "".join(f"{d};{p} €\n" for d, p in CATALOGUE)
    catalogue = files.text("tarif.csv", text.replace(".", ","), "utf-16")
    assert door.run(**files.site(CATALOGUE=catalogue)).cost == same(clean_cost)


def test_real_dems_of_one_place_agree_on_its_levels(door, files, shared):
    site = shared / "cases" / "buffeljags" / "site.gpkg"
    options = {
        "NODES": f"{site}|layername=outlets",
        "SOURCE": f"{site}|layername=source",
        "DEMAND": 5,
        "SOURCE_HEIGHT": 20,
        "ID_FIELD": "id",
    }
    levels = []
    for name in "swellendam-lonlat.tif", "swellendam-utm33-int16.tif":
        reading = door.read(**options, DEM=str(shared / "terrain" / name))
        levels.append([node[2] for _, node in sorted(zip(reading.ids, reading.nodes))])
    assert np.median(np.abs(np.subtract(*levels))) < 2


@pytest.mark.parametrize("name, cost", [("li2020-15", 39_039.47), ("li2020-40", 116_911.95)])
def test_the_papers_cases_run_from_their_tables(door, name, cost):
    answer = door.run(
        NODES=str(PAPER / f"{name}.csv"),
        CATALOGUE=str(PAPER / "catalogue-li2020-fitted.csv"),
        DEMAND_FIELD="demand",
        ELEVATION_FIELD="elevation",
        LAYOUT_RULE=1,
        EFFORT=0,
    )
    assert answer.cost == pytest.approx(cost, rel=0.04) and answer.cost > cost - 0.01
    assert "read as plane metres" in answer.warnings and "as the bore" in answer.warnings
