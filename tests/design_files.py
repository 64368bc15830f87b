"""The tests of design files share one small design, and edit copies of it as a user would."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from osgeo import ogr

from irritree.tests.files import read

# A pumped design in two chosen shifts, with an obstacle, an old pipe and priced fittings.
SAMPLE = Path(__file__).parent / "formats" / "design_file" / "format-1.gpkg"


def copy_of(design, folder, name="farm.gpkg"):
    folder.mkdir(exist_ok=True)
    return str(shutil.copyfile(design, folder / name))


def run_sql(path, *statements):
    with closing(sqlite3.connect(path)) as database, database:
        return [database.execute(statement).fetchall() for statement in statements][-1]


def facts_of(path):
    return dict(run_sql(path, "SELECT key, value FROM irritree"))


def options_of(path):
    return dict(run_sql(path, "SELECT name, value FROM options"))


def edit(path, layer, where, geometry=None, **cells):
    """Change one feature through GDAL, as QGIS does. `geometry` changes its shape in place."""
    data = ogr.Open(str(path), 1)
    table = data.GetLayerByName(layer)
    table.SetAttributeFilter(where)
    (feature,) = table
    for name, value in cells.items():
        feature.SetField(name, value)
    if geometry:
        geometry(feature.GetGeometryRef())
    table.SetFeature(feature)


def add(path, layer, wkt, **cells):
    data = ogr.Open(str(path), 1)
    table = data.GetLayerByName(layer)
    feature = ogr.Feature(table.GetLayerDefn())
    feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
    for name, value in cells.items():
        feature.SetField(name, value)
    table.CreateFeature(feature)


def delete(path, layer, where):
    ogr.Open(str(path), 1).ExecuteSQL(f"DELETE FROM {layer} WHERE {where}")


def compared(door, *paths, **options):
    """Compare design files, and return the rows and the warnings."""
    target = str(Path(paths[0]).with_name("comparison.gpkg"))
    answer = door.run("compare", DESIGNS=list(map(str, paths)), COMPARISON=target, **options)
    return answer.rows("COMPARISON"), answer.warnings


def pipes_of(source, layer=None):
    """Return what each pipe is, by its name."""
    fields = "from_id", "to_id", "diameter", "pn", "length_m", "shift"
    return {row["pipe_id"]: [row[field] for field in fields] for row in read(source, layer)}
