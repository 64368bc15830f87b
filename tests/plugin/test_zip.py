"""The ZIP is checked as users get it, and run by qgis_process with no optional package."""

import ast
import configparser
import importlib
import re
import subprocess
import sys
import zipfile

import pytest
from qgis.core import QgsVectorLayer

import irritree
from irritree.jobs.example import EXAMPLE_FOLDER
from irritree.tests.files import read
from irritree.tools.build_zip import build_zip
from irritree.tools.qgis_process import QgisProcess

pytestmark = pytest.mark.slow
OPTIONAL = "scipy", "shapely", "geopandas", "rasterio", "pyproj", "matplotlib", "pandas"
# What Qt 6 or QGIS 4 no longer has. Enum members without their enum are found by looking them up.
REMOVED = re.compile(
    r"\b(PyQt[56]|exec_|QRegExp|QDesktopWidget|QTextCodec|QVariant\.(String|Int|Double)"
    r"|qApp|resources_rc|WidgetWrapper|QgsProcessingAlgorithm\.Flag[A-Z]\w+)\b"
)


@pytest.fixture(scope="module")
def zipped(tmp_path_factory):
    return build_zip(tmp_path_factory.mktemp("zip"))


@pytest.fixture(scope="module")
def unzipped(zipped):
    with zipfile.ZipFile(zipped) as archive:
        archive.extractall(zipped.parent / "plugins")
    return zipped.parent / "plugins" / "irritree"


@pytest.fixture(scope="module")
def stock(unzipped, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock")
    for package in OPTIONAL:
        (folder / f"{package}.py").write_text(f"raise ModuleNotFoundError('no {package} here')")
    return QgisProcess(folder / "profile", unzipped.parent, {"PYTHONPATH": str(folder)})


def renderer_of(path):
    layer = QgsVectorLayer(str(path))
    return layer.renderer().type()


def test_it_keeps_the_plugin_sites_rules(zipped, unzipped):
    metadata = configparser.ConfigParser()
    metadata.read(unzipped / "metadata.txt", encoding="utf-8")
    general = dict(metadata["general"])
    needed = "name qgisminimumversion description about version author email repository tracker"
    assert all(general[key] for key in needed.split()) and (unzipped / general["icon"]).is_file()
    assert (general["version"], general["hasprocessingprovider"]) == (irritree.__version__, "yes")
    # QGIS may have left bytecode in the folder, so the names are those in the archive.
    with zipfile.ZipFile(zipped) as archive:
        names = {name for path in archive.namelist() for name in path.split("/")}
    assert "LICENSE" in names and not names & {"tests", "__pycache__", "standalone", "benchmarks"}
    assert not any(name.startswith(".") for name in names)


def test_bandit_finds_nothing(unzipped):
    command = [
        sys.executable,
        "-m",
        "bandit",
        "--quiet",
        "--ignore-nosec",
        "--recursive",
        str(unzipped),
    ]
    bandit = subprocess.run(command, capture_output=True, text=True)
    assert bandit.returncode == 0, bandit.stdout + bandit.stderr


def unscoped_enums(source):
    """Yield each enum member that is written without its enum, such as Qt.AlignLeft."""
    modules = ["qgis.core", *(f"qgis.PyQt.Qt{part}" for part in ("Core", "Gui", "Widgets"))]
    classes = {k: v for module in modules for k, v in vars(importlib.import_module(module)).items()}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            owner = getattr(node.value, "id", None) or getattr(node.value, "attr", "")
            member = getattr(classes.get(owner), node.attr, None) if owner.startswith("Q") else None
            if isinstance(member, int) and type(member) is not int:
                yield f"{owner}.{node.attr}"


def test_nothing_that_qt6_or_qgis4_removed_is_used(unzipped):
    assert list(unscoped_enums("Qt.AlignLeft, Qt.AlignmentFlag.AlignLeft")) == ["Qt.AlignLeft"]
    for path in unzipped.rglob("*.py"):
        source = path.read_text("utf-8")
        assert not REMOVED.search(source) and not list(unscoped_enums(source)), path


def test_a_stock_qgis_designs_and_styles(stock, files):
    site = files.site(FREE_JUNCTIONS="true", SPLIT_PIPES="true", CATALOGUE=None)
    del site["CATALOGUE"], site["ITERATIONS"]
    outputs = {"PIPES": files.folder / "p.shp", "JUNCTIONS": files.folder / "j.gpkg"}
    finished = stock.run("irritree:design", **site, **outputs, EPANET=files.folder / "m.inp")
    assert finished.returncode == 0, finished.stderr
    assert "Saving over the baseline" in finished.stdout and "Best cost so far" in finished.stdout
    assert list(map(renderer_of, outputs.values())) == ["categorizedSymbol", "RuleRenderer"]


@pytest.mark.parametrize(
    "feature, package",
    [({"AROUND_HILLS": "true"}, "shapely, scipy"), ({"REPORT": "TEMPORARY_OUTPUT"}, "matplotlib")],
)
def test_a_missing_package_is_named_before_the_search(stock, files, feature, package):
    finished = stock.run("irritree:design", **files.site(), **feature, PIPES=files.folder / "p.shp")
    said = finished.stdout + finished.stderr
    assert finished.returncode and f"not installed: {package}" in said
    assert "Best cost" not in said and "Traceback" not in said


def test_buffeljags_beats_its_baseline(stock, files, shared):
    site, pipes = shared / "cases" / "buffeljags" / "site.gpkg", files.folder / "pipes.gpkg"
    finished = stock.run(
        "irritree:design",
        NODES=f"{site}|layername=outlets",
        SOURCE=f"{site}|layername=source",
        DEM=shared / "terrain" / "swellendam-lonlat.tif",
        CATALOGUE=shared / "cases" / "catalogue-wide.csv",
        DEMAND_FIELD="demand",
        SOURCE_HEIGHT=3,
        EFFORT=0,
        PIPES=pipes,
    )
    assert finished.returncode == 0, finished.stderr
    assert len(read(pipes)) == 68 and sum(pipe["cost"] for pipe in read(pipes)) < 666_000


def test_the_model_runs_in_qgis_process(unzipped, files):
    model, pipes = unzipped / "examples" / "fields_to_network.model3", files.folder / "pipes.gpkg"
    qgis = QgisProcess(files.folder / "profile", unzipped.parent)
    # Later releases of QGIS drop the step's name from a model's outputs.
    outputs = {"design:Pipes": pipes, "share:Shares": files.folder / "s.gpkg"}
    outputs.update({name.split(":")[1].lower(): path for name, path in outputs.items()})
    inputs = {"FIELDS": "fields.geojson", "SOURCE": "source.geojson", "DEM": "dem.tif"}
    finished = qgis.run(
        model,
        **{k: EXAMPLE_FOLDER / v for k, v in inputs.items()},
        DUTY=3,
        SOURCE_HEIGHT=2,
        **outputs,
    )
    assert finished.returncode == 0, finished.stderr
    assert renderer_of(pipes) == "categorizedSymbol"
    assert sum(row["cost_pct"] for row in read(files.folder / "s.gpkg")) == pytest.approx(
        100, abs=0.01
    )
