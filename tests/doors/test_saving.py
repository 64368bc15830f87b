"""Each front door's GDAL saves safely on a full disk, and into files that hold other layers."""

import re
import sqlite3
import tempfile
from contextlib import closing, contextmanager
from dataclasses import replace
from unittest import mock

import openpyxl
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsCoordinateTransformContext, QgsVectorLayer

from irritree.algorithms.support.errors import Cancelled, InputError, IrriTreeError
from irritree.algorithms.support.progress import Progress
from irritree.formats.writing.destinations import Place, has_content
from irritree.formats.writing.saving import geopackage_merge, table_drafts
from irritree.plugin import geodesy, writers
from irritree.tests.files import layer_names, moved, read, reference
from irritree.tests.saving import Saver, bill, contents, outlets

resource = pytest.importorskip("resource")
LOCAL = "+proj=tmerc +lon_0={} +x_0=500000 +y_0=10000000 +datum=WGS84 +units=m"


@pytest.fixture(params=["in_qgis", "in_python"])
def saver(request, plugin, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    if request.param == "in_python":
        return Saver()
    transforms = QgsCoordinateTransformContext()
    gis = geodesy.QgisGeodesy(transforms)
    return Saver(
        writers.storage(transforms), gis, lambda name: geodesy.named_crs(name) or gis.crs(name)
    )


@contextmanager
def size_limit(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        # Python would cache a module that is imported now in a file that is cut short.
        with mock.patch("sys.dont_write_bytecode", True):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def sql(path, statement):
    with closing(sqlite3.connect(path)) as package, package:
        return package.execute(statement).fetchall()


@pytest.mark.filterwarnings("ignore:Exception ignored in.*fiona")
@pytest.mark.parametrize("suffix", ["shp", "geojson", "gpkg", "kml", "dxf", "csv", "xlsx"])
def test_a_file_that_is_cut_short_never_replaces_the_earlier_one(saver, tmp_path, suffix):
    target, table = tmp_path / "out" / f"o.{suffix}", outlets(150)
    saver.save(target, table)
    before = contents(target.parent)
    largest = max(map(len, before.values()))
    # The second limit cuts only the file's end, which a reader may not miss.
    for limit in largest // 2, largest - (40 if suffix == "xlsx" else 1):
        with pytest.raises(IrriTreeError, match=f"written: .*o.{suffix}'"), size_limit(limit):
            saver.save(target, table)
        assert contents(target.parent) == before


@pytest.mark.parametrize("suffix", ["shp", "geojson", "gpkg", "kml", "xlsx"])
def test_odd_or_empty_tables_are_not_taken_for_damaged(saver, tmp_path, suffix):
    odd = outlets(3, demand=123456789012.3456)
    for row, name in zip(odd.rows, ["12:30:00", " ", "田" * 200]):
        row[0], row[1] = name, None
    for number, table in enumerate([odd, replace(odd, rows=odd.rows[:1], shapes=odd.shapes[:1])]):
        assert saver.save(tmp_path / f"a [{number}]!.{suffix}", table).warnings == []
    assert has_content(saver.save(tmp_path / f"none.{suffix}", outlets(0)).places["OUTLETS"].path)


def test_results_that_no_geopackage_has_room_for_are_kept_as_csv(saver, tmp_path):
    with pytest.raises(IrriTreeError, match="They are kept in") as raised, size_limit(20_000):
        saver.save(tmp_path / "o.gpkg")
    kept = re.findall("'(.*?)'", str(raised.value).partition("kept in")[2])
    assert [len(read(path)) for path in kept] == [1, 3]


def test_a_large_geopackage_is_not_touched_beyond_the_size_limit(saver, files):
    files.layer("out/farm.gpkg", [("POINT (1 2)", {"note": "x" * 500_000})], layer="mine")
    before = contents(files.folder / "out")
    with pytest.raises(IrriTreeError, match="File too large"), size_limit(400_000):
        saver.save(files.folder / "out" / "farm.gpkg")
    assert contents(files.folder / "out") == before


def test_a_merge_that_runs_out_of_room_is_undone_at_once(saver, files, monkeypatch):
    """The limit stands for a full disk: the file's own pages can be written, but no new ones."""
    path = files.folder / "out" / "farm.gpkg"
    files.layer("out/farm.gpkg", [("POINT (1 2)", {"note": "x" * 500_000})], layer="mine")
    before = contents(path.parent)
    monkeypatch.setattr(geopackage_merge, "_check_size_limit", lambda _: None)
    with pytest.raises(IrriTreeError, match="kept in"), size_limit(len(before[path]) + 8192):
        saver.save(path)
    assert contents(path.parent) == before


@pytest.mark.parametrize("name", ["all.gpkg", "all.xlsx"])
def test_runs_that_overlap_keep_each_others_layers(saver, tmp_path, name):
    first, second = saver.plan(OUTLETS=tmp_path / name), saver.plan(BILL=tmp_path / name)
    saver.finish(first), saver.finish(second)
    assert len(layer_names(tmp_path / name)) == 2
    assert "=pipe <&>" in read(second.places["BILL"].address)[-1].values()


def test_cancel_while_files_are_drafted_changes_none_and_is_no_failure(saver, tmp_path):
    saver.save(tmp_path / "farm.gpkg")
    planned = saver.plan(OUTLETS=tmp_path / "farm.gpkg", BILL=tmp_path / "bill.csv")
    before, cancelled = contents(tmp_path), Progress(is_cancelled=lambda: True)
    tables, crs = {"OUTLETS": outlets(), "BILL": bill()}, saver.crs_named("EPSG:32734")
    with pytest.raises(Cancelled):
        planned.drafting(tables, {}, crs, saver.geodesy, check=cancelled.check).__enter__()
    assert contents(tmp_path) == before


def test_an_edit_between_the_draft_and_the_swap_is_kept(saver, files):
    path = files.folder / "farm.gpkg"
    files.layer(path.name, [("POINT (1 2)", {"note": "old"})], layer="mine")
    planned, crs = saver.plan(OUTLETS=path), saver.crs_named("EPSG:32734")
    with planned.drafting({"OUTLETS": outlets()}, {}, crs, saver.geodesy) as swap_in:
        ogr.Open(str(path), 1).ExecuteSQL("UPDATE mine SET note = 'new'")
        swap_in()
    assert read(path, "mine")[0]["note"] == "new" and len(read(path, "outlets")) == 3


@pytest.mark.parametrize("crs", ["EPSG:32733", LOCAL.format(21), None])
def test_a_layer_that_joins_a_geopackage_is_complete(saver, files, crs):
    """The user's own CRS has the id that a draft gives to any CRS without a code."""
    path, name = files.folder / "farm's.gpkg", "管网 1"
    files.layer(path.name, [("POINT (1 2)", {"a": 1})], LOCAL.format(19), layer="mine")
    files.layer(path.name, [("POINT (1 2)", {"a": 1})], layer="utm")
    saver.save(Place(path, name), outlets(5), crs)
    saver.save(Place(path, name), outlets(3), crs)

    package = ogr.Open(str(path), 1)
    layer = package.GetLayerByName(name)
    assert layer.GetFeatureCount() == 3 and layer.GetExtent()[:2] == (456_000.5, 456_002.5)
    assert package.GetLayerByName("mine").GetSpatialRef().IsSame(reference(LOCAL.format(19)))
    assert crs is None or layer.GetSpatialRef().IsSame(reference(crs))
    layer.DeleteFeature(1)
    layer.SetSpatialFilterRect(456_000, 0, 456_002, 1e7)
    assert layer.TestCapability(ogr.OLCFastSpatialFilter) and [f["id"] for f in layer] == ["田1"]
    del layer, package
    validator = pytest.importorskip("osgeo_utils.samples.validate_gpkg")
    assert not validator.check(str(path), abort_at_first_error=False)


def test_layers_may_have_accents_and_quotes_in_their_names(saver, tmp_path):
    path, names = tmp_path / "año.gpkg", ["Año", 'l\'été "1"', "Año"]
    for count, name in enumerate(names, start=1):
        saver.finish(saver.plan(OUTLETS=Place(path, name), BILL=path), outlets(count))
        # An old GDAL must also be able to add to the newest version.
        sql(path, "PRAGMA user_version = 10400")
    assert sql(path, 'SELECT count(*) FROM "Año"') == [(3,)]
    assert len(sql(path, "SELECT * FROM gpkg_contents WHERE data_type = 'features'")) == 2


def test_a_result_joins_a_dem_and_never_replaces_it(saver, files):
    path = files.folder / "outlets.gpkg"
    gdal.Translate(str(path), files.dem(), format="GPKG")
    with pytest.raises(InputError, match="belongs to a raster"):
        saver.save(Place(path, "Outlets"))
    place = saver.save(path).places["OUTLETS"]
    assert place.layer == "outlets_2" and gdal.Open(str(path)).RasterXSize == 160
    assert QgsVectorLayer(place.address).fields().field("id").alias() == "Field"


def test_a_style_that_the_user_saved_stays(saver, tmp_path):
    path = tmp_path / "o.gpkg"
    saver.save(path)
    sql(path, "UPDATE layer_styles SET styleName = 'mine'")
    saver.save(path), saver.save(path)
    assert sql(path, "SELECT styleName, useAsDefault FROM layer_styles") == [("mine", 0), ("o", 1)]


def test_geojson_that_cannot_name_its_crs_is_in_degrees(saver, tmp_path):
    saver.save(tmp_path / "o.geojson", crs=LOCAL.format(19))
    (expected,) = moved(outlets().shapes[0], LOCAL.format(19), "EPSG:4326")
    assert read(tmp_path / "o.geojson")[0]["shape"].GetPoint_2D() == pytest.approx(expected)


@pytest.mark.parametrize("saver", ["in_qgis"], indirect=True)
def test_qgis_adds_a_sheet_without_openpyxl(saver, tmp_path, monkeypatch):
    path, book = tmp_path / "book.xlsx", openpyxl.Workbook()
    book.active["A1"] = "mine"
    book.save(path)
    monkeypatch.setattr(table_drafts, "is_installed", lambda _: False)
    for cost in 20, 30:
        saver.finish(saver.plan(BILL=path), BILL=bill(cost))
    mine, ours = openpyxl.load_workbook(path)
    assert (mine["A1"].value, ours["A2"].value, ours["G2"].value) == ("mine", "=pipe <&>", 30)
