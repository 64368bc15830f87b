"""Results are saved through the Python door. These tests also run on Windows."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import geopandas
import openpyxl
import pytest

from irritree.algorithms.support.errors import InputError, IrriTreeError
from irritree.formats.writing.destinations import Place
from irritree.formats.writing.saving import locks
from irritree.standalone import geopackage
from irritree.tests.saving import Saver, contents, outlets

HOLDER = """
import pathlib, sys
from irritree.formats.writing.saving.locks import locked_folders
with locked_folders([pathlib.Path(sys.argv[1])]):
    print(flush=True)
    sys.stdin.read()
"""
RUN = """
import pathlib, sys
from irritree.tests.saving import Place, Saver
_, folder, layer = sys.argv
saver, folder = Saver(), pathlib.Path(folder)
package, book = (Place(folder / name, layer) for name in ("all.gpkg", "all.xlsx"))
files = saver.plan(OUTLETS=package, BILL=book)
print(flush=True)
sys.stdin.read()
saver.finish(files)
"""
on_posix = pytest.mark.skipif(os.name == "nt", reason="needs the links and rights of POSIX")


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def started(script, *arguments):
    pipe = subprocess.PIPE
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)


def test_runs_that_save_at_the_same_moment_all_keep_their_layers(out):
    runs = [started(RUN, out, layer) for layer in "abc"]
    for run in runs:
        run.stdout.readline()
    for run in runs:
        run.stdin.close()
    for run in runs:
        with run:
            assert (run.stderr.read(), run.wait()) == (b"", 0)
    assert sorted(geopackage.layers_in(out / "all.gpkg")) == list("abc")
    assert sorted(openpyxl.load_workbook(out / "all.xlsx").sheetnames) == list("abc")
    assert sorted(path.name for path in out.iterdir()) == ["all.gpkg", "all.xlsx"]


def test_a_run_waits_for_another_but_not_for_one_that_was_killed(out, monkeypatch):
    monkeypatch.setattr(locks, "LONGEST_WAIT_S", 0.1)
    with started(HOLDER, out) as holder:
        holder.stdout.readline()
        with pytest.raises(InputError, match="Another run is still saving"):
            Saver().save(out / "o.csv")
        holder.kill()
    monkeypatch.undo()
    Saver().save(out / "o.csv")
    assert [path.name for path in out.iterdir()] == ["o.csv"]


@pytest.mark.skipif(os.name != "nt", reason="only Windows cannot replace a file that is open")
@pytest.mark.parametrize("name, held", [("o.shp", "o.dbf"), ("o.csv", "o.csv")])
def test_a_file_that_is_open_for_reading_is_refused_before_the_search(out, name, held):
    Saver().save(out / name)
    with (out / held).open("rb"), pytest.raises(InputError, match="Close any program"):
        Saver().plan(OUTLETS=out / name)


@pytest.mark.parametrize("held", ["o.dbf", "r.html"])
def test_if_one_file_cannot_be_replaced_all_stay_as_they_were(out, monkeypatch, held):
    saver, wanted = Saver(), {"BILL": out / "b.gpkg", "OUTLETS": out / "o.shp"}
    saver.finish(saver.plan(**wanted, REPORT=out / "r.html"), report="old")
    before, move = contents(out), Path.replace
    files = saver.plan(**wanted, REPORT=out / "r.html")

    def as_on_windows(path, new):
        if path == out / held and new != path:
            raise PermissionError("used by another process")
        return move(path, new)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(IrriTreeError, match="used by another process. They are kept in"):
        saver.finish(files, outlets(demand=9), report="new")
    assert contents(out) == before


@pytest.mark.parametrize("name", ["o.shp", "o.geojson", "o.gpkg", "o.kml"])
def test_a_draft_that_lacks_a_row_never_replaces_the_result(out, name):
    Saver().save(out / name)
    before, real = contents(out), Saver().storage
    careless = real._replace(write_layer=lambda _, *rest: real.write_layer(outlets(2), *rest))
    with pytest.raises(IrriTreeError, match="does not read back"):
        Saver(careless).save(out / name)
    assert contents(out) == before


def test_a_draft_with_a_wrong_number_is_noticed(out):
    real = Saver().storage
    wrong = real._replace(write_layer=lambda _, *rest: real.write_layer(outlets(3, 1.4), *rest))
    with pytest.raises(IrriTreeError, match="o.shp': the file does not read back"):
        Saver(wrong).save(out / "o.shp")


def test_what_an_earlier_file_left_does_not_mislead(out):
    for name in "o.SHP", "o.DBF", "o.prj", "o.qix", "new.gpkg-wal":
        (out / name).write_text("old")
    saver = Saver()
    files = saver.finish(saver.plan(OUTLETS=out / "o.SHP", BILL=out / "new.gpkg"), crs=None)
    assert len(geopandas.read_file(files.places["OUTLETS"].path)) == 3
    assert b"old" not in contents(out).values()


@pytest.mark.parametrize("name", ["o.gpkg", "o.shp", "o.geojson"])
def test_an_exclamation_mark_in_a_path_does_not_lead_to_another_file(out, monkeypatch, name):
    monkeypatch.chdir(out)
    (out / name).write_text("mine")
    Saver().save(out / f"new!{name}")
    assert (out / name).read_text() == "mine" and (out / f"new!{name}").stat().st_size > 100


@on_posix
def test_a_link_stays_a_link_and_a_private_file_stays_private(out):
    (out / "real.csv").touch(0o600)
    (out / "link.csv").symlink_to("real.csv")
    Saver().save(out / "link.csv")
    assert (out / "link.csv").is_symlink() and "田2" in (out / "real.csv").read_text("utf-8")
    assert (out / "real.csv").stat().st_mode & 0o777 == 0o600


@on_posix
def test_a_device_is_not_replaced(out):
    os.mkfifo(out / "pipe.html")
    with pytest.raises(InputError, match="a folder or a device"):
        Saver().plan(REPORT=out / "pipe.html")


@pytest.mark.parametrize(
    "outputs, refusal",
    [
        ({"REPORT": "site.gpkg"}, "a file of its own"),
        ({"REPORT": "site.xlsx"}, "a file of its own"),
        ({"REPORT": "dem.tfw"}, "belongs to .*dem.tif"),
        ({"OUTLETS": "o.shp", "REPORT": "o.prj"}, "Two outputs"),
        ({"OUTLETS": "o.gpkg|layer_styles"}, "system table"),
        ({"OUTLETS": "o.xlsx|a/b"}, "at most 31 characters"),
        ({"OUTLETS": "notes.xlsx"}, "cannot be opened as a workbook"),
        ({"OUTLETS": "notes.kml|mine"}, "not only one layer"),
    ],
)
def test_destinations_that_would_lose_something_are_refused(out, outputs, refusal):
    for name in "dem.tif", "notes.xlsx", "notes.kml":
        (out / name).write_text("mine")
    parts = {name: target.partition("|") for name, target in outputs.items()}
    places = {name: Place(out / file, layer) for name, (file, _, layer) in parts.items()}
    with pytest.raises(InputError, match=refusal):
        Saver().plan([Place(out / "dem.tif")], **places)
