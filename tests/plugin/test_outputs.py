"""Results are written to the destinations that only QGIS has."""

import pytest
from osgeo import ogr
from qgis.core import (
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

from irritree.tests.drawings import square
from irritree.tests.files import SOURCE, layer_names, read
from irritree.tests.front_doors import Refusal

pytestmark = pytest.mark.usefixtures("without_second_search")


@pytest.fixture
def run(in_qgis, files):
    fields = files.shapes("f.gpkg", "POLYGON", [(square(0, 0), {"id": "a"})])
    return lambda target, duty=1: in_qgis.run("outlets", PARCELS=fields, DUTY=duty, OUTLETS=target)


@pytest.mark.parametrize("suffix", ["gml", "fgb", "tab", "sqlite", "ods", "kml", "geojsonl"])
def test_other_formats_are_written_and_written_again(run, files, suffix):
    for duty in 1, 100:
        (outlet,) = run(str(files.folder / f"o.{suffix}"), duty).rows("OUTLETS")
        assert float(outlet["demand"]) == pytest.approx(0.16 * duty, rel=1e-2)


def test_a_table_is_a_dbf_file_but_never_that_of_a_shapefile(in_qgis, files):
    nodes = files.outlets(at=[(50, 300)], id=["a"], demand=[10])
    lines = files.shapes("l.gpkg", "LINE", [([SOURCE, (50, 300)], {"id": "main"})])
    site = files.site(NODES=nodes, LINES=lines)
    answer = in_qgis.run("size", **site, BILL=str(files.folder / "b.shp"))
    assert answer.path("BILL").name == "b.dbf" and answer.rows("BILL")[0]["unit"] == "m"
    with pytest.raises(Refusal, match="which belongs to .*mine.shp"):
        in_qgis.run("size", **site, BILL=files.source("mine.shp"))


def test_a_table_joins_a_spatialite_database(run, files):
    path = files.folder / "farm.sqlite"
    for table in "one", "two", "one":
        run(f"ogr:dbname='{path}' table=\"{table}\" (geom)")
    assert layer_names(path) == {"one", "two"}


@pytest.mark.parametrize("name", ["o.shp", "o.gpkg", "o.geojson"])
def test_a_layer_that_is_in_the_map_shows_the_new_result(run, files, name):
    def demand(layer):
        (outlet,) = layer.getFeatures()
        return outlet["demand"]

    source = run(str(files.folder / name)).results["OUTLETS"]
    shown = QgsProject.instance().addMapLayer(QgsVectorLayer(source))
    first = demand(shown)
    again = QgsVectorLayer(run(str(files.folder / name), 2).results["OUTLETS"])
    assert demand(shown) == demand(again) == pytest.approx(2 * first)


def test_a_result_opens_from_the_geopackage_that_is_being_edited(run, files):
    mine = QgsVectorLayer(files.layer("farm.gpkg", [("POINT (1 2)", {"a": 1})], layer="mine"))
    assert mine.startEditing() and mine.changeAttributeValue(1, 1, 7)
    result = QgsVectorLayer(run(str(files.folder / "farm.gpkg")).results["OUTLETS"])
    assert len(list(result.getFeatures())) == 1 and mine.commitChanges()
    assert read(mine.source())[0]["a"] == 7


def test_append_to_layer_appends(run, files):
    layer = QgsVectorLayer(files.layer("all.shp", [("POINT (1 2)", {"demand": 5})]))
    mapping = QgsRemappingSinkDefinition()
    mapping.setDestinationFields(layer.fields())
    mapping.setDestinationWkbType(layer.wkbType())
    mapping.addMappedField("demand", QgsProperty.fromField("demand"))
    target = QgsProcessingOutputLayerDefinition(layer.source())
    target.setRemappingDefinition(mapping)
    assert [round(row["demand"], 2) for row in run(target).rows("OUTLETS")] == [5, 0.16]


def test_a_spreadsheet_of_several_sheets_is_not_replaced(run, files):
    book = ogr.GetDriverByName("ODS").CreateDataSource(str(files.folder / "book.ods"))
    for name in "one", "two":
        sheet = book.CreateLayer(name)
        sheet.CreateField(ogr.FieldDefn("a"))
        sheet.CreateFeature(ogr.Feature(sheet.GetLayerDefn()))
    del sheet, book
    with pytest.raises(Refusal, match="would replace all of"):
        run(str(files.folder / "book.ods"))
