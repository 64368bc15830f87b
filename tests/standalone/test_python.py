import inspect
import subprocess
import sys

import geopandas
import pandas
import pytest

import irritree
from irritree.formats.writing.saving.table_drafts import TableWriter
from irritree.jobs.example import EXAMPLE_FOLDER
from irritree.tests.files import CATALOGUE, UTM, read

pytestmark = pytest.mark.usefixtures("without_second_search")


def options(files, **changes):
    return {name.lower(): value for name, value in files.site(**changes).items()}


def test_frames_go_in_and_come_out(files, clean_cost):
    site = options(files)
    nodes = geopandas.read_file(site.pop("nodes")).to_crs("EPSG:4326")
    before = nodes.copy()
    site["catalogue"] = pandas.DataFrame(CATALOGUE, columns=["Diameter", "Price"])
    network = irritree.design(nodes, **{**site, "effort": "quick"})
    assert network.total_cost == pytest.approx(clean_cost) == network.pipes["cost"].sum()
    assert network.pipes.crs == network.junctions.crs == nodes.crs and nodes.equals(before)

    del site["effort"], site["iterations"]
    checked = irritree.size(nodes, network.pipes, diameter_field="diameter", **site)
    assert checked.feasible and checked.total_cost == pytest.approx(clean_cost)


def test_outlets_is_a_frame_that_design_takes():
    outlets = irritree.outlets(EXAMPLE_FOLDER / "fields.geojson", duty=3, id_field="id")
    given = geopandas.read_file(EXAMPLE_FOLDER / "outlets.geojson")
    assert list(outlets["demand"]) == pytest.approx(list(given["demand"]), abs=0.07)


def test_the_options_are_in_the_signature_and_a_slip_is_caught(files):
    assert inspect.signature(irritree.design).parameters["min_pressure"].default == 10
    with pytest.raises(TypeError, match="did you mean 'min_pressure'"):
        irritree.design("nodes.gpkg", min_presure=5)
    with pytest.raises(irritree.IrriTreeError, match="there is no file 'nodes.gpkg'"):
        irritree.design("nodes.gpkg")


@pytest.mark.parametrize("suffix", ["geojson", "kml", "dxf"])
def test_other_formats(files, suffix):
    path = files.folder / f"pipes.{suffix}"
    network = irritree.design(
        **options(files, NODES=files.outlets(id=["<a>&", *"bcdef"])), pipes=path
    )
    rows = read(path)
    expected = network.pipes.to_crs("EPSG:4326" if suffix == "kml" else UTM)
    assert rows[0]["shape"].GetPoint(0) == pytest.approx(expected.geometry[0].coords[0], rel=1e-8)
    if suffix == "dxf":
        assert [row["Layer"] for row in rows] == [f"PIPE_{d:g}mm" for d in expected["diameter"]]
    else:
        assert [row["to_id"] for row in rows] == list(expected["to_id"])


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failure_while_writing_leaves_no_trace(files, monkeypatch, failure):
    out = files.folder / "out"
    site = options(files, PIPES=out / "p.gpkg", JUNCTIONS=out / "j.shp")
    irritree.design(**site)
    before, write = {path: path.read_bytes() for path in out.iterdir()}, TableWriter.write

    def fail_on_the_second(writer, table, *where):
        write(writer, table, *where)
        if table.name == "junctions":
            raise failure

    monkeypatch.setattr(TableWriter, "write", fail_on_the_second)
    with pytest.raises((KeyboardInterrupt, irritree.IrriTreeError)):
        irritree.design(**site, min_pressure=1)
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def modules_after(code):
    script = f"import sys; {code}; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    return set(run.stdout.split())


@pytest.mark.parametrize(
    "name, absent", [("design", "qgis osgeo"), ("icso_asv", "qgis scipy geopandas shapely")]
)
def test_python_imports_only_what_it_needs(name, absent):
    assert not set(absent.split()) & modules_after(f"import irritree; irritree.{name}")


def test_the_plugin_imports_no_optional_package():
    # Later releases of QGIS import shapely themselves.
    added = modules_after("import irritree.plugin.main") - modules_after("import qgis.core")
    assert not {"geopandas", "rasterio", "pyproj", "shapely", "scipy", "matplotlib"} & added
