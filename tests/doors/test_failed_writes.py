"""A destination is tried before the search, and a finished result outlives a failed write."""

import codecs
import re
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager

import pytest

from irritree.formats.writing.saving import result_files
from irritree.plugin.geopackage import SHORT_WAIT
from irritree.tests.drawings import square
from irritree.tests.files import SOURCE, read
from irritree.tests.front_doors import Refusal
from irritree.tests.python_door import OTHER_PYTHON

HOLDER = """
import sqlite3, sys
package = sqlite3.connect(sys.argv[1])
package.execute("BEGIN IMMEDIATE")
print(flush=True)
sys.stdin.read()
"""

patches = pytest.mark.skipif(bool(OTHER_PYTHON), reason="cannot patch another Python")


@contextmanager
def locked(path):
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", HOLDER, path], stdin=pipe, stdout=pipe) as holder:
        holder.stdout.readline()
        yield


@pytest.fixture
def field(files):
    return {"PARCELS": files.shapes("f.gpkg", "POLYGON", [(square(0, 0), {"id": "a"})]), "DUTY": 1}


def test_a_locked_geopackage_is_refused_before_any_work(door, files, field, monkeypatch):
    # The lock is never released, so a longer wait would end in the same way.
    monkeypatch.setitem(SHORT_WAIT, "SQLITE_BUSY_TIMEOUT", "200")
    monkeypatch.setattr("irritree.standalone.geopackage.LOCK_WAIT_S", 0.2)
    target = files.source("busy.gpkg")
    with locked(target), pytest.raises(Refusal, match="^'.*busy.gpkg' is locked by another"):
        door.run("outlets", **field, OUTLETS=target)


def test_a_format_that_needs_a_crs_is_refused_without_one(door, files):
    fields = files.text("f.csv", 'WKT\n"POLYGON ((500 0, 900 0, 900 400, 500 0))"\n')
    with pytest.raises(Refusal, match="^OUTLETS cannot be written .* needs a CRS"):
        door.run("outlets", PARCELS=fields, DUTY=1, OUTLETS=str(files.folder / "o.kml"))


@pytest.mark.parametrize("name", ["q.dxf", "q.fgb"])
def test_a_format_that_holds_no_table_is_refused_before_the_search(door, files, name):
    with pytest.raises(Refusal, match="^QUANTITIES cannot be written as"):
        door.run(**files.site(), QUANTITIES=str(files.folder / name))


def test_both_doors_write_one_drawing(in_qgis, in_python, files):
    nodes = files.outlets(at=[(50, 300)], id=["a"], demand=[10])
    lines = files.shapes("l.gpkg", "LINE", [([SOURCE, (50, 300)], {"id": "main"})])
    site, drawn = files.site(NODES=nodes, LINES=lines), []
    for door in in_qgis, in_python:
        (pipe,) = door.run("size", **site, PIPES=str(files.folder / "p.dxf")).rows()
        drawn.append((pipe["Layer"], [round(v, 2) for v in pipe["shape"].GetPoints()[-1]]))
    assert drawn[0] == drawn[1] and drawn[0][0] == "PIPE_63mm"


def test_a_geopackage_is_of_a_version_that_old_gdals_know(in_python, files, field):
    path = files.folder / "o.gpkg"
    in_python.run("outlets", **field, OUTLETS=str(path))
    with closing(sqlite3.connect(path)) as package:
        assert package.execute("PRAGMA user_version").fetchone()[0] in (10200, 10300)


@patches
def test_a_result_that_cannot_be_written_is_kept_elsewhere(door, files, field, monkeypatch):
    def taken_meanwhile(*_):
        raise PermissionError("Permission denied")

    monkeypatch.setattr(result_files.ResultFiles, "_swap_in", taken_meanwhile)
    monkeypatch.setattr(tempfile, "tempdir", str(files.folder))
    with pytest.raises(Refusal, match="could not be written: Permission denied") as raised:
        door.run("outlets", **field)
    (outlet,) = read(re.search("kept in '(.*)'", str(raised.value))[1])
    assert outlet["area_ha"] == pytest.approx(0.16, rel=1e-3)


def test_an_output_leaves_the_sidecars_of_an_input_alone(door, files):
    fields = files.shapes("site.shp", "POLYGON", [(square(0, 0), {"id": "a"})])
    files.text("site.qml", "mine")
    answer = door.run("outlets", PARCELS=fields, DUTY=1, OUTLETS=str(files.folder / "site.geojson"))
    assert "without its style" in answer.warnings and len(answer.rows("OUTLETS")) == 1
    assert (files.folder / "site.qml").read_text() == "mine"

    table = files.text("farm.csv", 'WKT\n"POLYGON ((500 0, 900 0, 900 400, 500 0))"\n')
    (files.folder / "site.prj").rename(files.folder / "farm.prj")
    with pytest.raises(Refusal, match="farm.prj', which belongs to .*farm.csv"):
        door.run("outlets", PARCELS=table, DUTY=1, OUTLETS=str(files.folder / "farm.shp"))


def test_both_doors_write_one_csv_file_that_excel_reads_as_utf8(in_qgis, in_python, files, field):
    one, two = (
        door.run("outlets", **field, OUTLETS=str(files.folder / "o.csv"))
        .path("OUTLETS")
        .read_bytes()
        for door in (in_qgis, in_python)
    )
    assert one == two and one.startswith(codecs.BOM_UTF8)
